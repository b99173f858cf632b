//! Partners work on two hubs while a nemesis breaks things, and what they saw is then checked
//! against each guarantee.
//!
//! `KEELHUB_FAULTS` sets the number of faults, and `KEELHUB_FAULT_SEED` which they are.

mod check;
#[cfg(target_os = "linux")]
mod full_disk;
mod history;
mod lost_answer;
mod nemesis;
mod proxy;
mod readers;
mod stage;
mod writers;

use std::{env, time::Instant};

use fastrand::Rng;
use futures_util::future::join_all;

use self::{
    history::{OWNER, SUPPLIER, YARD},
    nemesis::Nemesis,
    stage::Stage,
};
use crate::harness::{Cluster, Engine, Hub};

#[tokio::test(flavor = "multi_thread")]
async fn sqlite() {
    Box::pin(withstand(Hub::start(Engine::Sqlite).await, None)).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL's initdb and pg_ctl"]
async fn postgres() {
    let cluster = Cluster::start().await;
    Box::pin(withstand(Hub::start(Engine::Postgres(cluster.url())).await, Some(&cluster))).await;
}

async fn withstand(mut hub: Hub, cluster: Option<&Cluster>) {
    let (faults, seed) = (setting("KEELHUB_FAULTS", 12), setting("KEELHUB_FAULT_SEED", 1));
    let database = if cluster.is_some() { "PostgreSQL" } else { "SQLite" };
    println!("{database}: {faults} faults from seed {seed}");
    let (start, mut random) = (Instant::now(), Rng::with_seed(seed));
    let mut second = hub.second_process().await;
    let stage = &Stage::new(&hub, &second).await;
    let processes = [&mut hub.process, &mut second];
    let nemesis = Nemesis { stage, processes, cluster, random: random.fork() };

    let watches = [SUPPLIER, YARD, OWNER].into_iter().flat_map(|partner| {
        [None, Some(7), Some(60)].map(|stint| readers::follow(stage, partner, stint))
    });
    let writes = Box::pin(writers::work(stage, random));
    let (struck, (), _) = tokio::join!(Box::pin(nemesis.strike(faults)), writes, join_all(watches));
    Box::pin(readers::take_stock(stage)).await;

    let history = stage.history();
    println!("{database}: {struck:?} in {:.0?}\n{database}: {history}", start.elapsed());
    let breaches = check::breaches(&history);
    assert!(breaches.is_empty(), "with seed {seed}: {breaches:#?}");
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect(name))
}
