//! Building the version that a push would make, without the hub.

use std::{collections::HashSet, io};

use keelhub_model::{Draft, Limits, RawRecord, Snapshot, reading::Rule};
use keelhub_proto::v1::Reading;

use crate::Result;

/// A copy of all that a push sends.
pub(super) struct Preview {
    draft: Draft,
    /// The keys that are sent or deleted.
    touched: HashSet<String>,
    /// The version that the push amends.
    base: Snapshot,
}

impl Preview {
    pub fn new() -> Self {
        let draft = Draft::new(Limits::default(), tempfile::tempfile);
        Self { draft, touched: HashSet::new(), base: Snapshot::default() }
    }

    pub fn add(&mut self, record: RawRecord) -> io::Result<()> {
        self.touched.insert(record.key().to_owned());
        self.draft.add(record.into_bytes()).map_err(io::Error::other)
    }

    pub fn amend(&mut self, base: Snapshot, deletions: impl IntoIterator<Item = String>) {
        self.touched.extend(deletions);
        self.base = base;
    }

    /// Builds the version as the hub does for a library with this reading.
    pub fn build(mut self, reading: &Reading) -> Result<Snapshot> {
        self.draft.follow(Some(Rule::new(reading, false)));
        for record in self.base.records() {
            let record = record?;
            if !self.touched.contains(record.key()) {
                self.draft.add(record.into_bytes())?;
            }
        }
        Ok(self.draft.check_offline()?.snapshot)
    }
}
