//! Places in a partner's feed, as subscribers hold them.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use keelhub_model::{Digest, PartnerId};

use crate::{
    error::{Result, refused},
    store::{
        Store,
        feeds::{self, Position},
    },
};

/// A position in one partner's feed. Its text counts the partner's own events and the broadcasts
/// since its enrolment, so it reveals nothing about other partners' private events. The seal is a
/// hash of the hub, the partner and the event, so the cursor is valid nowhere else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cursor {
    /// The start of the feed.
    start: Position,
    pub position: Position,
    seal: [u8; 7],
}

/// Keeps the text of a cursor from ever starting like a command-line flag.
const PREFIX: &str = "c";

impl Cursor {
    /// The cursor of the same feed at another position, whose last event has this tag.
    pub(super) fn at(
        self,
        store: &Store,
        partner: &PartnerId,
        position: Position,
        tag: i64,
    ) -> Self {
        Self::new(store, partner, (self.start, position, tag))
    }

    fn new(store: &Store, partner: &PartnerId, place: (Position, Position, i64)) -> Self {
        let (start, position, tag) = place;
        let numbers = [store.identity, position.delivery, tag].map(i64::to_be_bytes);
        let broadcasts = broadcast_count(start, position);
        let sealed = [numbers.as_flattened(), partner.as_str().as_bytes(), &broadcasts].concat();
        let Digest(hash) = Digest::of(&sealed);
        Self { start, position, seal: std::array::from_fn(|index| hash[index]) }
    }

    /// The cursor before the partner's first event.
    pub(crate) async fn start(store: &Store, partner: &PartnerId) -> Result<Self> {
        let start = feeds::start(&mut store.read().await?, partner).await?;
        Ok(Self::new(store, partner, (start, start, 0)))
    }

    /// The cursor after the partner's latest event.
    pub(crate) async fn now(store: &Store, partner: &PartnerId) -> Result<Self> {
        Ok(Self::new(store, partner, feeds::extent(&mut store.read().await?, partner).await?))
    }

    /// Reads a cursor that this hub gave this partner.
    pub(crate) async fn parse(store: &Store, partner: &PartnerId, text: &str) -> Result<Self> {
        let invalid = || {
            refused!(
                InvalidCursor,
                "the cursor is not one that this hub gave {partner}, or the hub was restored from \
                 a backup that is older; list again, and watch from the list's cursor"
            )
        };
        let connection = &mut store.read().await?;
        let start = feeds::start(connection, partner).await?;
        let position = decode(text, start).ok_or_else(invalid)?;
        let tag = feeds::tag_at(connection, partner, position).await?;
        let expected = Self::new(store, partner, (start, position, tag));
        if expected.encode() == text { Ok(expected) } else { Err(invalid()) }
    }

    pub(crate) fn encode(&self) -> String {
        let broadcasts = broadcast_count(self.start, self.position);
        let bytes = [&self.seal[..], &self.position.delivery.to_be_bytes(), &broadcasts].concat();
        format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
    }
}

/// The count of broadcasts up to a position, as bytes. A count of 0 takes none, which keeps the
/// cursors of releases without broadcasts valid.
fn broadcast_count(start: Position, position: Position) -> Vec<u8> {
    match position.broadcast - start.broadcast {
        0 => Vec::new(),
        count => count.to_be_bytes().into(),
    }
}

/// The position that a cursor's text claims, in a feed with this start.
fn decode(text: &str, start: Position) -> Option<Position> {
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(text.strip_prefix(PREFIX)?).ok()?;
    let (_seal, numbers) = bytes.split_first_chunk::<7>()?;
    let (delivery, count) = numbers.split_first_chunk()?;
    let count = if count.is_empty() { 0 } else { u64::from_be_bytes(count.try_into().ok()?) };
    Some(Position {
        delivery: u64::from_be_bytes(*delivery).try_into().ok()?,
        broadcast: start.broadcast.checked_add_unsigned(count)?,
    })
}
