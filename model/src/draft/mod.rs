//! Validating records and making a version of them, which upholds the guarantee named Valid.

mod breakdowns;
mod census;
mod changes;
mod graph;
mod graph_builder;
mod hierarchy;
mod key_index;
mod patch;
mod prefetch;
mod preview;
mod problems;
mod rules;
mod seal;
mod sorter;
#[cfg(test)]
mod tests;
mod violation;

use std::{collections::BTreeSet, fmt, fs::File, io};

use bytes::Bytes;
use keelhub_proto::{Kind, v1::Problem};

pub use self::{
    changes::Changes,
    problems::Problems,
    seal::{Base, Offline, Sealed},
};
use self::{problems::problem, sorter::Sorter};
use crate::{RawRecord, VersionId, excerpt, reading::Rule};

/// The memory for the keys that one draft deletes: enough for about three million.
const MAX_DELETION_BYTES: usize = 256 << 20;

/// How large a version and its parts may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The length of a key.
    pub key_bytes: usize,
    /// The length of an encoded record.
    pub record_bytes: usize,
    /// The number of records in a version.
    pub version_records: u32,
    /// The number of levels in a hierarchy.
    pub depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { key_bytes: 512, record_bytes: 1 << 20, version_records: 50_000_000, depth: 1000 }
    }
}

/// Why records cannot become a version.
#[derive(Debug, thiserror::Error)]
pub enum DraftError {
    /// The records break the rules of the model.
    #[error("the records are not valid: {0}")]
    Invalid(Problems),
    /// The records exceed a limit, which the message names.
    #[error("{0}")]
    Limit(String),
    /// A temporary file, a page or another library could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The result of looking up a reference into another library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A record.
    Found {
        /// Its entity.
        kind: Kind,
        /// Whether it is commercial there.
        commercial: bool,
    },
    /// The record does not exist, or the publisher may not refer to it.
    Missing,
    /// The library is not available, as when working offline.
    Unchecked,
}

impl From<Option<(RawRecord, bool)>> for Target {
    /// Converts the result of [`Snapshot::find`](crate::Snapshot::find).
    fn from(found: Option<(RawRecord, bool)>) -> Self {
        found.map_or(Self::Missing, |(record, commercial)| Self::Found {
            kind: record.kind(),
            commercial,
        })
    }
}

/// Looks up records in other libraries on a publisher's behalf.
pub trait Resolver {
    /// Looks up `key` in `version`. `is_carried` means that the version before held the same
    /// reference, which then stays valid even if the publisher has lost access to its target.
    fn resolve(&mut self, version: &VersionId, key: &str, is_carried: bool) -> io::Result<Target>;
}

/// Takes records in any order, and makes a version of them if they keep every rule.
///
/// The records are kept in a temporary file. About 40 bytes for each stay in memory.
pub struct Draft {
    limits: Limits,
    sorter: Sorter,
    count: u32,
    deletions: BTreeSet<String>,
    deletion_bytes: usize,
    problems: Problems,
    rule: Option<Rule>,
}

impl Draft {
    /// An empty draft. If it grows large, it asks `open_temp_file` for a temporary file.
    pub fn new(
        limits: Limits,
        open_temp_file: impl FnMut() -> io::Result<File> + Send + 'static,
    ) -> Self {
        Self {
            limits,
            sorter: Sorter::new(Box::new(open_temp_file)),
            count: 0,
            deletions: BTreeSet::new(),
            deletion_bytes: 0,
            problems: Problems::default(),
            rule: None,
        }
    }

    /// Sets the rule of the library's reading, by which sealing marks properties as commercial.
    pub fn follow(&mut self, rule: Option<Rule>) {
        self.rule = rule;
    }

    /// Adds an encoded record. Only an exceeded limit fails at once: broken rules are collected, so
    /// that all can be reported together.
    pub fn add(&mut self, bytes: Bytes) -> Result<(), DraftError> {
        let position = self.count;
        self.check_count(u64::from(position) + 1)?;
        self.count += 1;
        let size = bytes.len();
        let record = match RawRecord::parse(bytes) {
            Ok(record) => record,
            Err(error) => {
                self.problems.add(|| Problem {
                    key: error.key,
                    message: error.message,
                    position: Some(position.into()),
                    ..Problem::default()
                });
                // The other records of its batch keep its bytes in memory.
                return Ok(self.sorter.count_bytes(size)?);
            }
        };
        self.sorter.count_bytes(size.saturating_sub(record.as_bytes().len()))?;
        let key = record.key();
        self.check_size("key", key, key.len(), self.limits.key_bytes)?;
        self.check_size("record", key, record.as_bytes().len(), self.limits.record_bytes)?;

        let mut report = |attribute: &str, message| {
            self.problems.add(|| problem(&record, Some(position), attribute, message));
        };
        if let Err(message) = rules::check_key(key) {
            report("key", message.to_owned());
        }
        rules::check(&record, &mut report);
        Ok(self.sorter.push((record, position))?)
    }

    /// Drops a record of the version that the draft [amends](Base::Amend).
    pub fn delete(&mut self, key: String) -> Result<(), DraftError> {
        self.check_size("key", &key, key.len(), self.limits.key_bytes)?;
        let bytes = key.len() + 2 * size_of::<String>();
        if self.deletions.insert(key) {
            self.deletion_bytes += bytes;
        }
        if self.deletion_bytes > MAX_DELETION_BYTES {
            return Err(DraftError::Limit(format!(
                "the deletions are over the limit of {} MiB; delete in several pushes, or push the \
                 whole version",
                MAX_DELETION_BYTES >> 20
            )));
        }
        self.check_count(self.deletions.len() as u64)
    }

    fn check_count(&self, records: u64) -> Result<(), DraftError> {
        let limit = self.limits.version_records;
        if records <= u64::from(limit) {
            return Ok(());
        }
        Err(DraftError::Limit(format!(
            "the version is over the limit of {limit} records (version_records); split the library"
        )))
    }

    fn check_size(&self, of: &str, key: &str, size: usize, limit: usize) -> Result<(), DraftError> {
        if size <= limit {
            return Ok(());
        }
        Err(DraftError::Limit(format!(
            "the {of} {:?} is {size} bytes long, over the limit of {limit} ({of}_bytes); shorten it. \
             It came after {} other records",
            excerpt(key),
            self.count.saturating_sub(1),
        )))
    }
}

impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft").field("count", &self.count).finish_non_exhaustive()
    }
}
