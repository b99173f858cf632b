//! Sharing the worker pool between partners.

use std::sync::Arc;

use crate::{
    error::Result,
    slots::{Slot, SlotPool},
};

/// The pool has room for this many partners to use their whole shares at once.
const SHARES: usize = 16;

pub(super) struct Pool {
    workers_per_share: usize,
    workers: Arc<SlotPool>,
}

/// The part of the pool that one partner may use.
pub(crate) struct Share {
    own: SlotPool,
    pool: Arc<SlotPool>,
}

impl Pool {
    pub(super) fn new(workers_per_share: usize) -> Self {
        let workers = SlotPool::new("workers", workers_per_share.saturating_mul(SHARES));
        Self { workers_per_share, workers: workers.into() }
    }

    /// A new share, for one partner.
    pub(super) fn share(&self) -> Share {
        Share { own: SlotPool::new("workers", self.workers_per_share), pool: self.workers.clone() }
    }
}

impl Share {
    /// Waits for the right to run one job. Only a job that has a slot of its partner's joins the
    /// queue of the whole pool, so no partner can fill that queue.
    pub(crate) async fn turn(&self) -> Result<[Slot; 2]> {
        Ok([self.own.wait().await?, self.pool.wait().await?])
    }

    pub(super) fn taken(&self) -> usize {
        self.own.taken()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn in_a_full_pool_a_newcomer_goes_before_the_backlog_of_a_busy_partner() {
        let pool = Pool::new(1);
        let (busy, new) = (pool.share(), pool.share());
        let start = |share: &Share| share.turn().now_or_never().unwrap().unwrap();
        let first = start(&busy);
        let _others: Vec<_> = (1..SHARES).map(|_| start(&pool.share())).collect();
        let (mut backlog, mut newcomer) = (busy.turn().boxed(), new.turn().boxed());
        assert!(backlog.as_mut().now_or_never().is_none());
        assert!(newcomer.as_mut().now_or_never().is_none());

        drop(first);

        assert!(backlog.as_mut().now_or_never().is_none());
        drop(newcomer.now_or_never().unwrap().unwrap());
        assert!(backlog.now_or_never().unwrap().is_ok());
    }
}
