//! Response streams that end when the caller loses access or stops reading.

use std::{io, pin::pin, time::Duration};

use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use keelhub_model::RawRecord;
use keelhub_proto::RecordBatch;
use tokio::{
    sync::{mpsc, watch},
    time::timeout,
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};
use tracing::Instrument;

use super::{Api, blocking};
use crate::{
    admission::{Charge, Ticket},
    authenticate::authenticate,
    caller::Caller,
    error::{Error, Result, refused},
    store::{Permit, Store, access},
    telemetry::metrics,
    workers,
};

/// A computed answer takes about this many times its encoded size in memory.
const DECODED_FACTOR: usize = 3;

pub(super) type Replies<T> = ReceiverStream<Result<T, Status>>;

/// Checks a call's certificate and permits again whenever any partner may have lost access.
pub(super) struct AccessMonitor {
    store: Store,
    caller: Caller,
    permits: Vec<Permit>,
    changes: watch::Receiver<()>,
    /// How long a message may go unread. A watch catches up however long it has stalled.
    stall: Option<Duration>,
    _answer: Option<Charge>,
}

impl AccessMonitor {
    pub(super) fn new(api: &Api, caller: &Caller, permits: Vec<Permit>) -> Self {
        let mut changes = api.store.signals.access.subscribe();
        // Access may have been lost between the caller's own check and this subscription.
        changes.mark_changed();
        let is_watch = Ticket::current().is_some_and(|ticket| ticket.is_watch());
        let stall = (!is_watch).then(|| api.config.limits.stall());
        Self {
            store: api.store.clone(),
            caller: caller.clone(),
            permits,
            changes,
            stall,
            _answer: None,
        }
    }

    /// Keeps the result of [`charge_answer`] for as long as the answer is being sent.
    pub(super) fn holding(self, answer: Option<Charge>) -> Self {
        Self { _answer: answer, ..self }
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

    /// Sends `messages` until they end, one fails, the caller's rights lapse, or the caller stalls or
    /// is gone.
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
            drop(self);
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
        let (mut messages, stall) = (pin!(messages), self.stall);
        loop {
            let next = async {
                let Some(message) = messages.next().await.transpose()? else { return Ok(None) };
                let room = match stall {
                    Some(stall) => {
                        timeout(stall, sender.reserve()).await.map_err(|_| stalled(stall))?
                    }
                    None => sender.reserve().await,
                };
                Ok(room.ok().map(|room| (room, message)))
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

fn stalled(limit: Duration) -> Error {
    let seconds = limit.as_secs();
    refused!(
        Busy,
        "the answer went unread for the limit of {seconds} seconds (stall_seconds); ask again, and \
         keep reading"
    )
    .over_limit("stall_seconds", seconds)
}

/// Counts a computed answer of this encoded size against its partner's memory. Call it in the job
/// that computes the answer, so that answers cannot pile up uncounted.
pub(super) fn charge_answer(encoded_bytes: usize) -> Result<Option<Charge>> {
    let bytes = encoded_bytes.saturating_mul(DECODED_FACTOR);
    Ticket::current().map(|ticket| ticket.account().responses.charge(bytes)).transpose()
}

/// Starts a stream that reads from the store ahead of its receiver, once its partner has a slot
/// free for that.
pub(super) fn reading_ahead<T>(
    items: impl Stream<Item = Result<T>>,
) -> impl Stream<Item = Result<T>> {
    let start = async {
        let slot = match Ticket::current() {
            Some(ticket) => Some(ticket.account().streams.clone().take().await?),
            None => None,
        };
        Ok::<_, Error>(items.inspect(move |_| {
            if let Some(slot) = &slot {
                slot.advance();
            }
        }))
    };
    stream::once(start).try_flatten()
}

/// The items of an iterator that blocks. It holds no thread while the receiver is slow.
pub(super) fn off_runtime<T: Send + 'static>(
    items: impl Iterator<Item = io::Result<T>> + Send + 'static,
) -> impl Stream<Item = Result<T>> {
    reading_ahead(stream::try_unfold(items, |mut items| {
        blocking(move || Ok::<_, Error>(items.next().transpose()?.map(|item| (item, items))))
    }))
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
