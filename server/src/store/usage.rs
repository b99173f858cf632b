//! How much each partner has stored: a running total, changed by the write that adds or removes.

use keelhub_model::PartnerId;

use super::{Store, Tx, sql::sql};
use crate::error::Result;

/// The most bytes that a hub process stores for a partner before it reads the total again.
const MAX_HEADROOM: i64 = 1 << 20;

impl Store {
    /// Sets how many bytes each partner may have stored. Until then there is no limit.
    pub(crate) fn limit_storage(&self, bytes: u64) {
        self.quota.set_limit(bytes);
    }

    /// Refuses an upload before it begins, if its announced size is over the partner's quota.
    pub(crate) async fn check_room(&self, partner: &PartnerId, bytes: i64) -> Result<()> {
        self.quota.room(&mut self.read().await?, partner.as_str(), bytes).await.map(drop)
    }

    /// Counts bytes that are stored already, and says whether the partner has used up its reserve.
    pub(crate) async fn count_stored(&self, partner: String, bytes: i64) -> Result<bool> {
        let write = self.write_bulk(move |tx| {
            Box::pin(async move {
                tx.quota.headroom().remove(&partner);
                let update = "UPDATE partners SET stored_bytes = stored_bytes + $2 WHERE id = $1
                    RETURNING stored_bytes";
                let stored = sql!(update, partner, bytes).optional(&mut tx.connection).await?;
                Ok(stored.is_some_and(|(stored,)| !tx.quota.is_within_reserve(stored)))
            })
        });
        write.await
    }
}

/// Counts bytes that the write stores, or refuses them. Far from the limit it runs no statement.
pub(super) async fn charge(tx: &mut Tx, partner: &str, bytes: usize) -> Result<()> {
    let bytes = i64::try_from(bytes).unwrap_or(i64::MAX);
    if partner == PartnerId::STD {
        return Ok(());
    }
    tx.settle().await?;
    let mut headroom = tx.quota.headroom().get(partner).copied().unwrap_or_default() - bytes;
    if headroom <= 0 {
        // Other hub processes have headroom too, so each takes only a part of the remaining quota.
        headroom = MAX_HEADROOM.min(tx.quota.room(&mut tx.connection, partner, bytes).await? / 16);
    }
    tx.quota.headroom().insert(partner.to_owned(), headroom);
    tx.uncounted_bytes = Some((partner.to_owned(), bytes));
    Ok(())
}

/// Refuses a write that changes nothing or renews a certificate, if the partner has used up the
/// reserve beyond its limit. Such a write still stores its response and its audit entry.
pub(crate) async fn check_reserve(tx: &mut Tx, partner: &PartnerId) -> Result<()> {
    if partner.as_str() == PartnerId::OPERATOR {
        return Ok(());
    }
    tx.quota.check_reserve(&mut tx.connection, partner.as_str()).await
}

/// Like [`charge`], for a few bytes that may come out of the reserve beyond the limit.
pub(super) async fn charge_reserve(tx: &mut Tx, partner: &PartnerId, bytes: usize) -> Result<()> {
    check_reserve(tx, partner).await?;
    tx.quota.headroom().remove(partner.as_str());
    tx.add_to_total(partner.as_str(), i64::try_from(bytes).unwrap_or(i64::MAX)).await
}

/// Takes bytes that were removed off a partner's total.
pub(super) async fn refund(tx: &mut Tx, partner: &str, bytes: i64) -> Result<()> {
    tx.add_to_total(partner, -bytes).await
}
