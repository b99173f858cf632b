//! The event feed: ordered, unique, gapless and resumable.
//!
//! A write appends its event to the feed of each partner that is entitled to it, in its own
//! transaction. A watch reads one partner's feed by position, the past and the present alike, and
//! leaves out what the partner is not entitled to any more.

mod cursor;
mod event;
mod pulse;

use std::sync::Arc;

use keelhub_model::PartnerId;
use keelhub_proto::v1;
use prost::Message;
use tokio::sync::watch;

use self::pulse::Beat;
pub(crate) use self::{cursor::Cursor, pulse::Pulse};
use crate::{
    caller::Member,
    error::{Error, Result},
    store::{Store, events},
    telemetry::Watcher,
};

/// The most events in one message.
const STRETCH_EVENTS: u32 = 100;
/// So many are looked up on the spot: a watch that keeps up seldom has more to read.
const FEW_EVENTS: u32 = 4;
/// A message is closed once it is this large.
const STRETCH_BYTES: usize = 1 << 20;

/// Consecutive events of one feed.
pub(crate) struct Stretch {
    pub events: Vec<v1::Event>,
    /// After the last, and after any that were left out.
    pub end: Cursor,
}

/// Follows one partner's feed.
pub(crate) struct Follower {
    store: Store,
    partner: PartnerId,
    cursor: Cursor,
    beats: watch::Receiver<Arc<Beat>>,
    watcher: Watcher,
}

impl Follower {
    pub(crate) fn new(store: Store, pulse: &Pulse, member: &Member, cursor: Cursor) -> Self {
        let beats = pulse.subscribe(&member.partner);
        let latest = beats.clone();
        let watcher = Watcher::new(cursor.position, move || latest.borrow().to);
        Self { store, partner: member.partner.clone(), cursor, beats, watcher }
    }

    /// Waits for the feed to go on. Cancelling it loses nothing.
    pub(crate) async fn next(&mut self) -> Result<Arc<Stretch>> {
        let position = self.cursor.position;
        let beat = self.beats.wait_for(|beat| beat.to > position).await.map(|beat| beat.clone());
        let beat = beat.map_err(|_| Error::stopping())?;
        let stretch = if beat.from == position {
            beat.news.get_or_try_init(|| Box::pin(self.read(beat.to))).await?.clone()
        } else {
            Box::pin(self.read(beat.to)).await?
        };
        self.cursor = stretch.end;
        self.watcher.reached(self.cursor.position);
        Ok(stretch)
    }

    /// Reads no further than the pulse has seen, since that also saw any revocation before it.
    async fn read(&self, to: i64) -> Result<Arc<Stretch>> {
        let from = self.cursor.position;
        let limit = u32::try_from(to - from).unwrap_or(u32::MAX).min(STRETCH_EVENTS);
        let mut connection = if limit <= FEW_EVENTS {
            self.store.look_up().await?
        } else {
            self.store.read().await?
        };
        let deliveries = events::after(&mut connection, &self.partner, from, limit).await?;
        if deliveries.is_empty() {
            return Err(Error::Internal("the feed has gone back; restart the hub".to_owned()));
        }
        let mut stretch = Stretch { events: Vec::new(), end: self.cursor };
        let mut bytes = 0;
        for delivery in deliveries {
            if bytes >= STRETCH_BYTES {
                break;
            }
            stretch.end = Cursor::new(&self.store, &self.partner, delivery.position, delivery.tag);
            let event = event::describe(&mut connection, &self.partner, delivery).await?;
            bytes += event.as_ref().map_or(0, Message::encoded_len);
            let cursor = stretch.end.encode();
            stretch.events.extend(event.map(|event| v1::Event { cursor, ..event }));
        }
        Ok(Arc::new(stretch))
    }
}
