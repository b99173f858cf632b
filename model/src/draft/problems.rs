//! The ways in which a draft breaks the rules.

use std::fmt;

use keelhub_proto::v1::Problem;

use crate::{RawRecord, excerpt};

/// The problems found in a draft.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Problems {
    /// The first [`Self::MAX_LISTED`] that were found, in the order in which their records came.
    pub listed: Vec<Problem>,
    /// How many there are in all.
    pub count: u64,
}

impl Problems {
    /// The most problems that are described.
    pub const MAX_LISTED: usize = 1000;

    /// Counts a problem, and describes it if there is room.
    pub(super) fn add(&mut self, describe: impl FnOnce() -> Problem) {
        self.count += 1;
        if self.listed.len() < Self::MAX_LISTED {
            self.listed.push(describe());
        }
    }
}

pub(super) fn problem(
    record: &RawRecord,
    position: Option<u32>,
    attribute: &str,
    message: String,
) -> Problem {
    Problem {
        key: excerpt(record.key()),
        entity: record.kind().name().to_owned(),
        attribute: attribute.to_owned(),
        message,
        position: position.map(i64::from),
    }
}

/// Shows the count and the first few problems, on one line.
impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 5;
        write!(f, "{} problem{}", self.count, if self.count == 1 { "" } else { "s" })?;
        for (number, problem) in (1..).zip(self.listed.iter().take(SHOWN)) {
            let Problem { key, attribute, message, .. } = problem;
            let comma = if attribute.is_empty() { "" } else { ", " };
            write!(f, " ({number}) {key:?}{comma}{attribute}: {message}.")?;
        }
        Ok(())
    }
}
