//! The figures and the failures of a run, each printed as it comes.

use std::{
    cell::RefCell,
    panic::AssertUnwindSafe,
    time::{Duration, Instant},
};

use anyhow::Result;
use futures_util::FutureExt;

use crate::{measures::Measure, options::Part};

#[derive(Default)]
pub struct Figures {
    /// In the order in which they were taken.
    pub samples: Vec<Sample>,
    pub failures: Vec<Failure>,
}

pub struct Sample {
    pub measure: Measure,
    subject: String,
    value: f64,
}

pub struct Failure {
    pub part: Part,
    /// Empty if the part failed as a whole.
    pub case: &'static str,
    pub subject: String,
    pub reason: String,
}

/// Takes the figures of one subject in one part.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    pub figures: &'a RefCell<Figures>,
    pub part: Part,
    pub subject: &'a str,
}

impl Figures {
    pub fn median(&self, measure: Measure, subject: &str) -> Option<f64> {
        let samples = self.samples.iter().filter(|s| s.measure == measure && s.subject == subject);
        let values: Vec<_> = samples.map(|sample| sample.value).collect();
        (!values.is_empty()).then(|| percentile(values, 50))
    }
}

impl Meter<'_> {
    pub fn record(self, measure: Measure, value: f64) {
        let separator = if measure.case.is_empty() { "" } else { ": " };
        eprintln!("  {}{separator}{}: {}", measure.case, measure.title, measure.amount(value));
        let sample = Sample { measure, subject: self.subject.to_owned(), value };
        self.figures.borrow_mut().samples.push(sample);
    }

    /// Runs `work`. An error, a panic of the harness or a timeout is recorded as a failure of the
    /// case, and dropping the work ends its processes.
    pub async fn attempt(
        self,
        case: &'static str,
        timeout: Duration,
        work: impl Future<Output = Result<()>>,
    ) {
        let work = AssertUnwindSafe(work).catch_unwind();
        let reason = match tokio::time::timeout(timeout, work).await {
            Ok(Ok(Ok(()))) => return,
            Ok(Ok(Err(error))) => format!("{error:#}"),
            Ok(Err(panic)) => panic.downcast::<String>().map_or("a panic".to_owned(), |text| *text),
            Err(_) => format!("timed out after {timeout:?}"),
        };
        eprintln!("  FAILED {case}: {reason}");
        let failure = Failure { part: self.part, case, subject: self.subject.to_owned(), reason };
        self.figures.borrow_mut().failures.push(failure);
    }
}

/// The least sample that so many in 100 do not exceed.
pub fn percentile(mut samples: Vec<f64>, percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() * percent).div_ceil(100) - 1]
}

/// The outcome of `work`, and the seconds that it took.
pub async fn timed<T, E>(work: impl Future<Output = Result<T, E>>) -> Result<(T, f64)>
where
    anyhow::Error: From<E>,
{
    let start = Instant::now();
    Ok((work.await?, start.elapsed().as_secs_f64()))
}
