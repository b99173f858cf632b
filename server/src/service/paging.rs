//! Lists that come a page at a time.

use std::ops::Range;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use keelhub_model::{Digest, PartnerId};
use prost::Message;

use crate::{
    error::{Result, refused},
    feed::Cursor,
    store::Store,
};

const DEFAULT_SIZE: u32 = 100;
const MAX_SIZE: u32 = 1000;
/// A page ends early rather than come near gRPC's limit on a message.
pub(super) const MAX_BYTES: usize = 2 << 20;

/// The position at which a list continues. A forged token shows nothing that its sender could not
/// list anyway.
#[derive(Clone, Message)]
pub(super) struct PageToken {
    /// Identifies the list and its filters.
    #[prost(string, tag = "1")]
    list: String,
    /// The name of the last item, if the list is by name.
    #[prost(string, tag = "2")]
    pub name: String,
    /// The number of the last item, if the list is by number.
    #[prost(int64, optional, tag = "3")]
    pub number: Option<i64>,
    /// The feed's cursor from before the first page.
    #[prost(string, tag = "4")]
    cursor: String,
}

impl PageToken {
    fn text(&self) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(self.encode_to_vec())
    }
}

pub(super) struct Pagination {
    size: u32,
    pub after: PageToken,
}

impl Pagination {
    /// The page that a request asks for. `list` identifies the list and its filters.
    pub(super) fn new(list: String, size: i32, token: &str) -> Result<Self> {
        let size = match u32::try_from(size) {
            Ok(0) => DEFAULT_SIZE,
            Ok(size) => size.min(MAX_SIZE),
            Err(_) => return Err(refused!(InvalidRequest, "the page size may not be negative")),
        };
        if token.is_empty() {
            return Ok(Self { size, after: PageToken { list, ..PageToken::default() } });
        }
        let after = (BASE64_URL_SAFE_NO_PAD.decode(token).ok())
            .and_then(|bytes| PageToken::decode(bytes.as_slice()).ok())
            .filter(|token| token.list == list && !token.name.contains('\0'))
            .ok_or_else(|| {
                refused!(InvalidRequest, "the page token is not of this list; start again without")
            })?;
        Ok(Self { size, after })
    }

    /// Like [`Self::new`], identifying the list by its request. Clear the request's page size and
    /// token first.
    pub(super) fn of(request: &impl Message, size: i32, token: &str) -> Result<Self> {
        Self::new(Digest::of(&request.encode_to_vec()).to_string(), size, token)
    }

    /// For a list that is paged by offset, the offsets of the page's items.
    pub(super) fn places(&self) -> Range<usize> {
        let start = usize::try_from(self.after.number.unwrap_or_default()).unwrap_or_default();
        start..start.saturating_add(self.size as usize)
    }

    /// For a list that is paged by offset, the token of the page after `count` more of its `total`
    /// items.
    pub(super) fn skip(self, count: usize, total: i64) -> String {
        let next = i64::try_from(self.places().start.saturating_add(count))
            .ok()
            .filter(|next| *next < total);
        next.map(|next| PageToken { number: Some(next), ..self.after }.text()).unwrap_or_default()
    }

    /// The cursor from before the list's first page. Ask for it before reading the page.
    pub(super) async fn cursor(&mut self, store: &Store, partner: &PartnerId) -> Result<String> {
        if self.after.cursor.is_empty() {
            self.after.cursor = Cursor::now(store, partner).await?.encode();
        }
        Ok(self.after.cursor.clone())
    }

    /// How many items to read: one more than fit, to tell whether the list goes on.
    pub(super) fn limit(&self) -> u32 {
        self.size + 1
    }

    /// The most items on the page.
    pub(super) fn size(&self) -> u32 {
        self.size
    }

    /// The token of the page that follows the item with this name and number.
    pub(super) fn token_after(self, name: String, number: i64) -> String {
        PageToken { name, number: Some(number), ..self.after }.text()
    }

    /// The items that fit, each made a message by `describe`, and the token of the next page.
    pub(super) fn cut<T, M: Message>(
        self,
        items: &[T],
        describe: impl Fn(&T) -> M,
        place: impl Fn(&T) -> (String, i64),
    ) -> (Vec<M>, String) {
        let mut bytes = 0;
        let has_room = |message: &M| {
            let has_room = bytes < MAX_BYTES;
            bytes += message.encoded_len();
            has_room
        };
        let page: Vec<_> =
            items.iter().take(self.size as usize).map(describe).take_while(has_room).collect();
        let last = items.iter().take(page.len()).next_back().filter(|_| page.len() < items.len());
        let token = last.map(place).map(|(name, number)| self.token_after(name, number));
        (page, token.unwrap_or_default())
    }
}
