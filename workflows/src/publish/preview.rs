//! Building the version that a push would make, without the hub.

use std::io;

use keelhub_model::{Draft, Limits, RawRecord, Snapshot, reading::Rule};
use keelhub_proto::v1::Reading;

use crate::Result;

/// A copy of all that a push sends.
pub(super) struct Preview {
    draft: Draft,
    /// The version that the push amends.
    base: Option<Snapshot>,
}

impl Preview {
    pub fn new() -> Self {
        Self { draft: Draft::new(Limits::default(), tempfile::tempfile), base: None }
    }

    pub fn add(&mut self, record: RawRecord) -> io::Result<()> {
        self.draft.add(record.into_bytes()).map_err(io::Error::other)
    }

    pub fn amend(&mut self, base: Snapshot, deletions: Vec<String>) -> Result<()> {
        self.base = Some(base);
        Ok(deletions.into_iter().try_for_each(|key| self.draft.delete(key))?)
    }

    /// Builds the version as the hub does for a library with this reading. It is `None` unless it
    /// has the `digest` that the hub found.
    pub fn build(mut self, reading: &Reading, digest: &str) -> Option<Snapshot> {
        // The reading mostly holds in the base already, and then only the changed pages are read.
        let guesses: &[_] = if self.base.is_some() { &[true, false] } else { &[false] };
        let base = self.base.unwrap_or_default();
        guesses.iter().find_map(|&holds_in_base| {
            self.draft.follow(Some(Rule::new(reading, holds_in_base)));
            self.draft.preview(&base).ok().filter(|built| built.digest().to_string() == digest)
        })
    }
}
