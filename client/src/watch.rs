//! Watching a partner's feed of events.

use std::{
    collections::VecDeque,
    fmt::{self, Display},
    time::Duration,
};

use futures_util::{Stream, stream};
use keelhub_proto::v1::{Event, WatchRequest, WatchResponse, watch_request::From as Start};
use tonic::Streaming;

use crate::{Client, Error, Result, retry::Backoff};

type Listener = Box<dyn Fn(&Error) + Send + Sync>;

impl Client {
    /// Begins a watch on your feed, by default from the moment that it is opened.
    ///
    /// The feed has an event for each version that is published, shared or unshared, and for each
    /// step of your orders. See [the example](crate#watching).
    pub fn watch(&self) -> WatchBuilder {
        let request = WatchRequest::default();
        WatchBuilder { client: self.clone(), request, on_outage: Box::new(|_| ()) }
    }
}

/// A watch that has not been opened.
#[must_use = "nothing is watched until `open` is awaited"]
pub struct WatchBuilder {
    client: Client,
    request: WatchRequest,
    on_outage: Listener,
}

impl WatchBuilder {
    /// Only events of this library, and so none of orders. Call it again to add another.
    pub fn library(mut self, library: impl Display) -> Self {
        self.request.libraries.push(library.to_string());
        self
    }

    /// Only events that touch this entity, such as `product`, or `purchase_order` for orders. Call
    /// it again to add another. Every `unshared` event passes.
    pub fn kind(mut self, kind: impl Display) -> Self {
        self.request.kinds.push(kind.to_string());
        self
    }

    /// Begins with the first event ever.
    pub fn from_start(mut self) -> Self {
        self.request.from = Some(Start::Start(true));
        self
    }

    /// Begins after a cursor from an event, a [watch](Watch::cursor) or a [list](crate::Listing).
    /// One that this hub did not give to your partner is refused as `InvalidCursor`.
    pub fn after(mut self, cursor: impl Into<String>) -> Self {
        self.request.from = Some(Start::Cursor(cursor.into()));
        self
    }

    /// Reports each loss of the connection. The watch then reconnects by itself.
    pub fn on_outage(self, report: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Self { on_outage: Box::new(report), ..self }
    }

    /// Opens the watch. Every event that happens after this returns will be delivered.
    pub async fn open(self) -> Result<Watch> {
        let (first, messages) = self.client.retry(|| self.connect()).await?;
        let mut watch = Watch {
            settings: self,
            messages: Some(messages),
            backoff: Backoff::new(Duration::MAX),
            pending: VecDeque::new(),
            received: String::new(),
            delivered: String::new(),
        };
        watch.accept(first);
        Ok(watch)
    }

    async fn connect(&self) -> Result<(WatchResponse, Streaming<WatchResponse>)> {
        let response = self.client.feed_service().watch(self.request.clone()).await;
        let mut messages = response.map_err(|status| self.client.error(status))?.into_inner();
        Ok((receive(&self.client, &mut messages).await?, messages))
    }
}

/// Events in order, each once. It reconnects after any outage, and resumes where it was.
pub struct Watch {
    settings: WatchBuilder,
    messages: Option<Streaming<WatchResponse>>,
    backoff: Backoff,
    pending: VecDeque<Event>,
    /// The cursor after the pending events.
    received: String,
    /// The cursor before the pending events.
    delivered: String,
}

impl Watch {
    /// Waits for the next event. Any error is permanent, as when the certificate is revoked.
    ///
    /// No event is lost if the future is dropped, so it can stand in a `select!`.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                let last = self.pending.is_empty();
                self.delivered.clone_from(if last { &self.received } else { &event.cursor });
                return Ok(event);
            }
            match self.fetch().await {
                Ok(message) => self.accept(message),
                Err(error) => {
                    if self.messages.take().is_some() && error.is_transient() {
                        (self.settings.on_outage)(&error);
                    }
                    self.backoff.after(error).await?;
                }
            }
        }
    }

    /// The cursor from which another watch gets exactly the events that [`Self::next`] has not yet
    /// returned.
    pub fn cursor(&self) -> &str {
        &self.delivered
    }

    /// The events as a stream, which ends after its first error.
    pub fn into_stream(self) -> impl Stream<Item = Result<Event>> + Send + Unpin {
        Box::pin(stream::try_unfold(self, |mut watch| async {
            Ok(Some((watch.next().await?, watch)))
        }))
    }

    async fn fetch(&mut self) -> Result<WatchResponse> {
        if let Some(messages) = &mut self.messages {
            return receive(&self.settings.client, messages).await;
        }
        self.settings.request.from = Some(Start::Cursor(self.received.clone()));
        let (first, messages) = self.settings.connect().await?;
        self.messages = Some(messages);
        Ok(first)
    }

    fn accept(&mut self, message: WatchResponse) {
        self.backoff.reset();
        self.received = message.cursor;
        self.pending = message.events.into();
        if self.pending.is_empty() {
            self.delivered.clone_from(&self.received);
        }
    }
}

async fn receive(
    client: &Client,
    messages: &mut Streaming<WatchResponse>,
) -> Result<WatchResponse> {
    let message = messages.message().await.map_err(|status| client.error(status))?;
    message.ok_or_else(|| Error::Unreachable {
        address: client.address().to_owned(),
        detail: "the watch was closed".into(),
    })
}

impl fmt::Debug for WatchBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WatchBuilder").field("request", &self.request).finish_non_exhaustive()
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("cursor", &self.delivered).finish_non_exhaustive()
    }
}
