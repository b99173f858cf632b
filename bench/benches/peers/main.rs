//! Gives Keelhub, etcd, NATS `JetStream` and PostgreSQL the same work, and prints how they compare.
//!
//! Each server is a fresh process on loopback, and has the machine to itself while it is timed.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "how the harness fails")]
#![allow(clippy::cast_precision_loss, reason = "figures are printed to three digits")]

#[path = "../../../tests/e2e"]
mod e2e {
    #[allow(dead_code, unused_imports, unused_macros, reason = "the tests use the rest")]
    pub mod harness;
}
mod catalog;
mod etcd;
mod figures;
mod hub;
mod jetstream;
mod load;
#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../memory.rs"]
mod memory;
mod postgres;
mod report;
mod server;

use anyhow::Result;
use clap::{Parser, ValueEnum, value_parser};

use self::{
    catalog::Catalog,
    e2e::harness::Engine,
    figures::{Figures, System},
    postgres::Postgres,
};

/// The binary's allocator, for every system's client alike.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Options {
    /// How many products, each with a group and ten properties: 22 records.
    #[arg(long, default_value_t = 50_000, value_parser = value_parser!(u32).range(100..=200_000))]
    products: u32,
    /// How often everything is measured. The median counts.
    #[arg(long, default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// Runs only these parts.
    #[arg(long, value_delimiter = ',')]
    parts: Vec<Part>,
    /// Measures only these systems.
    #[arg(long, value_delimiter = ',')]
    systems: Vec<System>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Push, pull, change and diff the catalog.
    Bulk,
    /// Small writes, and watchers.
    Live,
    /// Push and search ten times the catalog.
    Large,
    /// Import the catalog from CSV and from BMEcat.
    Files,
}

#[tokio::main]
async fn main() -> Result<()> {
    let Options { products, rounds, parts, systems, .. } = Options::parse();
    let (parts, systems) = (or_all(parts), or_all(systems));
    let catalog = Catalog::new(products)?;
    let large = parts.contains(&Part::Large).then(|| Catalog::new(10 * products)).transpose()?;
    let mut figures = Figures::default();
    // Each round has every part, so that a machine whose speed drifts slows all of them alike.
    for round in 1..=rounds {
        for &part in &parts {
            let catalog = large.as_ref().filter(|_| part == Part::Large).unwrap_or(&catalog);
            for &system in &systems {
                eprintln!("Round {round}, {part:?}: {system}");
                Box::pin(measure(part, system, catalog, &mut figures)).await?;
            }
        }
    }
    println!("{products} products; medians of {rounds} rounds\n\n{}", report::tables(&figures));
    Ok(())
}

fn or_all<T: ValueEnum>(chosen: Vec<T>) -> Vec<T> {
    if chosen.is_empty() { T::value_variants().to_vec() } else { chosen }
}

async fn measure(part: Part, system: System, catalog: &Catalog, all: &mut Figures) -> Result<()> {
    let figures = match (system, part) {
        (System::Keelhub, _) => on_hub(part, Engine::Sqlite, catalog).await?,
        (System::KeelhubOnPostgres, _) => {
            let database = Postgres::start().await?;
            on_hub(part, Engine::Postgres(database.url()), catalog).await?
        }
        (System::Etcd, Part::Bulk) => etcd::bulk(catalog).await?,
        (System::Etcd, Part::Live) => Box::pin(etcd::live()).await?,
        (System::Jetstream, Part::Bulk) => Box::pin(jetstream::bulk(catalog)).await?,
        (System::Postgres, Part::Bulk) => Postgres::start().await?.bulk(catalog).await?,
        (System::Postgres, Part::Large) => Postgres::start().await?.search(catalog).await?,
        (System::Etcd | System::Jetstream | System::Postgres, _) => Vec::new(),
    };
    all.add(system, figures);
    Ok(())
}

async fn on_hub(part: Part, engine: Engine, catalog: &Catalog) -> Result<figures::Round> {
    let mut hub = e2e::harness::Hub::start(engine).await;
    match part {
        Part::Bulk => hub::bulk(&mut hub, catalog).await,
        Part::Live => hub::live(&hub).await,
        Part::Large => Box::pin(hub::large(&hub, catalog)).await,
        Part::Files => hub::files(&hub, catalog).await,
    }
}
