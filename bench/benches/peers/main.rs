//! Gives Keelhub, etcd, NATS `JetStream`, PostgreSQL and tantivy the same work, and prints how they
//! compare.
//!
//! Each server is a fresh process on loopback, and has the machine to itself while it is timed.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]
#![allow(clippy::cast_precision_loss, reason = "figures are printed to three digits")]

#[path = "../../../tests/e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}
mod abuse;
mod catalog;
mod chain;
mod etcd;
mod figures;
mod full_text;
mod growth;
mod hub;
mod item;
mod jetstream;
mod load;
mod measures;
#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../memory.rs"]
mod memory;
mod options;
mod postgres;
mod queries;
mod report;
mod server;
mod subject;
mod tables;
mod targets;
mod watchdog;

use std::{cell::RefCell, process::ExitCode, time::Instant};

use anyhow::{Result, ensure};
use clap::Parser;

use self::{
    catalog::Catalog,
    figures::{Figures, Meter},
    hub::Setting,
    options::{Options, Part, System, or_all},
    postgres::Postgres,
    queries::Queries,
    subject::Subject,
};

/// The binary's allocator, for every system's client alike.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The data of one part, made before any clock starts.
struct Input {
    catalog: Catalog,
    queries: Queries,
}

#[tokio::main]
async fn main() -> Result<ExitCode> {
    let options = Options::parse();
    let cases: Vec<_> = abuse::names().chain(growth::names()).collect();
    for case in &options.cases {
        ensure!(cases.contains(&case.as_str()), "no case is named {case}: {}", cases.join(", "));
    }
    let subjects = Subject::all(&options)?;
    let names: Vec<_> = subjects.iter().map(|subject| subject.name.as_str()).collect();
    eprintln!("Measuring {}: {}", subject::hub_binary()?.display(), names.join(", "));
    watchdog::start(options.memory_cap);

    let (figures, start) = (RefCell::default(), Instant::now());
    let ending = tokio::select! {
        outcome = run(&options, &subjects, &figures) => outcome.map(|()| "The run took")?,
        () = tokio::time::sleep(options.timeout) => "The run was cut short after",
        _ = tokio::signal::ctrl_c() => "The run was interrupted after",
    };
    let Options { products, rounds, catalogs, catalog_products, partners, percent, .. } = options;
    println!(
        "{products} products, and {} in the large catalog; {catalogs} catalogs of \
         {catalog_products}; {partners} partners; cases at {percent}%; medians of {rounds}. \
         {ending} {} s.\n",
        10 * products,
        start.elapsed().as_secs(),
    );
    let figures = figures.into_inner();
    println!("{}", report::markdown(&figures, &subjects));
    Ok(if figures.failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

async fn run(options: &Options, subjects: &[Subject], figures: &RefCell<Figures>) -> Result<()> {
    let start = Instant::now();
    for &part in or_all(&options.parts) {
        let catalog = Catalog::new(options.products * if part == Part::Large { 10 } else { 1 })?;
        let input = Input { queries: Queries::new(&catalog.pumps), catalog };
        let rounds = if matches!(part, Part::Bulk | Part::Live) { options.rounds } else { 1 };
        // Systems take turns, so that a machine whose speed drifts slows all of them alike.
        for round in 1..=rounds {
            for subject in subjects.iter().filter(|subject| takes_part(subject.system, part)) {
                let seconds = start.elapsed().as_secs();
                eprintln!("[{seconds} s] {part:?}, round {round}: {}", subject.name);
                let meter = Meter { figures, part, subject: &subject.name };
                let work = Box::pin(measure(subject, &input, options, meter));
                meter.attempt("", options.part_timeout, work).await;
            }
        }
    }
    Ok(())
}

fn takes_part(system: System, part: Part) -> bool {
    match system {
        System::Keelhub | System::KeelhubOnPostgres => true,
        System::Etcd => matches!(part, Part::Bulk | Part::Live),
        System::Jetstream => part == Part::Bulk,
        System::Postgres => matches!(part, Part::Bulk | Part::Large),
        System::Tantivy => part == Part::Large,
    }
}

async fn measure(
    subject: &Subject,
    input: &Input,
    options: &Options,
    meter: Meter<'_>,
) -> Result<()> {
    let (program, Input { catalog, queries }) = (&subject.program, input);
    match (subject.system, meter.part) {
        (System::Keelhub, _) => on_hub(&Setting { postgres: None, options, meter }, input).await,
        (System::KeelhubOnPostgres, _) => {
            let database = Postgres::start(program).await?;
            on_hub(&Setting { postgres: Some(database.url()), options, meter }, input).await
        }
        (System::Etcd, Part::Bulk) => etcd::bulk(program, catalog, meter).await,
        (System::Etcd, _) => Box::pin(etcd::live(program, meter)).await,
        (System::Jetstream, _) => Box::pin(jetstream::bulk(program, catalog, meter)).await,
        (System::Postgres, Part::Bulk) => {
            Postgres::start(program).await?.bulk(catalog, meter).await
        }
        (System::Postgres, _) => {
            Postgres::start(program).await?.large(&catalog.pumps, queries, meter).await
        }
        (System::Tantivy, _) => full_text::large(&catalog.pumps, queries, meter).await,
    }
}

async fn on_hub(setting: &Setting<'_>, Input { catalog, queries }: &Input) -> Result<()> {
    match setting.meter.part {
        Part::Bulk => Box::pin(hub::bulk::run(setting, catalog, queries)).await,
        Part::Live => Box::pin(hub::live::run(setting)).await,
        Part::Large => Box::pin(hub::large::run(setting, catalog, queries)).await,
        Part::Files => Box::pin(hub::files::run(setting, catalog)).await,
        Part::Sharing => Box::pin(hub::sharing::run(setting)).await,
        Part::Abuse => Box::pin(abuse::run(setting)).await,
        Part::Growth => Box::pin(growth::run(setting)).await,
        Part::Industry => Box::pin(hub::industry::run(setting)).await,
    }
}
