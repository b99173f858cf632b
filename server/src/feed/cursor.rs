//! Places in a partner's feed.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use keelhub_model::{Digest, PartnerId};

use crate::{
    error::{Result, refused},
    store::{Store, feeds},
};

/// A position in one partner's feed, so it reveals nothing about other partners' activity. The seal
/// is a hash of the hub, the partner and the event, so the cursor is valid nowhere else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cursor {
    pub position: i64,
    seal: [u8; 7],
}

/// Keeps the text of a cursor from ever starting like a command-line flag.
const PREFIX: &str = "c";

impl Cursor {
    pub(super) fn new(store: &Store, partner: &PartnerId, position: i64, tag: i64) -> Self {
        let numbers = [store.identity, position, tag].map(i64::to_be_bytes);
        let Digest(hash) =
            Digest::of(&[numbers.as_flattened(), partner.as_str().as_bytes()].concat());
        Self { position, seal: std::array::from_fn(|index| hash[index]) }
    }

    pub(crate) fn start(store: &Store, partner: &PartnerId) -> Self {
        Self::new(store, partner, 0, 0)
    }

    /// The cursor after the partner's latest event.
    pub(crate) async fn now(store: &Store, partner: &PartnerId) -> Result<Self> {
        let (position, tag) = feeds::head(&mut store.read().await?, partner).await?;
        Ok(Self::new(store, partner, position, tag))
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
        let cursor = Self::decode(text).ok_or_else(invalid)?;
        let expected = if cursor.position > 0 {
            let mut connection = store.read().await?;
            let delivery = feeds::after(&mut connection, partner, cursor.position - 1, 1).await?;
            delivery.first().map(|found| Self::new(store, partner, found.position, found.tag))
        } else {
            Some(Self::start(store, partner))
        };
        expected.filter(|expected| *expected == cursor).ok_or_else(invalid)
    }

    fn decode(text: &str) -> Option<Self> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(text.strip_prefix(PREFIX)?).ok()?;
        let (seal, position) = bytes.split_first_chunk()?;
        Some(Self { position: i64::from_be_bytes(position.try_into().ok()?), seal: *seal })
    }

    pub(crate) fn encode(&self) -> String {
        let bytes = [&self.seal[..], &self.position.to_be_bytes()].concat();
        format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
    }
}
