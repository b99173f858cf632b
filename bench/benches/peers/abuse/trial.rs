//! One abuse: its hub, the abuser's loops, and the quiet partner's figures.

use std::{cell::RefCell, collections::BTreeMap, future::pending, time::Duration};

use anyhow::{Result, ensure};
use futures_util::future::join_all;
use keelhub_client::Client;
use tokio::time::{sleep, timeout};

use crate::{
    e2e::harness::{Hub, Partner},
    figures::percentile,
    hub::{Setting, buyer::step_times},
    measures::{ABUSED_MEMORY, ABUSED_STEP, LONGEST_STEP, QUIET_STEP},
    server::peak_memory,
};

/// How long steps are timed before each abuse. The median over all abuses is the divisor.
const IDLE: Duration = Duration::from_millis(1500);
/// Ends a loop that the end of the abuse has not ended before.
pub const MOST_CALLS: u32 = 50_000;
/// How much of a refusal is printed, and how many different ones.
const OUTCOME_CHARS: usize = 140;
const MOST_OUTCOMES: usize = 6;

pub struct Trial<'a> {
    pub hub: Hub,
    pub abuser: Partner,
    pub setting: &'a Setting<'a>,
    title: &'static str,
    begun: RefCell<u32>,
    /// How many of the abuser's calls ended in each way.
    outcomes: RefCell<BTreeMap<String, u32>>,
}

/// So many workers, which each make so many calls, with a pause after each call.
#[derive(Clone, Copy)]
pub struct Pace {
    pub workers: u32,
    pub calls: u32,
    pub pause: Duration,
}

impl Pace {
    /// One call after another.
    pub const NONSTOP: Self = Self { workers: 1, calls: MOST_CALLS, pause: Duration::ZERO };
}

impl<'a> Trial<'a> {
    pub async fn new(setting: &'a Setting<'a>, title: &'static str) -> Self {
        let hub = setting.hub().await;
        let abuser = hub.enrol("example-abuser", "yard").await;
        Self {
            hub,
            abuser,
            setting,
            title,
            begun: RefCell::default(),
            outcomes: RefCell::default(),
        }
    }

    pub fn scaled(&self, full: u32) -> u32 {
        self.setting.options.scaled(full)
    }

    /// The abuser's SDK, which takes a refusal for an answer.
    pub async fn client(&self) -> Client {
        self.abuser.client().await.with_patience(Duration::ZERO)
    }

    /// Times the quiet partner's steps before and during `abuse`. The hub is restarted first, so
    /// that its peak memory leaves out the preparations.
    pub async fn during(&mut self, abuse: impl AsyncFnOnce(&Self)) -> Result<()> {
        self.hub.process.restart().await;
        let Setting { meter, options, .. } = *self.setting;
        let rest = async {
            sleep(IDLE).await;
            Ok(())
        };
        meter.record(QUIET_STEP, percentile(step_times(&self.hub, "idle", rest).await?, 99));

        let abuse = async {
            // Work that the hub goes on with after the last call counts too.
            let lasting = async {
                abuse(self).await;
                pending::<()>().await;
            };
            let _ = timeout(options.abuse_time, lasting).await;
            Ok(())
        };
        let times = step_times(&self.hub, "busy", abuse).await;
        eprintln!("  The abuser began {} calls", self.begun.borrow());
        for (outcome, count) in self.outcomes.borrow().iter() {
            eprintln!("    {count} {outcome}");
        }
        ensure!(*self.begun.borrow() > 0, "the abuse never began");
        let (times, memory) = (times?, peak_memory(self.hub.process.id())?);
        meter.record(ABUSED_STEP.of(self.title), percentile(times.clone(), 99));
        meter.record(LONGEST_STEP.of(self.title), percentile(times, 100));
        meter.record(ABUSED_MEMORY.of(self.title), memory);
        Ok(())
    }

    /// Makes calls at this pace, and counts how they end. `call` is given the numbers of the worker
    /// and of its call, and says in a word or two what happened.
    pub async fn repeat(&self, pace: Pace, call: impl AsyncFn(u32, u32) -> Result<&'static str>) {
        let work = async |worker| {
            for number in 0..pace.calls {
                *self.begun.borrow_mut() += 1;
                self.count(call(worker, number).await);
                if !pace.pause.is_zero() {
                    sleep(pace.pause).await;
                }
            }
        };
        join_all((0..pace.workers).map(work)).await;
    }

    fn count(&self, outcome: Result<&str>) {
        let outcome = outcome.map_or_else(|error| format!("refused: {error}"), str::to_owned);
        let mut outcome: String = outcome.chars().take(OUTCOME_CHARS).collect();
        let mut outcomes = self.outcomes.borrow_mut();
        if outcomes.len() >= MOST_OUTCOMES && !outcomes.contains_key(&outcome) {
            "ended in other ways".clone_into(&mut outcome);
        }
        *outcomes.entry(outcome).or_default() += 1;
    }
}
