//! Tracing a record back to the row or line that it was read from.

use keelhub_formats::{Origin, Report};
use keelhub_proto::v1::Problem;

use crate::{Error, InvalidRecords, RecordProblem, text};

/// The origins of records, in the order in which they were read.
#[derive(Debug, Default)]
pub(crate) struct SourceMap {
    /// Each origin with the position of its first record. One row gives many records.
    origins: Vec<(u64, Origin)>,
    count: u64,
}

impl SourceMap {
    /// Adds the origin of the next record, and returns how many records there are now.
    pub fn push(&mut self, origin: Origin) -> u64 {
        if self.origins.last().is_none_or(|(_, last)| *last != origin) {
            self.origins.push((self.count, origin));
        }
        self.count += 1;
        self.count
    }

    /// The error for `count` problems, of which the first are `listed`, each with its file and row.
    pub fn refusal(&self, report: &Report, listed: &[Problem], count: u64) -> Error {
        let located = listed.iter().map(|problem| RecordProblem {
            place: self.origin(problem).map(|origin| report.locate(origin)).unwrap_or_default(),
            subject: subject(problem),
            message: problem.message.clone(),
        });
        Error::Records(InvalidRecords { listed: located.collect(), count })
    }

    fn origin(&self, problem: &Problem) -> Option<Origin> {
        let position = u64::try_from(problem.position?).ok()?;
        let after = self.origins.partition_point(|(first, _)| *first <= position);
        Some(self.origins.get(after.checked_sub(1)?)?.1)
    }
}

/// The record and the attribute that a problem is about.
fn subject(problem: &Problem) -> String {
    let record = match problem.key.as_str() {
        "" => problem.entity.clone(),
        key => format!("{} \"{key}\"", problem.entity),
    };
    text::list([record.trim_start(), &problem.attribute])
}
