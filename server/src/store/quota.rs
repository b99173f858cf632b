//! The limit on each partner's stored bytes.
//!
//! Every write is counted, and its kind decides when it is refused:
//!
//! | A write that | Is refused |
//! |---|---|
//! | Adds data or gives access | At the limit |
//! | Changes nothing, or renews a certificate | Once the reserve beyond the limit is used up |
//! | Takes access away | Never. Each uses up a grant, a version or a certificate, so they end |

use std::{
    collections::HashMap,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI64, Ordering},
    },
};

use super::{Connection, sql::sql};
use crate::error::{Error, Result, refused};

/// How far past its limit a partner may still renew certificates and repeat what it has done.
const RESERVE_BYTES: i64 = 1 << 20;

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
        self.check(partner, stored(connection, partner).await?, bytes)
    }

    /// The same, for a partner whose total is known to be `stored`.
    pub(super) fn check(&self, partner: &str, stored: i64, bytes: i64) -> Result<i64> {
        let room = self.limit().saturating_sub(stored).saturating_sub(bytes);
        if room >= 0 {
            return Ok(room);
        }
        Err(self.refusal(partner, stored, &format!("{bytes} more would be")))
    }

    /// Refuses if the partner has used up the reserve beyond its limit.
    pub(super) async fn check_reserve(
        &self,
        connection: &mut Connection,
        partner: &str,
    ) -> Result<()> {
        let stored = stored(connection, partner).await?;
        if self.is_within_reserve(stored) {
            return Ok(());
        }
        Err(self.refusal(partner, stored, "is too far"))
    }

    pub(super) fn is_within_reserve(&self, stored: i64) -> bool {
        stored <= self.limit().saturating_add(RESERVE_BYTES)
    }

    fn limit(&self) -> i64 {
        self.limit.load(Ordering::Relaxed)
    }

    fn refusal(&self, partner: &str, stored: i64, excess: &str) -> Error {
        let limit = self.limit();
        refused!(
            LimitExceeded,
            "{partner} has {stored} bytes stored, and {excess} over the limit of {limit} \
             (stored_bytes); ask the hub's operator to raise it"
        )
        .over_limit("stored_bytes", limit)
    }
}

async fn stored(connection: &mut Connection, partner: &str) -> Result<i64> {
    let total = sql!("SELECT stored_bytes FROM partners WHERE id = $1", partner);
    Ok(total.one::<(i64,)>(connection).await?.0)
}
