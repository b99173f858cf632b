//! Response streams that end when the caller loses access.

use std::{io, pin::pin};

use futures_util::{Stream, StreamExt, stream};
use keelhub_model::RawRecord;
use keelhub_proto::RecordBatch;
use tokio::sync::{mpsc, watch};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};
use tracing::Instrument;

use super::{Api, blocking};
use crate::{
    authenticate::authenticate,
    caller::Caller,
    error::{Error, Result},
    store::{Permit, Store, access},
    telemetry::metrics,
    workers,
};

pub(super) type Replies<T> = ReceiverStream<Result<T, Status>>;

/// Checks a call's certificate and permits again whenever any partner may have lost access.
pub(super) struct AccessMonitor {
    store: Store,
    caller: Caller,
    permits: Vec<Permit>,
    changes: watch::Receiver<()>,
}

impl AccessMonitor {
    pub(super) fn new(api: &Api, caller: &Caller, permits: Vec<Permit>) -> Self {
        let mut changes = api.store.signals.access.subscribe();
        // Access may have been lost between the caller's own check and this subscription.
        changes.mark_changed();
        Self { store: api.store.clone(), caller: caller.clone(), permits, changes }
    }

    /// Awaits `work`, and gives its outcome only if the caller's rights still hold then.
    pub(super) async fn over<T>(&mut self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut work = pin!(work);
        let outcome = loop {
            tokio::select! {
                biased;
                outcome = &mut work => break outcome?,
                // The work may hold a connection that the check waits for, so both must go on.
                Ok(()) = self.changes.changed() => {
                    let mut check = Box::pin(self.check());
                    tokio::select! {
                        checked = &mut check => checked?,
                        outcome = &mut work => break check.await.and(outcome)?,
                    }
                }
            }
        };
        while self.changes.borrow_and_update().has_changed() {
            Box::pin(self.check()).await?;
        }
        Ok(outcome)
    }

    /// Sends `messages` until they end, one fails, the caller's rights lapse, or the caller is gone.
    ///
    /// A spawned task produces the messages, so a caller that stops reading never leaves a query
    /// half done.
    pub(super) fn send<T: Send + 'static>(
        mut self,
        messages: impl Stream<Item = Result<T>> + Send + 'static,
    ) -> Response<Replies<T>> {
        let (sender, replies) = mpsc::channel(1);
        let task = async move {
            let outcome = tokio::select! {
                outcome = self.forward(messages, &sender) => outcome,
                () = sender.closed() => return,
            };
            if let Err(error) = outcome {
                // If the caller has gone meanwhile, there is nobody to tell.
                let _ = sender.send(Err(error.into())).await;
            }
        };
        tokio::spawn(workers::inherit(task.in_current_span()));
        Response::new(ReceiverStream::new(replies))
    }

    async fn forward<T>(
        &mut self,
        messages: impl Stream<Item = Result<T>>,
        sender: &mpsc::Sender<Result<T, Status>>,
    ) -> Result<()> {
        let mut messages = pin!(messages);
        loop {
            let next = async {
                let Some(message) = messages.next().await.transpose()? else { return Ok(None) };
                Ok(sender.reserve().await.ok().map(|room| (room, message)))
            };
            let Some((room, message)) = self.over(next).await? else { return Ok(()) };
            room.send(Ok(message));
        }
    }

    async fn check(&self) -> Result<()> {
        authenticate(&self.store, self.caller.fingerprint).await?;
        for permit in &self.permits {
            let (library, label) = (&permit.id().library, Some(&permit.id().label));
            let mut connection = self.store.read().await?;
            let now = access::find(&mut connection, &self.caller.partner, library, label).await?;
            if now.is_none_or(|now| now.access() < permit.access()) {
                return Err(access::not_found(library, label));
            }
        }
        Ok(())
    }
}

/// The items of an iterator that blocks. It holds no thread while the receiver is slow.
pub(super) fn off_runtime<T: Send + 'static>(
    items: impl Iterator<Item = io::Result<T>> + Send + 'static,
) -> impl Stream<Item = Result<T>> {
    stream::try_unfold(items, |mut items| {
        blocking(move || Ok::<_, Error>(items.next().transpose()?.map(|item| (item, items))))
    })
}

/// Groups items into batches that each fill a message.
pub(super) fn batches<T>(
    mut items: impl Iterator<Item = io::Result<T>>,
    size: impl Fn(&T) -> usize,
) -> impl Iterator<Item = io::Result<Vec<T>>> {
    std::iter::from_fn(move || {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while bytes < RecordBatch::TARGET_BYTES {
            match items.next() {
                Some(Ok(item)) => {
                    bytes += size(&item);
                    batch.push(item);
                }
                Some(Err(error)) => return Some(Err(error)),
                None => break,
            }
        }
        (!batch.is_empty()).then_some(Ok(batch))
    })
}

pub(super) fn record_batches(
    records: impl Iterator<Item = io::Result<RawRecord>>,
) -> impl Iterator<Item = io::Result<RecordBatch>> {
    batches(records.map(|record| record.map(RawRecord::into_bytes)), bytes::Bytes::len)
        .map(|records| records.inspect(|all| metrics::records_sent(all.len())))
        .map(|records| Ok(RecordBatch { records: records? }))
}
