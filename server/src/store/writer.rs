//! The one task that writes.
//!
//! A dropped call cannot cancel it halfway through a commit. Writes that wait at the same time share
//! a transaction, and so one sync to disk; each has a savepoint, so a refusal undoes only its own.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tokio::sync::{mpsc, oneshot};
use tracing::{Instrument, Span};

use super::{Connection, Signals, engine::Engine, sql::sql};
use crate::error::{Error, Result};

const MAX_BATCH: usize = 64;

/// A write in progress.
pub(crate) struct Tx {
    pub(super) connection: Connection,
    /// The write takes access away from someone.
    pub(super) narrows_access: bool,
}

impl Tx {
    /// To read what the write has to go by.
    pub(crate) fn connection(&mut self) -> &mut Connection {
        &mut self.connection
    }
}

/// Tells a caller the outcome of its write, given that of the commit.
type Reply = Box<dyn FnOnce(Result<()>) + Send>;
type Work = Box<dyn for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, (bool, Reply)> + Send>;

#[derive(Clone)]
pub(super) struct Writer(mpsc::Sender<Work>);

impl Writer {
    /// Starts the task, which ends when the last handle is dropped.
    pub(super) fn start(engine: Engine, signals: Arc<Signals>) -> Self {
        let (sender, mut queue) = mpsc::channel(4 * MAX_BATCH);
        tokio::spawn(async move {
            let mut batch = Vec::new();
            while queue.recv_many(&mut batch, MAX_BATCH).await > 0 {
                let mut replies = Vec::new();
                let outcome = write_batch(&engine, &signals, &mut batch, &mut replies).await;
                // Work that never ran is dropped, which tells its callers to try again.
                batch.clear();
                let failure = outcome.err().map(Error::disclose);
                for reply in replies {
                    reply(
                        failure
                            .clone()
                            .map_or(Ok(()), |(why, text)| Err(Error::Refused(why, text))),
                    );
                }
            }
        });
        Self(sender)
    }

    pub(super) async fn write<T, F>(&self, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        let (answer, outcome) = oneshot::channel();
        let span = Span::current();
        let work: Work = Box::new(move |tx| {
            Box::pin(async move {
                let written = write(tx).instrument(span).await;
                let succeeded = written.is_ok();
                let reply: Reply = Box::new(|commit| drop(answer.send(commit.and(written))));
                (succeeded, reply)
            })
        });
        let unavailable = || Error::Database(sqlx::Error::PoolClosed);
        self.0.send(work).await.map_err(|_| unavailable())?;
        outcome.await.map_err(|_| unavailable())?
    }
}

async fn write_batch(
    engine: &Engine,
    signals: &Signals,
    batch: &mut Vec<Work>,
    replies: &mut Vec<Reply>,
) -> Result<()> {
    let mut tx = Tx { connection: engine.begin().await?, narrows_access: false };
    let is_alone = batch.len() == 1;
    for work in batch.drain(..) {
        if !is_alone {
            sql!("SAVEPOINT work").run(&mut tx.connection).await?;
        }
        let (succeeded, reply) = work(&mut tx).await;
        replies.push(reply);
        match (succeeded, is_alone) {
            (true, _) => {}
            (false, true) => return Ok(()),
            (false, false) => drop(sql!("ROLLBACK TO work").run(&mut tx.connection).await?),
        }
    }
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
