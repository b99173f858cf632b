//! The one task that writes.
//!
//! A dropped call cannot cancel it halfway through a commit. Writes that wait at the same time share
//! a transaction, and so one sync to disk; each has a savepoint, so a refusal undoes only its own.

use std::{
    sync::{Arc, atomic::Ordering},
    thread,
};

use futures_util::future::BoxFuture;
use keelhub_proto::v1::ErrorCause;
use tokio::{
    runtime::Handle,
    sync::{mpsc, oneshot},
};
use tracing::{Instrument, Span};

use super::{
    Signals, Tx,
    audit::{self, Row},
    engine::Engine,
    quota::Quota,
    sql::sql,
    usage,
};
use crate::{
    SetupError,
    audit::{Call, within},
    clock,
    error::{Error, Result},
};

const MAX_BATCH: usize = 64;

impl Tx {
    /// Runs one write, counts the bytes that it stored, and adds its call's audit entries.
    async fn run<T, F>(&mut self, call: Option<Call>, write: F) -> Result<T>
    where
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>>,
    {
        self.uncounted_bytes = None;
        let written = within(call.clone(), write(self)).await?;
        usage::settle(self).await?;
        let (entries, now) = (call.iter().flat_map(Call::written), clock::now());
        self.audit.extend(entries.map(|entry| Row::new(entry, now, 1)));
        Ok(written)
    }
}

/// Tells a caller the outcome of its write, given that of the commit.
type Reply = Box<dyn FnOnce(Result<()>) + Send>;
/// Runs a write, and says whether it succeeded. An error ends the whole transaction.
type Work = Box<dyn for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, (Result<bool>, Reply)> + Send>;

#[derive(Clone)]
pub(super) struct Writer {
    queue: mpsc::Sender<Work>,
    signals: Arc<Signals>,
}

impl Writer {
    /// Starts the task, which ends when the last handle is dropped.
    pub(super) fn start(
        engine: Engine,
        signals: Arc<Signals>,
        quota: Arc<Quota>,
    ) -> Result<Self, SetupError> {
        let (sender, queue) = mpsc::channel(4 * MAX_BATCH);
        let blocks = engine.is_sqlite();
        let (task, runtime) = (write_all(queue, engine, signals.clone(), quota), Handle::current());
        if blocks {
            let thread = thread::Builder::new().name("writer".to_owned());
            let started = thread.spawn(move || runtime.block_on(task));
            started.map_err(|error| SetupError::Database(error.to_string()))?;
        } else {
            runtime.spawn(task);
        }
        Ok(Self { queue: sender, signals })
    }

    pub(super) async fn write<T, F>(&self, call: Option<Call>, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        let (answer, outcome) = oneshot::channel();
        let span = Span::current();
        let work: Work = Box::new(move |tx| {
            Box::pin(async move {
                let written = tx.run(call, write).instrument(span).await;
                let succeeded = match &written {
                    // SQLite may have rolled back the other writes too.
                    Err(Error::DiskFull(cause)) => Err(Error::DiskFull(cause.clone())),
                    written => Ok(written.is_ok()),
                };
                let reply: Reply = Box::new(|commit| drop(answer.send(commit.and(written))));
                (succeeded, reply)
            })
        });
        let unavailable = || {
            if self.signals.is_outdated.load(Ordering::Acquire) {
                Error::outdated()
            } else {
                Error::Database(sqlx::Error::PoolClosed)
            }
        };
        self.queue.send(work).await.map_err(|_| unavailable())?;
        outcome.await.map_err(|_| unavailable())?
    }
}

async fn write_all(
    mut queue: mpsc::Receiver<Work>,
    engine: Engine,
    signals: Arc<Signals>,
    quota: Arc<Quota>,
) {
    let mut batch = Vec::new();
    while queue.recv_many(&mut batch, MAX_BATCH).await > 0 {
        let mut replies = Vec::new();
        let outcome = write_batch(&engine, &signals, &quota, &mut batch, &mut replies).await;
        if outcome.as_ref().is_err_and(|error| error.has_cause(ErrorCause::NewerSchema)) {
            signals.is_outdated.store(true, Ordering::Release);
        }
        // Work that never ran is dropped, which tells its callers to try again.
        batch.clear();
        let failure = outcome.err().map(Error::disclose);
        for reply in replies {
            reply(failure.clone().map_or(Ok(()), |refusal| Err(Error::Refused(refusal))));
        }
    }
}

async fn write_batch(
    engine: &Engine,
    signals: &Signals,
    quota: &Arc<Quota>,
    batch: &mut Vec<Work>,
    replies: &mut Vec<Reply>,
) -> Result<()> {
    let mut tx = Tx {
        connection: engine.begin().await?,
        narrows_access: false,
        quota: quota.clone(),
        uncounted_bytes: None,
        last_event: None,
        audit: Vec::new(),
    };
    let is_alone = batch.len() == 1;
    for work in batch.drain(..) {
        if !is_alone {
            sql!("SAVEPOINT work").run(&mut tx.connection).await?;
        }
        let (succeeded, reply) = work(&mut tx).await;
        replies.push(reply);
        match (succeeded?, is_alone) {
            (true, _) => {}
            (false, true) => return Ok(()),
            (false, false) => {
                sql!("ROLLBACK TO work").run(&mut tx.connection).await?;
                tx.last_event = None;
            }
        }
        // SQLite looks through every open savepoint for each page that it changes.
        if !is_alone && engine.is_sqlite() {
            sql!("RELEASE work").run(&mut tx.connection).await?;
        }
    }
    audit::insert(&mut tx.connection, &tx.audit).await?;
    if tx.narrows_access {
        sql!("UPDATE hub SET access_epoch = access_epoch + 1").run(&mut tx.connection).await?;
    }
    // A commit that reports a failure may yet have gone through, so the signals are given either way.
    let committed = tx.connection.commit().await;
    if tx.narrows_access {
        signals.access.send_replace(());
    }
    signals.written.notify_one();
    committed
}
