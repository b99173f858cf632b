//! Keeps many watchers and writers on one hub. It checks that every watcher hears every event in
//! one order, and prints the hub's memory as the run goes on.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]

#[path = "../../tests/e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}
#[allow(dead_code, reason = "other benchmarks use the rest")]
mod memory;

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use anyhow::{Result, bail, ensure};
use clap::{Parser, value_parser};
use futures_util::future::try_join_all;
use keelhub_client::{Audience, Client, Watch, records::Product};
use keelhub_proto::v1::{Access, LibraryEvent, event::Detail};
use tokio::{
    task::JoinSet,
    time::{Instant, MissedTickBehavior, interval_at, sleep_until},
};

use self::e2e::harness::{Engine, Hub, within};

const LIBRARY: &str = "catalog";
/// The library that is shared to tell the watchers that the run is over.
const END: &str = "example-pumps/end";
const WATCHERS_PER_YARD: u32 = 20;

static WRITTEN: AtomicU64 = AtomicU64::new(0);
static HEARD: AtomicU64 = AtomicU64::new(0);
static OUTAGES: AtomicU64 = AtomicU64::new(0);

#[derive(Parser)]
struct Options {
    /// How long the writers write.
    #[arg(long, default_value_t = 600)]
    seconds: u32,
    /// How many watchers, each on a connection of its own. `ulimit -n` must allow for them.
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    watchers: u32,
    /// How many writers, each a supplier with a catalog that all may read.
    #[arg(long, default_value_t = 32, value_parser = value_parser!(u32).range(1..))]
    writers: u32,
    /// The most pushes a second, of all writers together.
    #[arg(long, default_value_t = 64, value_parser = value_parser!(u32).range(1..=1_000_000))]
    rate: u32,
    /// A PostgreSQL server on which to make and drop a database. Without it, SQLite is used.
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main]
async fn main() -> Result<()> {
    let Options { seconds, watchers, writers, rate, database, .. } = Options::parse();
    let hub = Hub::start(database.map_or(Engine::Sqlite, Engine::Postgres)).await;
    let mut suppliers = Vec::new();
    for number in 0..writers {
        let supplier = hub.enrol(&format!("example-supplier-{number}"), "supplier").await;
        suppliers.push(open_library(supplier.client().await, LIBRARY).await?);
    }
    let mut listeners = listeners(&hub, watchers).await?;
    println!("{watchers} watchers, {writers} writers, at most {rate} pushes a second");

    let (start, length) = (Instant::now(), Duration::from_secs(seconds.into()));
    let pause = Duration::from_secs(1) / rate;
    let writes = suppliers.iter().zip(0..).map(|(supplier, number)| {
        write(supplier, start + pause * number..start + length, pause * writers)
    });
    let (written, ()) = tokio::join!(try_join_all(writes), report(&hub, start, length));
    let written: u64 = written?.into_iter().sum();
    open_library(hub.supplier.client().await, END).await?;

    let mut first = None;
    while let Some(heard) = within("a watcher to catch up", listeners.join_next()).await {
        let (events, order) = heard??;
        ensure!(events == written, "a watcher heard {events} of {written} events");
        ensure!(order == *first.get_or_insert(order), "two watchers heard different orders");
    }
    let (lag, outages) = (start.elapsed().saturating_sub(length), OUTAGES.load(Relaxed));
    println!("every watcher heard all {written} events in one order, with {outages} outages");
    println!("the last one was done {lag:.1?} after the writers' time was up");
    Ok(())
}

async fn open_library(supplier: Client, library: &str) -> Result<Client> {
    supplier.push(library).send(pump(0)?).await?;
    supplier.share(library, Audience::All, Access::Technical).await?;
    Ok(supplier)
}

/// Opens the watches, each with a task that listens to it.
async fn listeners(hub: &Hub, count: u32) -> Result<JoinSet<Result<(u64, u64)>>> {
    let mut listeners = JoinSet::new();
    for first in (0..count).step_by(WATCHERS_PER_YARD as usize) {
        let yard = hub.enrol(&format!("example-yard-{first}"), "yard").await;
        for _ in 0..WATCHERS_PER_YARD.min(count - first) {
            let watch = yard.client().await.watch().on_outage(|_| {
                OUTAGES.fetch_add(1, Relaxed);
            });
            listeners.spawn(listen(watch.open().await?));
        }
    }
    Ok(listeners)
}

/// Pushes a version every `period`, or as often as the hub allows, and counts them.
async fn write(supplier: &Client, time: std::ops::Range<Instant>, period: Duration) -> Result<u64> {
    let mut turns = interval_at(time.start, period);
    turns.set_missed_tick_behavior(MissedTickBehavior::Skip);
    let mut versions = 0;
    while turns.tick().await.max(Instant::now()) < time.end {
        versions += 1;
        supplier.push(LIBRARY).expect_latest(versions).send(pump(versions)?).await?;
        WRITTEN.fetch_add(1, Relaxed);
    }
    Ok(versions.into())
}

/// Checks that each library's versions come one by one. Gives their count and a hash of their order.
async fn listen(mut watch: Watch) -> Result<(u64, u64)> {
    let (mut events, mut order, mut latest) = (0, DefaultHasher::new(), HashMap::new());
    loop {
        let event = watch.next().await?;
        let Some(Detail::Library(LibraryEvent { library, version: Some(version), .. })) =
            event.detail
        else {
            bail!("an event has no version");
        };
        if library == END {
            return Ok((events, order.finish()));
        }
        library.hash(&mut order);
        let before = latest.insert(library, version.sequence).unwrap_or(1);
        ensure!(version.sequence == before + 1, "{version:?} came after version {before}");
        events += 1;
        HEARD.fetch_add(1, Relaxed);
    }
}

async fn report(hub: &Hub, start: Instant, length: Duration) {
    println!("{:>8}{:>10}{:>14}{:>16}", "seconds", "pushes", "events heard", "hub's memory");
    for tenth in 0..=10 {
        sleep_until(start + length * tenth / 10).await;
        let resident = hub.process.id().and_then(|id| memory::megabytes(id, "VmRSS:"));
        let resident = resident.map_or("unknown".to_owned(), |size| format!("{size} MB"));
        let (written, heard) = (WRITTEN.load(Relaxed), HEARD.load(Relaxed));
        println!("{:>8}{written:>10}{heard:>14}{resident:>16}", start.elapsed().as_secs());
    }
}

fn pump(revision: u32) -> Result<Product> {
    Ok(Product::new("BP-350", "Ballast pump").quantity("flow rate", f64::from(revision), "m3/h")?)
}
