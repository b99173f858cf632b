//! The event feed: ordered, unique, gapless and resumable.
//!
//! A write delivers its event to each entitled partner, or broadcasts it once for all, in the
//! write's own transaction. A watch reads one partner's feed by position, for past and new events
//! alike, and leaves out the events that the partner is no longer entitled to.

mod cursor;
mod event;
mod notifier;

use std::sync::Arc;

use keelhub_model::PartnerId;
use keelhub_proto::v1;
use prost::Message;
use tokio::sync::watch;

use self::notifier::Notification;
pub(crate) use self::{cursor::Cursor, notifier::Notifier};
use crate::{
    caller::Member,
    error::{Error, Result},
    store::{
        Store,
        feeds::{self, Position},
    },
    telemetry::WatchGauge,
};

/// The most events in one message.
const BATCH_EVENTS: u32 = 100;
/// Up to this many events are read with [`Store::look_up`]. A watch that keeps up seldom has more.
const FEW_EVENTS: u32 = 4;
/// A message is closed once it is this large.
const BATCH_BYTES: usize = 1 << 20;

/// Consecutive events of one feed.
pub(crate) struct EventBatch {
    pub events: Vec<v1::Event>,
    /// The cursor after the last event, including events that were left out.
    pub end: Cursor,
}

/// One watch's position in a partner's feed.
pub(crate) struct Subscription {
    store: Store,
    partner: PartnerId,
    cursor: Cursor,
    notifications: watch::Receiver<Arc<Notification>>,
    gauge: WatchGauge,
}

impl Subscription {
    pub(crate) fn new(store: Store, notifier: &Notifier, member: &Member, cursor: Cursor) -> Self {
        let notifications = notifier.subscribe(&member.partner);
        let latest = notifications.clone();
        let gauge = WatchGauge::new(cursor.position, move || latest.borrow().to);
        Self { store, partner: member.partner.clone(), cursor, notifications, gauge }
    }

    /// Waits for the next events. Cancelling it loses none.
    pub(crate) async fn next(&mut self) -> Result<Arc<EventBatch>> {
        let position = self.cursor.position;
        let notification = self
            .notifications
            .wait_for(|notification| position.distance_to(notification.to) > 0)
            .await
            .map(|notification| notification.clone());
        let notification = notification.map_err(|_| Error::stopping())?;
        let batch = if notification.from == position {
            notification
                .batch
                .get_or_try_init(|| Box::pin(self.read(notification.to)))
                .await?
                .clone()
        } else {
            Box::pin(self.read(notification.to)).await?
        };
        self.cursor = batch.end;
        self.gauge.reached(self.cursor.position);
        Ok(batch)
    }

    /// Reads only up to the position that the notifier has seen, since the notifier has also
    /// signalled every revocation before that position.
    async fn read(&self, to: Position) -> Result<Arc<EventBatch>> {
        let from = self.cursor.position;
        let limit = u32::try_from(from.distance_to(to)).unwrap_or(u32::MAX).min(BATCH_EVENTS);
        let mut connection = if limit <= FEW_EVENTS {
            self.store.look_up().await?
        } else {
            self.store.read().await?
        };
        let entries = feeds::between(&mut connection, &self.partner, (from, to), limit).await?;
        if entries.is_empty() {
            return Err(Error::Internal("the feed has gone back; restart the hub".to_owned()));
        }
        let mut batch = EventBatch { events: Vec::new(), end: self.cursor };
        let mut bytes = 0;
        for entry in entries {
            if bytes >= BATCH_BYTES {
                break;
            }
            batch.end = self.cursor.at(&self.store, &self.partner, entry.position, entry.tag);
            let event = event::describe(&mut connection, &self.partner, entry).await?;
            bytes += event.as_ref().map_or(0, Message::encoded_len);
            let cursor = batch.end.encode();
            batch.events.extend(event.map(|event| v1::Event { cursor, ..event }));
        }
        Ok(Arc::new(batch))
    }
}
