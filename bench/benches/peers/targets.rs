//! The ratios that the hub is held to.

use self::{
    Against::{Fixed, Own, Peer},
    Target::{AtLeast, AtMost, Under},
};
use crate::{
    measures::{self as m, Measure},
    options::{
        Part::{self, Abuse, Bulk, Growth, Industry, Large, Live, Sharing},
        System::{self, Etcd, Jetstream, Postgres, Tantivy},
    },
};

pub struct Ratio {
    pub part: Part,
    /// A peer's name is added to it.
    pub title: &'static str,
    pub measure: Measure,
    pub against: Against,
    pub on_sqlite: Target,
    pub on_postgres: Target,
    /// Whether it has a row for every case of its part, and so for every failure.
    pub covers_part: bool,
    /// Further figures to show beside each case.
    pub beside: &'static [Measure],
}

/// The divisor of one of the hub's figures.
#[derive(Clone, Copy)]
pub enum Against {
    /// The same figure of a peer.
    Peer(System),
    /// Another figure of the hub.
    Own(Measure),
    Fixed(f64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    Under(f64),
}

const GIB_IN_MB: f64 = 1_073.741_824;

#[rustfmt::skip]
pub const RATIOS: &[Ratio] = &[
    ratio(Bulk, "Push rate", m::PUSH_RATE, Peer(Etcd), AtLeast(6.0)),
    ratio(Bulk, "Push rate", m::PUSH_RATE, Peer(Jetstream), AtLeast(3.0)),
    ratio(Bulk, "Push rate", m::PUSH_RATE, Peer(Postgres), AtLeast(1.5)),
    ratio(Bulk, "Pull rate", m::PULL_RATE, Peer(Etcd), AtLeast(5.0)),
    ratio(Bulk, "Pull rate", m::PULL_RATE, Peer(Jetstream), AtLeast(3.0)),
    ratio(Bulk, "Pull rate", m::PULL_RATE, Peer(Postgres), AtLeast(1.3)),
    ratio(Bulk, "Disk with the index", m::DISK, Peer(Etcd), Under(0.125)),
    ratio(Bulk, "Memory in the push", m::MEMORY, Peer(Etcd), AtMost(0.25)),
    ratio(Bulk, "Time of the change, to the push", m::CHANGE, Own(m::PUSH), AtMost(0.1)),
    ratio(Bulk, "Time of the diff, to the push", m::DIFF, Own(m::PUSH), AtMost(0.1)),
    ratio(Bulk, "Disk of the change, to the push", m::CHANGE_DISK, Own(m::DISK), AtMost(0.05)),
    ratio(Live, "Time to the last watcher", m::FAN_OUT, Peer(Etcd), AtMost(1.0)),
    ratio(Live, "Small writes", m::WRITE_RATE, Peer(Etcd), AtLeast(1.25))
        .on_postgres(AtLeast(0.5)),
    ratio(Large, "The large push, to the push", m::LARGE_PUSH, Own(m::PUSH), AtMost(12.0)),
    ratio(Large, "Memory for the large catalog, to 2 GB", m::LARGE_MEMORY, Fixed(2e3), AtMost(1.0)),
    ratio(Large, "First search after a restart, to the large push",
        m::AFTER_RESTART, Own(m::LARGE_PUSH), AtMost(0.02)),
    ratio(Large, "First search after a change of 10 products, to the large push",
        m::AFTER_CHANGE, Own(m::LARGE_PUSH), AtMost(0.02)),
    ratio(Large, "`push --merge`, to the large push", m::MERGE, Own(m::LARGE_PUSH), AtMost(0.05)),
    ratio(Large, "`show ID`, to the large push", m::SHOW, Own(m::LARGE_PUSH), AtMost(0.05)),
    ratio(Large, "Warm search by two properties", m::PROPERTY_SEARCH, Peer(Postgres), AtMost(0.5)),
    ratio(Large, "Building the index", m::INDEXING, Peer(Tantivy), AtMost(1.0)),
    ratio(Large, "Search by words", m::WORD_SEARCH, Peer(Tantivy), AtMost(1.0)),
    ratio(Large, "An order step during a large push, to idle",
        m::BUSY_STEP, Own(m::IDLE_STEP), AtMost(10.0)),
    ratio(Sharing, "Sharing with all, to with one", m::WITH_ALL, Own(m::WITH_ONE), AtMost(3.0)),
    ratio(Abuse, "An order step during an abuse, to idle",
        m::ABUSED_STEP, Own(m::QUIET_STEP), AtMost(10.0))
        .for_every_case(&[m::LONGEST_STEP, m::ABUSED_MEMORY]),
    ratio(Growth, "Time of ten times the work", m::TENFOLD, Own(m::ONCE), AtMost(15.0))
        .for_every_case(&[m::TENFOLD_MEMORY]),
    ratio(Growth, "Disk of ten times the despatches",
        m::TENFOLD_DESPATCH_DISK, Own(m::DESPATCH_DISK), AtMost(15.0)),
    ratio(Industry, "Search across the catalogs, to 100 ms",
        m::INDUSTRY_SEARCH, Fixed(0.1), Under(1.0)),
    ratio(Industry, "Memory for that search, to 1 GiB",
        m::INDUSTRY_MEMORY, Fixed(GIB_IN_MB), Under(1.0)),
];

const fn ratio(
    part: Part,
    title: &'static str,
    measure: Measure,
    against: Against,
    target: Target,
) -> Ratio {
    Ratio {
        part,
        title,
        measure,
        against,
        on_sqlite: target,
        on_postgres: target,
        covers_part: false,
        beside: &[],
    }
}

impl Ratio {
    const fn on_postgres(self, on_postgres: Target) -> Self {
        Self { on_postgres, ..self }
    }

    const fn for_every_case(self, beside: &'static [Measure]) -> Self {
        Self { covers_part: true, beside, ..self }
    }

    pub fn target(&self, hub: System) -> Target {
        if hub == System::KeelhubOnPostgres { self.on_postgres } else { self.on_sqlite }
    }

    pub fn targets_in_words(&self) -> String {
        let (sqlite, postgres) = (self.on_sqlite.in_words(), self.on_postgres.in_words());
        if sqlite == postgres { sqlite } else { format!("{sqlite}; on PostgreSQL {postgres}") }
    }
}

impl Target {
    pub fn is_met_by(self, ratio: f64) -> bool {
        match self {
            AtLeast(least) => ratio >= least,
            AtMost(most) => ratio <= most,
            Under(bound) => ratio < bound,
        }
    }

    /// The worse of two ratios.
    pub fn worse(self, one: f64, other: f64) -> f64 {
        if matches!(self, AtLeast(_)) { one.min(other) } else { one.max(other) }
    }

    fn in_words(self) -> String {
        match self {
            AtLeast(least) => format!("at least {least}"),
            AtMost(most) => format!("at most {most}"),
            Under(bound) => format!("under {bound}"),
        }
    }
}
