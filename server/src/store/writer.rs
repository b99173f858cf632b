//! The one task that writes.
//!
//! A dropped call cannot cancel it halfway through a commit. Writes that wait at the same time share
//! a transaction, and so one sync to disk. The [small writes](super::small_write) go first, all at
//! once. Each other write runs its own statements within a savepoint, so a refusal undoes only its
//! own.

use std::{
    collections::VecDeque,
    mem,
    sync::{Arc, atomic::Ordering},
    thread,
};

use futures_util::future::BoxFuture;
use keelhub_proto::v1::{ErrorCause, ErrorReason};
use sqlx::Executor;
use tokio::{
    runtime::Handle,
    sync::{OwnedSemaphorePermit, mpsc, oneshot},
};
use tracing::{Instrument, Span};

use super::{
    Connection, Signals, Tx,
    engine::{BEGIN_WRITE, Engine, write_refused},
    multirow,
    quota::Quota,
    reserved::Reservation,
    small_write::{self, SmallWrite, Verdict},
    sql::sql,
};
use crate::{
    SetupError,
    admission::Ticket,
    audit::Call,
    error::{Error, Refusal, Result},
};

const MAX_BATCH: usize = 64;
/// A transaction takes only one small write of more bytes than this, such as a step with a file.
/// The others wait, and shorter writes pass them.
const BULKY_BYTES: usize = 32 << 10;

/// Tells a caller the outcome of its write, given that of the commit.
type Reply = Box<dyn FnOnce(Result<()>) + Send>;
/// Runs a write, and says whether it succeeded. An error ends the whole transaction.
type Work = Box<dyn for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, (Result<bool>, Reply)> + Send>;
type Small = (SmallWrite, Answer<Verdict>);

/// The way back to a write's caller. It holds the partner's room in the queue until the write has
/// ended, also if the caller has gone.
struct Answer<T> {
    sender: oneshot::Sender<Result<T>>,
    _room: Option<OwnedSemaphorePermit>,
}

impl<T> Answer<T> {
    /// Waits until the calling partner has room for one more write.
    async fn reserve(is_small: bool) -> (Self, oneshot::Receiver<Result<T>>) {
        let room = match Ticket::current() {
            Some(ticket) => ticket.account().queue_for_writer(is_small).await,
            None => None,
        };
        let (sender, outcome) = oneshot::channel();
        (Self { sender, _room: room }, outcome)
    }

    fn send(self, outcome: Result<T>) {
        // If the caller has gone, there is nobody to tell.
        let _ = self.sender.send(outcome);
    }
}

enum Job {
    Small(Small),
    General(Work),
}

#[derive(Clone)]
pub(super) struct Writer {
    queue: mpsc::Sender<Job>,
    signals: Arc<Signals>,
    reservation: Option<Reservation>,
}

impl Writer {
    /// Starts the task, which ends when the last handle is dropped. On PostgreSQL it writes on the
    /// reserved connection.
    pub(super) fn start(
        engine: Engine,
        reservation: Option<Reservation>,
        signals: Arc<Signals>,
        quota: Arc<Quota>,
    ) -> Result<Self, SetupError> {
        let (queue, jobs) = mpsc::channel(4 * MAX_BATCH);
        let writer = Self { queue, signals: signals.clone(), reservation: reservation.clone() };
        let (blocks, runtime) = (engine.is_sqlite(), Handle::current());
        let task = Task { engine, reservation, signals, quota }.run(jobs);
        if blocks {
            let thread = thread::Builder::new().name("writer".to_owned());
            let started = thread.spawn(move || runtime.block_on(task));
            started.map_err(|error| SetupError::Database(error.to_string()))?;
        } else {
            runtime.spawn(task);
        }
        Ok(writer)
    }

    pub(super) async fn write<T, F>(&self, call: Option<Call>, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        let (answer, outcome) = Answer::reserve(false).await;
        let span = Span::current();
        let work: Work = Box::new(move |tx| {
            Box::pin(async move {
                let written = tx.run(call, write).instrument(span).await;
                let succeeded = match &written {
                    // SQLite may have rolled back the other writes too.
                    Err(Error::DiskFull(cause)) => Err(Error::DiskFull(cause.clone())),
                    written => Ok(written.is_ok()),
                };
                let reply: Reply = Box::new(|commit| answer.send(commit.and(written)));
                (succeeded, reply)
            })
        });
        self.submit(Job::General(work), outcome).await
    }

    pub(super) async fn write_small(&self, write: SmallWrite) -> Result<Verdict> {
        let (answer, outcome) = Answer::reserve(write.bytes() <= BULKY_BYTES).await;
        self.submit(Job::Small((write, answer)), outcome).await
    }

    async fn submit<T>(&self, job: Job, outcome: oneshot::Receiver<Result<T>>) -> Result<T> {
        let unavailable = || {
            if self.signals.is_outdated.load(Ordering::Acquire) {
                Error::outdated()
            } else {
                Error::Database(sqlx::Error::PoolClosed)
            }
        };
        self.queue.send(job).await.map_err(|_| unavailable())?;
        outcome.await.map_err(|_| unavailable())?
    }

    pub(super) async fn close(&self) {
        if let Some(reservation) = &self.reservation {
            reservation.close().await;
        }
    }
}

/// The writes of one transaction.
#[derive(Default)]
struct Batch {
    small: Vec<Small>,
    general: Vec<Work>,
    /// The replies to the writes that have run.
    replies: Vec<Reply>,
}

impl Batch {
    /// The same writes, with each small one in a batch of its own.
    fn split(self) -> impl Iterator<Item = Self> {
        let alone = self.small.into_iter().map(|one| Self { small: vec![one], ..Self::default() });
        let general = Some(self.general).filter(|general| !general.is_empty());
        alone.chain(general.map(|general| Self { general, ..Self::default() }))
    }

    /// General writes that never ran are dropped, which tells their callers to try again.
    fn reply(self, outcome: &Result<(), Refusal>) {
        for reply in self.replies {
            reply(outcome.clone().map_err(Error::Refused));
        }
        if let Err(refusal) = outcome {
            for (_, answer) in self.small {
                answer.send(Err(Error::Refused(refusal.clone())));
            }
        }
    }
}

struct Task {
    engine: Engine,
    reservation: Option<Reservation>,
    signals: Arc<Signals>,
    quota: Arc<Quota>,
}

impl Task {
    async fn run(self, mut queue: mpsc::Receiver<Job>) {
        let (mut jobs, mut bulky) = (Vec::new(), VecDeque::new());
        loop {
            let may_wait = bulky.is_empty();
            let may_receive = may_wait || !queue.is_empty() && bulky.len() < queue.max_capacity();
            if may_receive && queue.recv_many(&mut jobs, MAX_BATCH).await == 0 {
                return;
            }
            let mut batch = Batch::default();
            for job in jobs.drain(..) {
                match job {
                    Job::Small(small) if small.0.bytes() > BULKY_BYTES => bulky.push_back(small),
                    Job::Small(small) => batch.small.push(small),
                    Job::General(work) => batch.general.push(work),
                }
            }
            batch.small.extend(bulky.pop_front());
            self.write(batch).await;
        }
    }

    /// Writes a batch and replies. If the database rejects its small writes, one of them may be
    /// the cause, so each gets a transaction of its own.
    async fn write(&self, mut batch: Batch) {
        let outcome = self.transact(&mut batch).await;
        let is_rejected = outcome.as_ref().is_err_and(|it| it.reason == ErrorReason::Internal);
        if is_rejected && !batch.small.is_empty() && batch.small.len() + batch.general.len() > 1 {
            for mut part in batch.split() {
                let outcome = self.transact(&mut part).await;
                part.reply(&outcome);
            }
        } else {
            batch.reply(&outcome);
        }
    }

    async fn transact(&self, batch: &mut Batch) -> Result<(), Refusal> {
        let outcome = self.try_transact(batch).await;
        if outcome.as_ref().is_err_and(|error| error.has_cause(ErrorCause::NewerSchema)) {
            self.signals.is_outdated.store(true, Ordering::Release);
        }
        outcome.map_err(Error::disclose)
    }

    async fn try_transact(&self, batch: &mut Batch) -> Result<()> {
        let mut tx = Tx::new(self.begin().await?, self.quota.clone());
        let writes: Vec<_> = batch.small.iter().map(|(write, _)| write).collect();
        let verdicts = small_write::store(&mut tx, &writes).await?;
        let is_alone = batch.small.is_empty() && batch.general.len() == 1;
        for ((_, answer), verdict) in batch.small.drain(..).zip(verdicts) {
            batch.replies.push(Box::new(|commit| answer.send(commit.and(verdict))));
        }
        for work in mem::take(&mut batch.general) {
            if !is_alone {
                sql!("SAVEPOINT work").run(&mut tx.connection).await?;
            }
            let (succeeded, reply) = work(&mut tx).await;
            batch.replies.push(reply);
            match (succeeded?, is_alone) {
                (true, _) => {}
                (false, true) => return tx.connection.roll_back().await,
                (false, false) => {
                    sql!("ROLLBACK TO work").run(&mut tx.connection).await?;
                    tx.last_event = None;
                }
            }
            // SQLite looks through every open savepoint for each page that it changes.
            if !is_alone && self.engine.is_sqlite() {
                sql!("RELEASE work").run(&mut tx.connection).await?;
            }
        }
        self.commit(tx).await
    }

    /// Begins a transaction that no other write or migration overlaps, in any hub process.
    async fn begin(&self) -> Result<Connection> {
        let Some(reservation) = &self.reservation else { return self.engine.begin().await };
        let mut reserved = reservation.take().await?;
        reserved.connection.execute(BEGIN_WRITE.as_str()).await.map_err(write_refused)?;
        Ok(Connection::PostgresReserved(reserved))
    }

    async fn commit(&self, mut tx: Tx) -> Result<()> {
        multirow::run(&mut tx.connection, &tx.audit.iter().collect::<Vec<_>>()).await?;
        if tx.narrows_access {
            sql!("UPDATE hub SET access_epoch = access_epoch + 1").run(&mut tx.connection).await?;
        }
        // A commit that reports a failure may yet have gone through, so the signals are given
        // either way.
        let committed = tx.connection.commit().await;
        if tx.narrows_access {
            self.signals.access.send_replace(());
        }
        self.signals.written.notify_one();
        committed
    }
}
