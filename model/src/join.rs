//! A merge join of two streams that are in key order.

use std::{cmp::Ordering, io, iter};

use crate::RawRecord;

/// Something that is ordered by a record's key.
pub(crate) trait Keyed {
    fn sort_key(&self) -> &[u8];
}

impl Keyed for RawRecord {
    fn sort_key(&self) -> &[u8] {
        self.key_bytes()
    }
}

impl<T> Keyed for (RawRecord, T) {
    fn sort_key(&self) -> &[u8] {
        self.0.key_bytes()
    }
}

/// Pairs the items that have the same key. An item with no match is paired with `None`.
pub(crate) fn join<L: Keyed, R: Keyed>(
    left: impl Iterator<Item = io::Result<L>>,
    right: impl Iterator<Item = io::Result<R>>,
) -> impl Iterator<Item = io::Result<(Option<L>, Option<R>)>> {
    let (mut left, mut right) = (left.peekable(), right.peekable());
    iter::from_fn(move || {
        let order = match (left.peek(), right.peek()) {
            (None, None) => return None,
            (Some(Ok(left)), Some(Ok(right))) => left.sort_key().cmp(right.sort_key()),
            (Some(Err(_)), _) | (_, None) => Ordering::Less,
            (_, Some(_)) => Ordering::Greater,
        };
        let left = left.next_if(|_| order.is_le()).transpose();
        let right = right.next_if(|_| order.is_ge()).transpose();
        Some(left.and_then(|left| Ok((left, right?))))
    })
}
