//! Bounds on the memory of a query, whatever records a version holds.
//!
//! A record can be a megabyte long, and any number of others can refer to it. So a query counts the
//! bytes that it keeps, not the records, and hands each result to a [`Sink`] as soon as it is made.

#[cfg(test)]
mod tests;

use std::{
    io,
    sync::atomic::{AtomicUsize, Ordering},
};

use prost::Message;

/// The most that one query keeps in memory, besides pages.
const QUERY_BYTES: usize = 1 << 30;
/// The most in one result. It is well over the largest message that a client takes by default.
const RESULT_BYTES: usize = 16 << 20;
/// About what a value costs in a map or a list, besides its own size.
const ENTRY_BYTES: usize = 48;

/// Takes the results of a query one by one. If the query then fails, discard them.
pub type Sink<'a, T> = &'a mut dyn FnMut(T) -> io::Result<()>;

/// A query is past a fixed limit. It travels inside an [`io::Error`], as a failure to read does.
#[derive(Debug, thiserror::Error)]
#[error("{subject} is over the limit of {} MiB; {advice}", maximum >> 20)]
pub struct OverLimit {
    /// The thing that is too large.
    pub subject: &'static str,
    /// The limit, in bytes.
    pub maximum: usize,
    /// How to stay within it.
    pub advice: &'static str,
}

impl From<OverLimit> for io::Error {
    fn from(error: OverLimit) -> Self {
        Self::other(error)
    }
}

/// Counts bytes against a limit. The default is the limit of a whole query.
#[derive(Debug)]
pub struct Budget {
    used: AtomicUsize,
    limit: OverLimit,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(OverLimit {
            subject: "the memory for this query",
            maximum: QUERY_BYTES,
            advice: "ask about a part of the version, or split the library",
        })
    }
}

impl Budget {
    /// A budget that fails with `limit` once it is used up.
    pub fn new(limit: OverLimit) -> Self {
        Self { used: AtomicUsize::new(0), limit }
    }

    /// The budget of one result, such as a node of a tree with all that realizes it.
    pub(crate) fn for_result() -> Self {
        Self::new(OverLimit {
            subject: "the result for one item",
            maximum: RESULT_BYTES,
            advice: "give the item fewer relations, or shorten the texts that they lead to",
        })
    }

    /// Counts `bytes` as used.
    pub fn charge(&self, bytes: usize) -> Result<(), OverLimit> {
        let used = self.used.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        if used > self.limit.maximum { Err(OverLimit { ..self.limit }) } else { Ok(()) }
    }

    /// Counts a message that is kept in a map or a list, and gives it back.
    pub(crate) fn keep<T: Message>(&self, message: T) -> Result<T, OverLimit> {
        self.charge(size_of::<T>() + ENTRY_BYTES + message.encoded_len()).map(|()| message)
    }

    /// Counts a copy of a text that is kept in a map or a list, and makes it.
    pub(crate) fn copy(&self, text: &str) -> Result<String, OverLimit> {
        self.charge(ENTRY_BYTES + text.len()).map(|()| text.to_owned())
    }

    /// The bytes that were counted.
    pub(crate) fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }
}
