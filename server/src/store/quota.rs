//! The limit on each partner's stored bytes.

use std::{
    collections::HashMap,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI64, Ordering},
    },
};

use super::{Connection, sql::sql};
use crate::error::{Result, refused};

pub(super) struct Quota {
    /// The most bytes that a partner may have stored.
    limit: AtomicI64,
    /// How many more bytes each partner may store before its total is read again.
    headroom: Mutex<HashMap<String, i64>>,
}

impl Default for Quota {
    fn default() -> Self {
        Self { limit: i64::MAX.into(), headroom: Mutex::default() }
    }
}

impl Quota {
    pub(super) fn set_limit(&self, bytes: u64) {
        self.limit.store(bytes.try_into().unwrap_or(i64::MAX), Ordering::Relaxed);
    }

    pub(super) fn headroom(&self) -> MutexGuard<'_, HashMap<String, i64>> {
        self.headroom.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many bytes the partner would have left after storing so many more.
    pub(super) async fn room(
        &self,
        connection: &mut Connection,
        partner: &str,
        bytes: i64,
    ) -> Result<i64> {
        let limit = self.limit.load(Ordering::Relaxed);
        let total = sql!("SELECT stored_bytes FROM partners WHERE id = $1", partner);
        let (stored,): (i64,) = total.one(connection).await?;
        let room = limit.saturating_sub(stored).saturating_sub(bytes);
        if room >= 0 {
            return Ok(room);
        }
        Err(refused!(
            LimitExceeded,
            "{partner} has {stored} bytes stored, and {bytes} more would be over the limit of \
             {limit} (stored_bytes); ask the hub's operator to raise it"
        )
        .over_limit("stored_bytes", limit))
    }
}
