//! Reading files as records, and checking them without a hub.

pub mod classes;
pub mod columns;
pub mod doubts;
mod named;
pub(crate) mod reading;
mod source_map;

use std::io;

use keelhub_formats::{ImportOptions, InputFile, Report};
use keelhub_model::{Draft, DraftError, Limits, Offline, RawRecord, reading::Rule};
use keelhub_proto::v1::Reading;

use self::named::NamedProperties;
pub(crate) use self::source_map::SourceMap;
use crate::{
    Error, Result, documents,
    progress::{Meter, Progress, Task},
};

/// Showing progress reads the clock, which is too slow to do for every record.
const RECORDS_PER_TICK: u64 = 4096;

/// Files that together make one version, and how to read them.
#[derive(Clone, Debug, Default)]
pub struct Import {
    /// The files.
    pub files: Vec<InputFile>,
    /// What the user has said about them.
    pub options: ImportOptions,
    /// Refuse the files if they raise a doubt.
    pub no_doubts: bool,
}

/// The outcome of a job that reads files.
#[derive(Debug)]
#[must_use]
pub struct Attempt<T> {
    /// How the files were understood. After a failure it has as much as was understood, so that
    /// the user can be shown what to correct.
    pub report: Report,
    /// What came of the job.
    pub outcome: Result<T>,
}

impl<T> Attempt<T> {
    /// Whether the files were read to their end, whatever happened to their records afterwards.
    pub fn was_read(&self) -> bool {
        !matches!(self.outcome, Err(Error::Files(_)))
    }
}

impl Import {
    /// Reads the files and checks them as the hub would, except for references to other libraries.
    pub fn check(&self, progress: &dyn Progress) -> Attempt<Offline> {
        let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
        let Attempt { report, outcome } = self.read(progress.start(Task::Reading), |record| {
            draft.add(record.into_bytes()).map_err(io::Error::other)
        });
        let outcome = outcome.and_then(|sources| {
            if report.update.is_some() {
                return Err(Error::UpdateOffline);
            }
            let meter = progress.start(Task::Checking);
            meter(report.records);
            let hidden = named::hidden(&self.options, &report);
            draft.follow(hidden.map(|table| Rule::new(&Reading { tables: vec![table] }, false)));
            draft.check_offline().map_err(|error| match error {
                DraftError::Invalid(found) => sources.refusal(&report, &found.listed, found.count),
                error => error.into(),
            })
        });
        Attempt { report, outcome }
    }

    /// Hands every record to `sink`, and remembers where each came from.
    pub(crate) fn read(
        &self,
        meter: Meter,
        mut sink: impl FnMut(RawRecord) -> io::Result<()>,
    ) -> Attempt<SourceMap> {
        let mut sources = SourceMap::default();
        let mut named = NamedProperties::new(&self.options);
        let (mut report, outcome) =
            keelhub_formats::read_files(&self.files, &self.options, |record, origin| {
                let count = sources.push(origin);
                if count.is_multiple_of(RECORDS_PER_TICK) {
                    meter(count);
                }
                named.note(&record);
                sink(record)
            });
        drop(meter);
        let missing = documents::missing(&report, |named| named.sha256.is_none());
        report.warnings.extend(missing);
        let outcome = outcome.map_err(Error::from).and_then(|()| {
            named.check(&report)?;
            match report.doubts.len() + report.unlisted_doubts {
                count @ 1.. if self.no_doubts => Err(Error::Doubts { count }),
                _ => Ok(sources),
            }
        });
        Attempt { report, outcome }
    }
}
