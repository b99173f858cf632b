//! Reading the files that `push`, `validate` and `convert` are given.

use std::{fmt::Write, io, path::PathBuf};

use anyhow::{Result, anyhow};
use clap::Args;
use keelhub_formats::{
    ColumnRole, DecimalMark, Encoding, ImportOptions, Origin, Report, TableKind,
};
use keelhub_model::{Draft, DraftError, Limits, Offline, RawRecord};
use keelhub_proto::v1::Problem;

use crate::output::{self, progress, text, text::Printable};

/// Files, and how to read them.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Import {
    /// JSON Lines, CSV or TSV files, which together make one version
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What a table's rows are: catalog or specification [default: by the file's name, else catalog]
    #[arg(long = "as", value_name = "KIND", help_heading = TABLES)]
    kind: Option<TableKind>,
    /// Give a column a role, as in "id=Model No."
    #[arg(long = "column", value_name = "ROLE=HEADER", help_heading = TABLES)]
    columns: Vec<ColumnRole>,
    /// A column that identifies an item together with its id
    #[arg(long = "key", value_name = "COLUMN", help_heading = TABLES)]
    keys: Vec<String>,
    /// Make rows that share an id and differ products of their own
    #[arg(long, help_heading = TABLES)]
    variants: bool,
    /// A column to hide from technical readers, as prices are
    #[arg(long = "commercial-column", value_name = "HEADER", help_heading = TABLES)]
    commercial_columns: Vec<String>,
    /// The decimal mark, "." or ",", where the numbers do not tell
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal: Option<DecimalMark>,
    /// The files' encoding, such as windows-1252, where the bytes do not tell
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<Encoding>,
}

const TABLES: &str = "Reading tables";
/// Drawing takes a look at the clock, which is too dear for every record.
const RECORDS_PER_TICK: usize = 4096;

/// How the files were understood, and where each record came from.
#[derive(Debug)]
pub struct Sources {
    pub report: Report,
    origins: Vec<Origin>,
}

impl Import {
    /// Hands every record to `sink`, and prints the warnings.
    pub fn read(&self, mut sink: impl FnMut(RawRecord) -> io::Result<()>) -> Result<Sources> {
        let counter = progress::counter("Reading");
        let mut origins = Vec::new();
        let report = keelhub_formats::read(&self.files, &self.options(), |record, origin| {
            origins.push(origin);
            if origins.len().is_multiple_of(RECORDS_PER_TICK) {
                counter.set_position(origins.len() as u64);
            }
            sink(record)
        })?;
        drop(counter);
        report.warnings.iter().for_each(output::warn);
        Ok(Sources { report, origins })
    }

    /// Reads the files and checks them as the hub would, but for references to other libraries.
    pub fn check(&self) -> Result<(Offline, Sources)> {
        let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
        let sources =
            self.read(|record| draft.add(record.into_bytes()).map_err(io::Error::other))?;
        let checking = progress::counter("Checking");
        checking.set_position(sources.report.records);
        let outcome = draft.check_offline();
        drop(checking);
        match outcome {
            Ok(offline) => {
                if offline.unchecked > 0 {
                    let references = text::count(offline.unchecked, "reference");
                    output::warn(format!(
                        "{references} to other libraries left for the hub to check"
                    ));
                }
                Ok((offline, sources))
            }
            Err(DraftError::Invalid(problems)) => {
                Err(sources.refusal(&problems.listed, problems.count))
            }
            Err(error) => Err(error.into()),
        }
    }

    fn options(&self) -> ImportOptions {
        let mut options = ImportOptions::default();
        options.kind = self.kind;
        options.columns.clone_from(&self.columns);
        options.keys.clone_from(&self.keys);
        options.variants = self.variants;
        options.commercial_columns.clone_from(&self.commercial_columns);
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options
    }
}

impl Sources {
    /// An error that lists problems by source row, record and attribute.
    pub fn refusal(&self, listed: &[Problem], count: u64) -> anyhow::Error {
        let mut message = format!("the records have {}:", text::count(count, "problem"));
        for problem in listed {
            let _ = write!(message, "\n  {}", Printable(self.describe(problem)));
        }
        match count.saturating_sub(listed.len() as u64) {
            0 => anyhow!(message),
            more => anyhow!("{message}\n  and {} more", text::number(more)),
        }
    }

    fn describe(&self, problem: &Problem) -> String {
        let origin = problem.position.and_then(|n| self.origins.get(usize::try_from(n).ok()?));
        let place = origin.map(|&origin| self.report.locate(origin)).unwrap_or_default();
        let record = match problem.key.as_str() {
            "" => problem.entity.clone(),
            key => format!("{} \"{key}\"", problem.entity),
        };
        let parts = [place.as_str(), record.trim_start(), &problem.attribute];
        match parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().as_slice() {
            [] => problem.message.clone(),
            parts => format!("{}: {}", parts.join(", "), problem.message),
        }
    }
}
