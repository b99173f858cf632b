//! The command line.

use std::{path::PathBuf, time::Duration};

use clap::{Parser, ValueEnum, value_parser};

/// Gives Keelhub and its peers the same work, and prints how they compare.
#[derive(Parser)]
pub struct Options {
    /// Runs only these parts, in this order.
    #[arg(long, value_delimiter = ',')]
    pub parts: Vec<Part>,
    /// Measures only these systems.
    #[arg(long, value_delimiter = ',')]
    pub systems: Vec<System>,
    /// Runs only these cases of the parts `abuse` and `growth`. A wrong name lists them all.
    #[arg(long, value_delimiter = ',')]
    pub cases: Vec<String>,

    /// How many products, each with a group and ten properties: 22 records.
    #[arg(long, default_value_t = 50_000, value_parser = value_parser!(u32).range(100..=200_000))]
    pub products: u32,
    /// How often `bulk` and `live` run, and how often `large` and `growth` repeat a call. The
    /// median counts.
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..=100))]
    pub rounds: u32,
    /// How many catalogs in `industry`.
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    pub catalogs: u32,
    /// How many products in each of those catalogs.
    #[arg(long, default_value_t = 5000, value_parser = value_parser!(u32).range(1..))]
    pub catalog_products: u32,
    /// How many partners in `sharing`.
    #[arg(long, default_value_t = 10_000, value_parser = value_parser!(u32).range(1..))]
    pub partners: u32,
    /// The size of the cases of `abuse` and `growth`, in percent.
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=100))]
    pub percent: u32,
    /// How long each abuse lasts.
    #[arg(long, value_name = "SECONDS", default_value = "4", value_parser = seconds)]
    pub abuse_time: Duration,

    /// Gives up on one system's round of a part after this long.
    #[arg(long, value_name = "SECONDS", default_value = "480", value_parser = seconds)]
    pub part_timeout: Duration,
    /// Gives up on a case of `abuse` or `growth` after this long.
    #[arg(long, value_name = "SECONDS", default_value = "90", value_parser = seconds)]
    pub case_timeout: Duration,
    /// Gives up on one call of `growth` after this long.
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    pub call_timeout: Duration,
    /// Ends the run after this long, and prints the tables so far. So does Ctrl-C.
    #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = seconds)]
    pub timeout: Duration,
    /// Kills a server or a command that holds more memory than this.
    #[arg(long, value_name = "MEGABYTES", default_value_t = 6000)]
    pub memory_cap: u64,

    /// The program of etcd.
    #[arg(long, value_name = "FILE", default_value = "etcd")]
    pub etcd: PathBuf,
    /// The program of NATS.
    #[arg(long, value_name = "FILE", default_value = "nats-server")]
    pub nats: PathBuf,
    /// A folder with PostgreSQL's programs. Repeat it for each release that is to be a peer; the
    /// hub runs on the first. Without it, the newest release that Debian has installed.
    #[arg(long, value_name = "FOLDER")]
    pub postgres: Vec<PathBuf>,

    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Part {
    /// Push, pull, change and diff the catalog.
    Bulk,
    /// Small writes, and watchers.
    Live,
    /// Push, index, search and change ten times the catalog.
    Large,
    /// Import the catalog from CSV and from BMEcat.
    Files,
    /// Share with all partners, and with one.
    Sharing,
    /// A quiet partner's order steps, while another partner abuses the hub.
    Abuse,
    /// Each call at one size, and at ten times that size.
    Growth,
    /// Search across the catalogs of many suppliers.
    Industry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum System {
    Keelhub,
    KeelhubOnPostgres,
    Etcd,
    Jetstream,
    Postgres,
    Tantivy,
}

impl Options {
    /// Whether the case with this name is to run.
    pub fn wants(&self, case: &str) -> bool {
        self.cases.is_empty() || self.cases.iter().any(|name| name == case)
    }

    /// A case's full size, scaled by `--percent`.
    pub fn scaled(&self, full: u32) -> u32 {
        (full * self.percent).div_ceil(100)
    }
}

/// The chosen values, or all if none was chosen.
pub fn or_all<T: ValueEnum>(chosen: &[T]) -> &[T] {
    if chosen.is_empty() { T::value_variants() } else { chosen }
}

fn seconds(text: &str) -> Result<Duration, std::num::ParseIntError> {
    Ok(Duration::from_secs(text.parse::<u32>()?.into()))
}
