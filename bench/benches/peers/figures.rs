//! What is measured, of whom.

use std::{collections::BTreeMap, fmt, time::Instant};

use anyhow::Result;
use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum System {
    Keelhub,
    KeelhubOnPostgres,
    Etcd,
    Jetstream,
    Postgres,
}

/// Times are in seconds, rates in a second, and sizes in megabytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    PushRate,
    PullRate,
    FanOut,
    WriteRate,
    Disk,
    Memory,
    Push,
    Change,
    Diff,
    ChangeDisk,
    FirstSearch,
    Search,
    LargePush,
    LargeMemory,
    IdleStep,
    BusyStep,
    Csv,
    Bmecat,
}

/// What one round measured of one system.
pub type Round = Vec<(Measure, f64)>;

#[derive(Default)]
pub struct Figures(BTreeMap<(Measure, System), Vec<f64>>);

impl Figures {
    pub fn add(&mut self, system: System, round: Round) {
        for (measure, value) in round {
            eprintln!("  {measure:?} {value:.4}");
            self.0.entry((measure, system)).or_default().push(value);
        }
    }

    pub fn median(&self, measure: Measure, system: System) -> Option<f64> {
        Some(percentile(self.0.get(&(measure, system))?.clone(), 50))
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Keelhub => "Keelhub on SQLite",
            Self::KeelhubOnPostgres => "Keelhub on PostgreSQL",
            Self::Etcd => "etcd",
            Self::Jetstream => "JetStream",
            Self::Postgres => "PostgreSQL",
        })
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
