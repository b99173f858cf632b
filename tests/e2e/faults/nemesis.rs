//! Breaks things, one after another.

use std::{collections::BTreeMap, time::Duration};

use fastrand::Rng;
use tokio::time::sleep;

use super::{proxy::Flow, stage::Stage};
use crate::harness::{Cluster, Process, eventually};

/// How many writes are answered between two faults, so that each fault meets a hub at work.
const WRITES_BETWEEN: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    KillHub,
    KillBothHubs,
    CutConnections,
    /// Writes reach the hub, but their answers never come back.
    LoseAnswers,
    /// About half of the watchers' connections go unread, until they are next stalled or cut.
    StallReaders,
    RestartDatabase,
    CrashDatabase,
}

pub struct Nemesis<'a> {
    pub stage: &'a Stage,
    pub processes: [&'a mut Process; 2],
    pub cluster: Option<&'a Cluster>,
    pub random: Rng,
}

impl Nemesis<'_> {
    /// Causes `count` faults, in shuffled rounds of every kind, and then calls time.
    pub async fn strike(mut self, count: u64) -> BTreeMap<Fault, u64> {
        let (mut struck, mut round) = (BTreeMap::new(), Vec::new());
        for _ in 0..count {
            self.await_progress().await;
            if round.is_empty() {
                round = self.round();
            }
            let fault = round.pop().unwrap();
            self.cause(fault).await;
            *struck.entry(fault).or_default() += 1;
        }
        self.await_progress().await;
        self.stage.watchers.set(|| Flow::Open);
        self.stage.call_time();
        struck
    }

    fn round(&mut self) -> Vec<Fault> {
        use Fault::{CutConnections, KillBothHubs, KillHub, LoseAnswers, StallReaders};
        let mut round = vec![KillHub, KillBothHubs, CutConnections, LoseAnswers, StallReaders];
        if self.cluster.is_some() {
            round.extend([Fault::RestartDatabase, Fault::CrashDatabase]);
        }
        self.random.shuffle(&mut round);
        round
    }

    async fn cause(&mut self, fault: Fault) {
        let Self { stage, processes, cluster, random } = self;
        let outage = Duration::from_millis(random.u64(20..150));
        let (victim, mut coin) = (random.usize(..2), random.fork());
        let mut half = |flow| if coin.bool() { flow } else { Flow::Open };
        match fault {
            Fault::KillHub => {
                processes[victim].kill().await;
                sleep(outage).await;
                processes[victim].restart().await;
            }
            Fault::KillBothHubs => {
                let [first, second] = processes;
                tokio::join!(first.restart(), second.restart());
            }
            Fault::CutConnections => {
                stage.writers.set(|| half(Flow::Cut));
                stage.watchers.set(|| half(Flow::Cut));
            }
            Fault::LoseAnswers => {
                stage.writers.set(|| Flow::Stalled);
                sleep(outage).await;
                stage.writers.set(|| Flow::Cut);
            }
            Fault::StallReaders => stage.watchers.set(|| half(Flow::Stalled)),
            Fault::RestartDatabase | Fault::CrashDatabase => {
                let mode = if fault == Fault::CrashDatabase { "immediate" } else { "fast" };
                cluster.unwrap().stop(mode).await;
                cluster.unwrap().serve().await;
            }
        }
    }

    async fn await_progress(&self) {
        let answered = || self.stage.history().writes.len();
        let goal = answered() + WRITES_BETWEEN;
        eventually("writes to go on", async || (answered() >= goal).then_some(())).await;
    }
}
