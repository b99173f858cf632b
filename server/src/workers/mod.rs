//! The worker pool, on which all work runs that computes for long or reads pages.
//!
//! Each partner has a [`Share`] of the pool: a few of its jobs run at once, each on a thread, and
//! its others wait in its own queue. So a job waits behind another partner's only while the whole
//! pool is taken, and the partners then take turns.
//!
//! A job may wait for the database and for a job that is running, but never for one that is still
//! queued. So claim a missing cache entry inside the job that fills it, not before.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use keelhub_model::cancel::Token;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tracing::Span;

use crate::{
    audit::{Call, within_blocking},
    error::{Error, Result},
    slots::Slot,
};

/// The pool has room for this many partners to use their whole shares at once.
const SHARES: usize = 16;

tokio::task_local! {
    static CURRENT: Option<Client>;
}

pub(crate) struct Pool {
    workers_per_share: usize,
    workers: Arc<Semaphore>,
}

/// The part of the pool that one partner may use.
#[derive(Clone)]
pub(crate) struct Share {
    own: Arc<Semaphore>,
    pool: Arc<Semaphore>,
}

/// A call as the pool knows it. Each of its jobs keeps a clone until the job has ended.
#[derive(Clone)]
pub(crate) struct Client(Arc<(Share, Option<Slot>)>);

/// The right to run one job.
type Turn = [OwnedSemaphorePermit; 2];

impl Pool {
    pub(crate) fn new(workers_per_share: usize) -> Self {
        let workers_per_share = workers_per_share.min(Semaphore::MAX_PERMITS / SHARES);
        Self { workers_per_share, workers: Semaphore::new(workers_per_share * SHARES).into() }
    }

    /// A new share, for one partner.
    pub(crate) fn share(&self) -> Share {
        Share { own: Semaphore::new(self.workers_per_share).into(), pool: self.workers.clone() }
    }
}

impl Share {
    /// Only a job that has its partner's permit joins the pool's queue, so no partner can fill it.
    async fn turn(&self) -> Result<Turn> {
        let own = self.own.clone().acquire_owned().await.map_err(|_| Error::stopping())?;
        let pool = self.pool.clone().acquire_owned().await.map_err(|_| Error::stopping())?;
        Ok([own, pool])
    }
}

impl Client {
    /// A call whose jobs use `share`. Its `slot` stays taken until the last of them has ended.
    pub(crate) fn new(share: Share, slot: Option<Slot>) -> Self {
        Self(Arc::new((share, slot)))
    }

    /// Runs `call`, whose jobs then count as this client's.
    pub(crate) fn scope<F: Future>(self, call: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(Some(self), call)
    }

    fn current() -> Option<Self> {
        CURRENT.try_with(Clone::clone).ok().flatten()
    }
}

/// Wraps a task that is to be spawned, so that its jobs count as the running call's.
pub(crate) fn inherit<F: Future>(task: F) -> impl Future<Output = F::Output> {
    CURRENT.scope(Client::current(), task)
}

/// Runs CPU-bound or page-reading work on the pool, within the call's span and audit record.
///
/// Dropping the future cancels the job: it does not start, or else its next page load or
/// [`keelhub_model::cancel::check`] fails. Work outside any call is the hub's own, and starts at
/// once.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let client = Client::current();
    // A job that awaits another lends it its own turn and token. Queueing it could deadlock.
    let (token, _cancel_on_drop, turn) = if let Some(parent) = Token::current() {
        (parent, None, None)
    } else {
        let turn = match &client {
            Some(Client(client)) => Some(client.0.turn().await?),
            None => None,
        };
        let token = Token::default();
        let guard = token.drop_guard();
        (token, Some(guard), turn)
    };
    let (span, call) = (Span::current(), Call::current());
    let job = move || {
        let _held = (turn, client);
        span.in_scope(|| within_blocking(call, || token.run(work)))
    };
    tokio::task::spawn_blocking(job).await?
}
