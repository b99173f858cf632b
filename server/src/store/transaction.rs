//! The transaction that a write runs in.

use std::sync::Arc;

use super::{Connection, audit::Row, quota::Quota};

/// A write in progress.
pub(crate) struct Tx {
    pub(super) connection: Connection,
    /// The write takes access away from a partner.
    pub(super) narrows_access: bool,
    pub(super) quota: Arc<Quota>,
    /// The bytes that the write has stored, and has yet to add to this partner's total.
    pub(super) uncounted_bytes: Option<(String, i64)>,
    /// The id of the newest event, once the transaction knows it.
    pub(super) last_event: Option<i64>,
    /// The audit entries of the transaction's writes so far.
    pub(super) audit: Vec<Row>,
}

impl Tx {
    /// The transaction's connection, for reads that the write depends on.
    pub(crate) fn connection(&mut self) -> &mut Connection {
        &mut self.connection
    }
}
