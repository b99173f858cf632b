//! Buffers the audit entries of reads and refusals until they are flushed to the database.
//!
//! Identical entries are merged and counted. Each partner has its own bounds, so one partner cannot
//! crowd out the entries about another.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use keelhub_proto::v1::{AuditEntry, AuditKind, ErrorReason};

use super::ViewerEntry;
use crate::clock;

/// Once a partner has this many entries waiting, further reads are recorded with less detail.
const DETAILED_ENTRIES: usize = 2000;

pub(crate) struct Buffer {
    refusals_per_period: u32,
    /// By the partner that called.
    partners: Mutex<HashMap<String, PartnerBuffer>>,
}

/// Each entry with the time of its first call, and its count.
type Counts = HashMap<ViewerEntry, (i64, i64)>;

#[derive(Default)]
struct PartnerBuffer {
    entries: Counts,
    /// How many entries of this period were refusals.
    refusals: u32,
    /// The entries over a limit, which are only counted until the period ends.
    over_limit: Counts,
    /// The partner has stored all that it may, so its own calls are over a limit.
    is_over_quota: bool,
}

impl Buffer {
    pub(crate) fn new(refusals_per_minute: u32) -> Self {
        Self { refusals_per_period: refusals_per_minute, partners: Mutex::default() }
    }

    pub(super) fn add(&self, entries: Vec<ViewerEntry>) {
        let (mut partners, now) = (self.partners(), clock::now());
        for seen in entries {
            let buffer = partners.entry(seen.entry.partner.clone()).or_default();
            let is_refusal = seen.entry.kind() == AuditKind::Refusal;
            let (counts, seen) = if buffer.entries.contains_key(&seen) {
                (&mut buffer.entries, seen)
            } else if is_refusal && buffer.refusals >= self.refusals_per_period {
                (&mut buffer.over_limit, counted(seen, "audit_refusals_per_minute"))
            } else if buffer.is_over_quota && seen.entry.reason() != ErrorReason::CertificateRefused
            {
                let seen = if is_refusal { counted(seen, "stored_bytes") } else { coarse(seen) };
                (&mut buffer.over_limit, seen)
            } else if !is_refusal && buffer.entries.len() >= DETAILED_ENTRIES {
                (&mut buffer.entries, coarse(seen))
            } else {
                buffer.refusals += u32::from(is_refusal);
                (&mut buffer.entries, seen)
            };
            counts.entry(seen).or_insert((now, 0)).1 += 1;
        }
    }

    /// Says whether a partner has stored all that it may. If so, its entries lose their particulars
    /// and are stored once a period.
    pub(crate) fn set_over_quota(&self, partner: &str, is_over_quota: bool) {
        self.partners().entry(partner.to_owned()).or_default().is_over_quota = is_over_quota;
    }

    /// Starts a new minute for the limit on refusals, and releases the entries over a limit.
    pub(crate) fn end_period(&self) {
        for buffer in self.partners().values_mut() {
            buffer.refusals = 0;
            for (seen, (time, count)) in buffer.over_limit.drain() {
                buffer.entries.entry(seen).or_insert((time, 0)).1 += count;
            }
        }
    }

    /// Empties the buffer. Each entry comes with the time of its first call, and its count.
    pub(crate) fn take(&self) -> Vec<(ViewerEntry, (i64, i64))> {
        let taken: Vec<_> = self
            .partners()
            .values_mut()
            .map(|buffer| std::mem::take(&mut buffer.entries))
            .collect();
        taken.into_iter().flatten().collect()
    }

    fn partners(&self) -> MutexGuard<'_, HashMap<String, PartnerBuffer>> {
        self.partners.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Reduces a refusal to its partner and its reason.
fn counted(ViewerEntry { viewer, entry }: ViewerEntry, limit: &str) -> ViewerEntry {
    let AuditEntry { kind, partner, reason, .. } = entry;
    let detail = format!("over the limit {limit}");
    ViewerEntry {
        viewer,
        entry: AuditEntry { kind, partner, reason, detail, ..AuditEntry::default() },
    }
}

/// Drops the fields of a read that a caller can vary without bound. The owner still sees which
/// library was read.
fn coarse(mut seen: ViewerEntry) -> ViewerEntry {
    seen.entry.label.clear();
    seen.entry.detail.clear();
    if seen.viewer == seen.entry.partner {
        seen.entry.subject.clear();
    }
    seen
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flood(buffer: &Buffer, partner: &str, kind: AuditKind, calls: usize) {
        for number in 0..calls {
            let entry = AuditEntry {
                kind: kind.into(),
                partner: partner.to_owned(),
                subject: number.to_string(),
                ..AuditEntry::default()
            };
            buffer.add(vec![ViewerEntry { viewer: partner.to_owned(), entry }]);
        }
    }

    /// How many rows there are to store, and how many calls they stand for.
    fn take(buffer: &Buffer) -> (usize, i64) {
        let rows = buffer.take();
        (rows.len(), rows.iter().map(|(_, (_, count))| count).sum())
    }

    #[test]
    fn refusals_over_the_limit_are_counted_however_often_the_backlog_is_stored() {
        let buffer = Buffer::new(3);
        flood(&buffer, "example-yard", AuditKind::Refusal, 100);
        assert_eq!(take(&buffer), (3, 3));
        flood(&buffer, "example-yard", AuditKind::Refusal, 100);
        flood(&buffer, "example-pumps", AuditKind::Refusal, 1);
        assert_eq!(take(&buffer), (1, 1));
        buffer.end_period();
        assert_eq!(take(&buffer), (1, 197));
    }

    #[test]
    fn a_partner_over_its_quota_adds_one_entry_of_a_kind_in_a_period() {
        let buffer = Buffer::new(3);
        buffer.set_over_quota("example-yard", true);
        flood(&buffer, "example-yard", AuditKind::Read, 100);
        flood(&buffer, "example-yard", AuditKind::Refusal, 100);
        flood(&buffer, "example-pumps", AuditKind::Read, 2);
        assert_eq!(take(&buffer), (2, 2));
        buffer.end_period();
        assert_eq!(take(&buffer), (2, 200));
    }

    #[test]
    fn a_flood_of_reads_loses_particulars_and_no_call() {
        let buffer = Buffer::new(3);
        flood(&buffer, "example-yard", AuditKind::Read, 5000);
        assert_eq!(take(&buffer), (DETAILED_ENTRIES + 1, 5000));
    }
}
