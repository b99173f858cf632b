//! Small writes, which are decided outside the writer and stored a batch at a time.
//!
//! This is optimistic concurrency control. A handler reads the state that it needs, applies its
//! rule, and describes the result as a [`SmallWrite`]: rows to store, and preconditions that hold
//! while the state is still as it was read. The writer checks the preconditions of a whole batch
//! with one query, and stores the rows with another. After a [`Verdict::Conflict`] the handler
//! reads and decides again.

use std::collections::{BTreeMap, HashSet};

use super::{
    Store, Tx, audit,
    events::{self, Announcement},
    multirow,
    sql::{Statement, sql},
};
use crate::{
    audit::Call,
    clock,
    error::{Error, Result},
};

/// Rows to store together, provided that the preconditions hold.
pub(crate) struct SmallWrite {
    /// The partner whose quota the rows count against.
    payer: String,
    bytes: usize,
    preconditions: Vec<(Statement, Option<i64>)>,
    changes: Vec<Statement>,
    event: Option<Announcement>,
}

/// The result of a small write that was not refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Verdict {
    Stored,
    /// A precondition failed, and nothing was stored.
    Conflict,
}

impl SmallWrite {
    pub(super) fn paid_by(payer: &str) -> Self {
        let (preconditions, changes) = (Vec::new(), Vec::new());
        Self { payer: payer.to_owned(), bytes: 0, preconditions, changes, event: None }
    }

    /// Requires `query` to select this integer, or no row for `None`. The write must change that
    /// result: of the writes in a batch that have the same query, only the first is stored.
    pub(super) fn require(&mut self, query: Statement, expected: Option<i64>) {
        self.preconditions.push((query, expected));
    }

    /// Adds a row, in a form that [`multirow::run`] takes, and charges it to the payer.
    pub(super) fn insert(&mut self, statement: Statement) {
        self.bytes += statement.row_bytes();
        self.changes.push(statement);
    }

    /// Changes a row that a precondition covers, in a form that [`multirow::run`] takes.
    pub(super) fn update(&mut self, statement: Statement) {
        self.changes.push(statement);
    }

    /// Sets the write's event, and charges it to the payer.
    pub(super) fn announce(&mut self, event: Announcement) {
        self.bytes += event.row_bytes();
        self.event = Some(event);
    }

    /// About how many bytes the write stores.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    fn partners(&self) -> impl Iterator<Item = &str> {
        let recipients = self.event.iter().flat_map(|event| &event.recipients);
        recipients.chain([&self.payer]).map(String::as_str)
    }
}

impl Store {
    /// Stores a small write with the call's audit entry, and returns once it is on disk. It is
    /// refused if it would take its payer over the quota.
    #[tracing::instrument(name = "store.write", skip_all)]
    pub(crate) async fn write_small(&self, mut write: SmallWrite) -> Result<Verdict> {
        for entry in Call::current().iter().flat_map(Call::written) {
            write.insert(audit::Row::new(entry, clock::now(), 1).insert());
        }
        self.writer.write_small(write).await
    }
}

/// Stores the writes whose preconditions hold and whose payers have room. Returns the result of
/// each. After an error the transaction must be rolled back.
pub(super) async fn store(tx: &mut Tx, writes: &[&SmallWrite]) -> Result<Vec<Result<Verdict>>> {
    if writes.is_empty() {
        return Ok(Vec::new());
    }
    let (mut counters, holding) = Counters::read(tx, writes).await?;
    let (mut claimed, mut changes, mut verdicts) = (HashSet::new(), Vec::new(), Vec::new());
    for (write, holds) in writes.iter().zip(holding) {
        let queries = || write.preconditions.iter().map(|(query, _)| query);
        verdicts.push(if !holds || queries().any(|query| claimed.contains(query)) {
            Ok(Verdict::Conflict)
        } else if let Err(refusal) = counters.charge(tx, write) {
            Err(refusal)
        } else {
            claimed.extend(queries());
            changes.extend(&write.changes);
            counters.announce(write);
            Ok(Verdict::Stored)
        });
    }
    tx.last_event = Some(counters.last_event);
    let bookkeeping = counters.into_changes();
    changes.extend(&bookkeeping);
    multirow::run(&mut tx.connection, &changes).await?;
    Ok(verdicts)
}

/// The numbers that the writes of a batch share, as the writes so far have left them.
struct Counters<'a> {
    last_event: i64,
    partners: BTreeMap<&'a str, PartnerCounters>,
    /// The events and deliveries of the writes so far.
    inserts: Vec<Statement>,
}

#[derive(Default)]
struct PartnerCounters {
    feed_position: i64,
    stored_bytes: i64,
    /// The last event that the batch delivers to the partner.
    last_event: Option<i64>,
    is_changed: bool,
}

impl<'a> Counters<'a> {
    /// Reads the counters, and for each write whether its preconditions hold.
    async fn read(tx: &mut Tx, writes: &[&'a SmallWrite]) -> Result<(Self, Vec<bool>)> {
        let ids = writes.iter().flat_map(|write| write.partners());
        let mut partners: BTreeMap<_, _> = ids.map(|id| (id, PartnerCounters::default())).collect();
        let mut shared = vec![events::last_id()];
        for id in partners.keys().copied() {
            shared.push(sql!("SELECT feed_position FROM partners WHERE id = $1", id));
            shared.push(sql!("SELECT stored_bytes FROM partners WHERE id = $1", id));
        }
        let preconditions = writes.iter().flat_map(|write| &write.preconditions);
        let queries: Vec<_> = shared.iter().chain(preconditions.map(|(query, _)| query)).collect();

        let mut found = multirow::look_up(&mut tx.connection, &queries).await?.into_iter();
        let mut next = || found.next().flatten().ok_or(Error::from(sqlx::Error::RowNotFound));
        let last_event = next()?;
        for partner in partners.values_mut() {
            (partner.feed_position, partner.stored_bytes) = (next()?, next()?);
        }
        let holds = |write: &&SmallWrite| {
            let results = write.preconditions.iter().zip(&mut found);
            results.filter(|((_, expected), actual)| expected != actual).count() == 0
        };
        let holding = writes.iter().map(holds).collect();
        Ok((Self { last_event, partners, inserts: Vec::new() }, holding))
    }

    fn charge(&mut self, tx: &Tx, write: &'a SmallWrite) -> Result<()> {
        let bytes = i64::try_from(write.bytes).unwrap_or(i64::MAX);
        let payer = self.partners.entry(&write.payer).or_default();
        tx.quota.check(&write.payer, payer.stored_bytes, bytes)?;
        // The headroom was measured before these bytes.
        tx.quota.headroom().remove(&write.payer);
        payer.stored_bytes += bytes;
        payer.is_changed = true;
        Ok(())
    }

    fn announce(&mut self, write: &'a SmallWrite) {
        let Some(event) = &write.event else { return };
        self.last_event += 1;
        self.inserts.push(event.insert(self.last_event));
        for id in &event.recipients {
            let partner = self.partners.entry(id).or_default();
            partner.feed_position += 1;
            (partner.last_event, partner.is_changed) = (Some(self.last_event), true);
            self.inserts.push(event.delivery(self.last_event, id, partner.feed_position));
        }
    }

    fn into_changes(self) -> Vec<Statement> {
        let changed = self.partners.into_iter().filter(|(_, partner)| partner.is_changed);
        let updates = changed.map(|(id, partner)| {
            sql!(
                "UPDATE partners SET feed_position = $2, stored_bytes = $3,
                    last_event = COALESCE($4, last_event) WHERE id = $1",
                id,
                partner.feed_position,
                partner.stored_bytes,
                partner.last_event,
            )
        });
        self.inserts.into_iter().chain(updates).collect()
    }
}
