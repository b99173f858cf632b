//! The transaction that a write runs in.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use keelhub_model::PartnerId;

use super::{
    Connection,
    audit::Row,
    quota::Quota,
    sql::{Statement, sql},
};
use crate::{
    audit::{Call, within},
    clock,
    error::Result,
};

/// A write in progress.
pub(crate) struct Tx {
    pub(super) connection: Connection,
    /// The write takes access away from a partner.
    pub(super) narrows_access: bool,
    pub(super) quota: Arc<Quota>,
    /// The bytes that the write has stored, and has yet to add to this partner's total.
    pub(super) uncounted_bytes: Option<(String, i64)>,
    /// The bytes of the write's events and deliveries, which its caller is charged for.
    pub(super) event_bytes: usize,
    /// The id of the newest event, once the transaction knows it.
    pub(super) last_event: Option<i64>,
    /// Inserts the audit entries of the transaction's writes so far.
    pub(super) audit: Vec<Statement>,
}

impl Tx {
    pub(super) fn new(connection: Connection, quota: Arc<Quota>) -> Self {
        Self {
            connection,
            narrows_access: false,
            quota,
            uncounted_bytes: None,
            event_bytes: 0,
            last_event: None,
            audit: Vec::new(),
        }
    }

    /// The transaction's connection, for reads that the write depends on.
    pub(crate) fn connection(&mut self) -> &mut Connection {
        &mut self.connection
    }

    /// Runs one write, counts the bytes that it stored, and adds its call's audit entries.
    pub(super) async fn run<T, F>(&mut self, call: Option<Call>, write: F) -> Result<T>
    where
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>>,
    {
        (self.uncounted_bytes, self.event_bytes) = (None, 0);
        let written = within(call.clone(), write(self)).await?;
        let (entries, now) = (call.iter().flat_map(Call::written), clock::now());
        let rows: Vec<_> = entries.map(|entry| Row::new(entry, now, 1)).collect();
        let inserts: Vec<_> = rows.iter().map(Row::insert).collect();
        if let Some(row) = rows.first() {
            let bytes = self.event_bytes + inserts.iter().map(Statement::row_bytes).sum::<usize>();
            self.count(&row.entry.partner, bytes).await?;
        }
        self.settle().await?;
        self.audit.extend(inserts);
        Ok(written)
    }

    /// Adds the rows that record a write to the total of the partner that made it. They are never
    /// refused, so a partner at its limit can still take access away or renew its certificate.
    pub(super) async fn count(&mut self, partner: &str, bytes: usize) -> Result<()> {
        if partner == PartnerId::OPERATOR {
            return Ok(());
        }
        if self.uncounted_bytes.as_ref().is_some_and(|(payer, _)| payer != partner) {
            self.settle().await?;
        }
        let bytes = i64::try_from(bytes).unwrap_or(i64::MAX);
        self.uncounted_bytes.get_or_insert_with(|| (partner.to_owned(), 0)).1 += bytes;
        if let Some(headroom) = self.quota.headroom().get_mut(partner) {
            *headroom -= bytes;
        }
        Ok(())
    }

    /// Adds the write's bytes to the partner's total.
    pub(super) async fn settle(&mut self) -> Result<()> {
        match self.uncounted_bytes.take() {
            Some((partner, bytes)) => self.add_to_total(&partner, bytes).await,
            None => Ok(()),
        }
    }

    pub(super) async fn add_to_total(&mut self, partner: &str, bytes: i64) -> Result<()> {
        let update = "UPDATE partners SET stored_bytes = stored_bytes + $2 WHERE id = $1";
        sql!(update, partner, bytes).run(&mut self.connection).await.map(drop)
    }
}
