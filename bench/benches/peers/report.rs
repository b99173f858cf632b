//! The medians and the ratios, as tables in Markdown.

use clap::ValueEnum;

use crate::figures::{
    Figures,
    Measure::{
        self, Bmecat, BusyStep, Change, ChangeDisk, Csv, Diff, Disk, FanOut, FirstSearch, IdleStep,
        LargeMemory, LargePush, Memory, PullRate, Push, PushRate, Search, WriteRate,
    },
    System::{self, Etcd, Jetstream, Keelhub, KeelhubOnPostgres, Postgres},
};

/// Each measure, its title, and the factor that takes it to the title's unit.
const ROWS: [(Measure, &str, f64); 18] = [
    (PushRate, "Push, 1,000 records/s", 1e-3),
    (PullRate, "Pull and decode, 1,000 records/s", 1e-3),
    (FanOut, "A write until the last of 1,000 watchers has it, p99, ms", 1e3),
    (WriteRate, "Small durable writes by 32 writers, a second", 1.0),
    (Disk, "Disk, MB", 1.0),
    (Memory, "The server's peak memory in the push, MB", 1.0),
    (Push, "Push, ms", 1e3),
    (Change, "Change 10 products, ms", 1e3),
    (Diff, "Diff that change, ms", 1e3),
    (ChangeDisk, "Disk for that change, MB", 1.0),
    (LargePush, "Push ten times the catalog, s", 1.0),
    (FirstSearch, "The first search of that, s", 1.0),
    (Search, "A warm search of that by two properties, ms", 1e3),
    (LargeMemory, "The hub's peak memory to push, pull and search that, MB", 1.0),
    (IdleStep, "An order step on an idle hub, p99, ms", 1e3),
    (BusyStep, "An order step during that push, p99, ms", 1e3),
    (Csv, "`keelhub push` from CSV, s", 1.0),
    (Bmecat, "`keelhub push` from BMEcat, s", 1.0),
];

/// What one of Keelhub's figures is divided by.
#[derive(Clone, Copy)]
enum Against {
    /// The same figure of a peer.
    Peer(System),
    /// Another figure of its own.
    Own(Measure),
    Fixed(f64),
}

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}

const RATIOS: [(&str, Measure, Against, Target); 17] = {
    use self::{
        Against::{Fixed, Own, Peer},
        Target::{AtLeast, AtMost},
    };
    [
        ("Push rate to etcd's", PushRate, Peer(Etcd), AtLeast(6.0)),
        ("Push rate to JetStream's", PushRate, Peer(Jetstream), AtLeast(3.0)),
        ("Push rate to PostgreSQL's", PushRate, Peer(Postgres), AtLeast(1.5)),
        ("Pull rate to etcd's", PullRate, Peer(Etcd), AtLeast(5.0)),
        ("Pull rate to JetStream's", PullRate, Peer(Jetstream), AtLeast(3.0)),
        ("Pull rate to PostgreSQL's", PullRate, Peer(Postgres), AtLeast(1.0)),
        ("Time to the last watcher to etcd's", FanOut, Peer(Etcd), AtMost(1.0)),
        ("Small writes to etcd's", WriteRate, Peer(Etcd), AtLeast(0.5)),
        ("Disk to etcd's", Disk, Peer(Etcd), AtMost(0.1)),
        ("Memory to etcd's", Memory, Peer(Etcd), AtMost(0.25)),
        ("Time of the change to the push's", Change, Own(Push), AtMost(0.1)),
        ("Time of the diff to the push's", Diff, Own(Push), AtMost(0.1)),
        ("Disk of the change to the push's", ChangeDisk, Own(Disk), AtMost(0.05)),
        ("Search time to PostgreSQL's", Search, Peer(Postgres), AtMost(1.0)),
        ("Time of ten times the catalog to once", LargePush, Own(Push), AtMost(12.0)),
        ("Memory for ten times the catalog to 2 GB", LargeMemory, Fixed(2000.0), AtMost(1.0)),
        ("An order step during a push to idle", BusyStep, Own(IdleStep), AtMost(10.0)),
    ]
};

pub fn tables(figures: &Figures) -> String {
    let systems = System::value_variants();
    let medians = ROWS.into_iter().map(|(measure, title, factor)| {
        let cell = |system: &System| Some(digits(figures.median(measure, *system)? * factor));
        (title.to_owned(), systems.iter().map(cell).collect())
    });
    let hubs = [Keelhub, KeelhubOnPostgres];
    let ratios = RATIOS.into_iter().map(|(title, measure, against, target)| {
        let cell = |hub: &System| {
            let ratio = figures.median(measure, *hub)? / against.figure(figures, measure, *hub)?;
            Some(digits(ratio) + if target.is_met_by(ratio) { "" } else { " (missed)" })
        };
        (format!("{title}: {}", target.in_words()), hubs.iter().map(cell).collect())
    });
    [table("Measure", systems, medians), table("Ratio and target", &hubs, ratios)].join("\n\n")
}

impl Against {
    fn figure(self, figures: &Figures, measure: Measure, hub: System) -> Option<f64> {
        match self {
            Self::Peer(peer) => figures.median(measure, peer),
            Self::Own(other) => figures.median(other, hub),
            Self::Fixed(figure) => Some(figure),
        }
    }
}

impl Target {
    fn is_met_by(self, ratio: f64) -> bool {
        match self {
            Self::AtLeast(least) => ratio >= least,
            Self::AtMost(most) => ratio <= most,
        }
    }

    fn in_words(self) -> String {
        match self {
            Self::AtLeast(least) => format!("at least {least}"),
            Self::AtMost(most) => format!("at most {most}"),
        }
    }
}

/// Leaves out the rows of which nothing was measured.
fn table(
    corner: &str,
    systems: &[System],
    rows: impl Iterator<Item = (String, Vec<Option<String>>)>,
) -> String {
    let line = |title: &str, cells: Vec<String>| format!("| {title} | {} |", cells.join(" | "));
    let head = [
        line(corner, systems.iter().map(System::to_string).collect()),
        format!("|---|{}", "--:|".repeat(systems.len())),
    ];
    let rows = rows.filter(|(_, cells)| cells.iter().any(Option::is_some)).map(|(title, cells)| {
        line(&title, cells.into_iter().map(Option::unwrap_or_default).collect())
    });
    head.into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

/// Three digits, or all before the point.
fn digits(figure: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|bound| figure < **bound).count();
    format!("{figure:.decimals$}")
}
