//! The differences between two snapshots.

use std::io;

use foldhash::HashSet;

use super::Snapshot;
use crate::{Digest, RawRecord, join::join};

/// The change to the record with one key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The record as it was, unless it was added.
    pub before: Option<RawRecord>,
    /// The record as it is, unless it was removed.
    pub after: Option<RawRecord>,
}

impl Snapshot {
    /// The changes that lead from this snapshot to `after`, in key order. Pages that the two share
    /// are not read.
    pub fn diff(&self, after: &Self) -> impl Iterator<Item = io::Result<Change>> + Send + use<> {
        let without_shared = |ours: &Self, theirs: &Self| {
            let shared: HashSet<Digest> = theirs.manifest().pages().map(|page| page.hash).collect();
            ours.sorted_pages(&|page| !shared.contains(&page.hash))
                .map(|entry| entry.map(|(record, _)| record))
        };
        join(without_shared(self, after), without_shared(after, self))
            .filter(|pair| !matches!(pair, Ok((before, after)) if before == after))
            .map(|pair| pair.map(|(before, after)| Change { before, after }))
    }
}
