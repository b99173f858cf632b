//! One partner's use of this hub process.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, SemaphorePermit},
    time::timeout,
};

use super::{budget::Budget, pool::Share, rate::Rate, streams::Streams};
use crate::{
    config::Limits,
    connection::ConnectionInfo,
    error::{Result, refused},
    slots::{Slot, SlotPool},
};

/// How often a second a certificate that was refused is looked up again.
const RETRIES_PER_SECOND: u32 = 100;
/// How many of a partner's calls may stand in the queue for a database connection.
const QUEUED_READS: usize = 4;
/// After this long a call joins that queue anyway, so that it learns of an outage in good time.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(5);

/// The places that a partner has in the writer's queue. A small write takes one.
const QUEUED_WRITES: u32 = 64;

pub(crate) struct Account {
    /// The partner, as refusals name it.
    name: String,
    connections: SlotPool,
    calls: SlotPool,
    rate: Rate,
    /// The last authentication failed. Only the account of a certificate uses it.
    is_refused: AtomicBool,
    retries: Rate,
    queued_reads: Semaphore,
    queued_writes: Arc<Semaphore>,
    pub workers: Share,
    pub streams: Arc<Streams>,
    /// The memory for requests that are arriving or being handled.
    pub requests: Arc<Budget>,
    /// The memory for responses that the caller has not read yet.
    pub responses: Arc<Budget>,
}

/// How much is in use at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub calls: usize,
    pub workers: usize,
    pub streams: usize,
    pub request_bytes: usize,
    pub response_bytes: usize,
}

impl Account {
    pub(super) fn new(name: String, limits: &Limits, workers: Share) -> Self {
        Self {
            name,
            connections: SlotPool::new("connections", limits.connections),
            calls: SlotPool::new("calls", limits.calls),
            rate: Rate::new(limits.calls_per_second),
            is_refused: AtomicBool::new(false),
            retries: Rate::new(RETRIES_PER_SECOND),
            queued_reads: Semaphore::new(QUEUED_READS),
            queued_writes: Semaphore::new(QUEUED_WRITES as usize).into(),
            workers,
            streams: Streams::new(limits.streams).into(),
            requests: Budget::for_requests(limits.request_bytes).into(),
            responses: Budget::for_responses(limits.response_bytes).into(),
        }
    }

    /// Counts a connection for as long as it lasts, unless it is counted already.
    pub(crate) fn connect(&self, connection: &ConnectionInfo) -> Result<()> {
        connection.count_once(|| self.connections.take(&self.name))
    }

    /// Admits a call, which counts against the limit until its slot is dropped.
    pub(crate) fn admit(&self) -> Result<Slot> {
        if !self.rate.take() {
            let (name, limit) = (&self.name, self.rate.per_second());
            return Err(refused!(
                Busy,
                "{name} is over the limit of {limit} calls a second (calls_per_second); slow down"
            )
            .over_limit("calls_per_second", limit));
        }
        self.responses.check_not_overdrawn()?;
        self.calls.take(&self.name)
    }

    /// Keeps a certificate that was refused from flooding the database with lookups.
    pub(crate) fn admit_lookup(&self) -> Result<()> {
        if self.is_refused.load(Relaxed) && !self.retries.take() {
            return Err(refused!(
                Busy,
                "your certificate was refused, and is over the limit of {RETRIES_PER_SECOND} \
                 further tries a second; ask the hub's operator for a new profile"
            )
            .at_most(RETRIES_PER_SECOND));
        }
        Ok(())
    }

    /// Notes the outcome of a lookup, for [`Self::admit_lookup`].
    pub(crate) fn set_refused(&self, is_refused: bool) {
        self.is_refused.store(is_refused, Relaxed);
    }

    /// A place in the queue for a database connection, which serves the first to come. Each
    /// partner has only a few places, so another's call never finds a long queue.
    pub(crate) async fn queue_for_database(&self) -> Option<SemaphorePermit<'_>> {
        match self.queued_reads.try_acquire() {
            Ok(place) => Some(place),
            Err(_) => {
                Box::pin(timeout(QUEUE_TIMEOUT, self.queued_reads.acquire())).await.ok()?.ok()
            }
        }
    }

    /// Room for one write in the writer's queue, which serves the first to come. A partner has room
    /// for many small writes or two others, so another's write never finds a long queue.
    pub(crate) async fn queue_for_writer(&self, is_small: bool) -> Option<OwnedSemaphorePermit> {
        let places = if is_small { 1 } else { QUEUED_WRITES * 3 / 8 };
        self.queued_writes.clone().acquire_many_owned(places).await.ok()
    }

    pub(crate) fn usage(&self) -> Usage {
        Usage {
            calls: self.calls.taken(),
            workers: self.workers.taken(),
            streams: self.streams.taken(),
            request_bytes: self.requests.held(),
            response_bytes: self.responses.held(),
        }
    }
}

impl Usage {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            calls: self.calls + other.calls,
            workers: self.workers + other.workers,
            streams: self.streams + other.streams,
            request_bytes: self.request_bytes + other.request_bytes,
            response_bytes: self.response_bytes + other.response_bytes,
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::{FutureExt, future::join_all};

    use super::*;
    use crate::admission::Pool;

    fn account() -> Account {
        Account::new("example-yard".to_owned(), &Limits::default(), Pool::new(1).share())
    }

    #[tokio::test(start_paused = true)]
    async fn only_a_certificate_that_was_refused_has_its_lookups_limited() {
        let account = account();
        let admitted = || (0..1000).filter(|_| account.admit_lookup().is_ok()).count();
        assert_eq!(admitted(), 1000);
        account.set_refused(true);
        assert_eq!(admitted(), RETRIES_PER_SECOND as usize);
        account.set_refused(false);
        assert_eq!(admitted(), 1000);
    }

    #[tokio::test(start_paused = true)]
    async fn a_call_waits_for_a_place_in_the_database_queue_but_not_for_ever() {
        let account = account();
        let mut places = join_all((0..QUEUED_READS).map(|_| account.queue_for_database())).await;
        let mut next = account.queue_for_database().boxed();
        assert!(next.as_mut().now_or_never().is_none());

        places.pop();

        let place = next.await;
        assert!(place.is_some() && account.queue_for_database().await.is_none());
    }

    #[test]
    fn two_large_writes_at_a_time_leave_room_for_small_ones() {
        let account = account();
        let queue = |is_small| account.queue_for_writer(is_small).now_or_never().flatten();
        let mut large: Vec<_> = std::iter::from_fn(|| queue(false)).collect();
        assert!(large.len() == 2 && queue(true).is_some());
        large.pop();
        assert!(queue(false).is_some());
    }

    #[test]
    fn no_call_is_admitted_while_unread_responses_are_over_their_budget() {
        let account = account();
        let half = Limits::default().response_bytes / 2;
        let unread = [half, half, 1].map(|bytes| account.responses.overdraw(bytes));
        assert!(account.admit().unwrap_err().to_string().contains("(response_bytes)"));
        drop(unread);
        assert!(account.admit().is_ok());
    }
}
