//! Reads and refusals on their way to the database.
//!
//! Those that are alike share an entry. Each partner has its own bounds, so none can crowd out
//! what is recorded about another.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use keelhub_proto::v1::{AuditEntry, AuditKind};
use tokio::time::{Instant, sleep};

use super::Line;
use crate::{
    clock,
    store::{
        Store,
        audit::{self, Row},
    },
};

const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// The time for which the limit on refusals holds.
const PERIOD: Duration = Duration::from_mins(1);
/// Once a partner has so many lines waiting, more reads are kept with fewer particulars.
const DETAILED_LINES: usize = 2000;

pub(crate) struct Backlog {
    refusals_per_period: u32,
    /// By the partner that called.
    books: Mutex<HashMap<String, Book>>,
    /// Taken from the books, and not known to be stored. Storing a row twice does no harm.
    unsent: tokio::sync::Mutex<Vec<Row>>,
}

/// Each line with its first time and its count.
type Tallies = HashMap<Line, (i64, i64)>;

#[derive(Default)]
struct Book {
    lines: Tallies,
    /// How many lines of this period were refusals.
    refusals: u32,
    /// The refusals over the limit, which are only counted until the period ends.
    surplus: Tallies,
}

impl Backlog {
    pub(crate) fn new(refusals_per_minute: u32) -> Self {
        Self {
            refusals_per_period: refusals_per_minute,
            books: Mutex::default(),
            unsent: tokio::sync::Mutex::default(),
        }
    }

    pub(super) fn add(&self, lines: Vec<Line>) {
        let (mut books, now) = (self.books(), clock::now());
        for line in lines {
            let book = books.entry(line.entry.partner.clone()).or_default();
            let is_refusal = line.entry.kind() == AuditKind::Refusal;
            let (tallies, line) = if book.lines.contains_key(&line) {
                (&mut book.lines, line)
            } else if is_refusal && book.refusals >= self.refusals_per_period {
                (&mut book.surplus, counted(line))
            } else if !is_refusal && book.lines.len() >= DETAILED_LINES {
                (&mut book.lines, coarse(line))
            } else {
                book.refusals += u32::from(is_refusal);
                (&mut book.lines, line)
            };
            tallies.entry(line).or_insert((now, 0)).1 += 1;
        }
    }

    /// Keeps storing what comes. It never ends.
    pub(crate) async fn run(&self, store: &Store) {
        let mut period = Instant::now();
        loop {
            sleep(FLUSH_INTERVAL).await;
            if period.elapsed() >= PERIOD {
                self.end_period();
                period = Instant::now();
            }
            self.flush(store).await;
        }
    }

    /// Stores all that is left, when the hub stops.
    pub(crate) async fn close(&self, store: &Store) {
        self.end_period();
        self.flush(store).await;
    }

    /// Stores what is waiting. What the database does not take is kept for the next time.
    pub(crate) async fn flush(&self, store: &Store) {
        let mut unsent = self.unsent.lock().await;
        let stored = async {
            audit::store(store, &mut unsent).await?;
            *unsent = self.take();
            audit::store(store, &mut unsent).await
        };
        if let Err(error) = stored.await {
            tracing::warn!(%error, "cannot store the audit of reads and refusals yet");
        }
    }

    fn end_period(&self) {
        for book in self.books().values_mut() {
            book.refusals = 0;
            for (line, (time, count)) in book.surplus.drain() {
                book.lines.entry(line).or_insert((time, 0)).1 += count;
            }
        }
    }

    fn take(&self) -> Vec<Row> {
        let taken: Vec<_> =
            self.books().values_mut().map(|book| std::mem::take(&mut book.lines)).collect();
        let row = |(line, (time, count))| Row::new(line, time, count);
        taken.into_iter().flatten().map(row).collect()
    }

    fn books(&self) -> MutexGuard<'_, HashMap<String, Book>> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// No more of a refusal than who was refused and why.
fn counted(Line { viewer, entry }: Line) -> Line {
    let AuditEntry { kind, partner, reason, .. } = entry;
    let detail = "over the limit audit_refusals_per_minute".to_owned();
    Line { viewer, entry: AuditEntry { kind, partner, reason, detail, ..AuditEntry::default() } }
}

/// A read without what a caller can vary at will. An owner still sees which library was read.
fn coarse(mut line: Line) -> Line {
    line.entry.label.clear();
    line.entry.detail.clear();
    if line.viewer == line.entry.partner {
        line.entry.subject.clear();
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flood(backlog: &Backlog, partner: &str, kind: AuditKind, calls: usize) {
        for number in 0..calls {
            let entry = AuditEntry {
                kind: kind.into(),
                partner: partner.to_owned(),
                subject: number.to_string(),
                ..AuditEntry::default()
            };
            backlog.add(vec![Line { viewer: partner.to_owned(), entry }]);
        }
    }

    /// How many rows there are to store, and how many calls they stand for.
    fn take(backlog: &Backlog) -> (usize, i64) {
        let rows = backlog.take();
        (rows.len(), rows.iter().map(|row| row.entry.count).sum())
    }

    #[test]
    fn refusals_over_the_limit_are_counted_however_often_the_backlog_is_stored() {
        let backlog = Backlog::new(3);
        flood(&backlog, "example-yard", AuditKind::Refusal, 100);
        assert_eq!(take(&backlog), (3, 3));
        flood(&backlog, "example-yard", AuditKind::Refusal, 100);
        flood(&backlog, "example-pumps", AuditKind::Refusal, 1);
        assert_eq!(take(&backlog), (1, 1));
        backlog.end_period();
        assert_eq!(take(&backlog), (1, 197));
    }

    #[test]
    fn a_flood_of_reads_loses_particulars_and_no_call() {
        let backlog = Backlog::new(3);
        flood(&backlog, "example-yard", AuditKind::Read, 5000);
        assert_eq!(take(&backlog), (DETAILED_LINES + 1, 5000));
    }
}
