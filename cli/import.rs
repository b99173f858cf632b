//! Reading the files that `push`, `validate` and `convert` are given.

use std::{fmt::Write, io, path::PathBuf};

use anyhow::{Result, anyhow};
use clap::Args;
use keelhub_formats::{
    ColumnRole, DecimalMark, Encoding, ImportOptions, InputFile, Origin, Report, TableKind,
};
use keelhub_model::{Draft, DraftError, Limits, Offline, RawRecord};
use keelhub_proto::v1::Problem;

use crate::output::{self, progress, text, text::Printable};

/// Files, and how to read them.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Import {
    /// JSON Lines, STEP, BMEcat, ETIM, CSV, TSV, XLSX, XLS or ODS files, plain or in a gzip or zip, which together make one version
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What a table's rows are: catalog, specification, design, cost, activities, project, curves, classes, groups, terms, or a breakdown: system, functional, physical, zone or general [default: by the file's name, else catalog]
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
    /// The sheet to read of a workbook; give it once for each sheet
    #[arg(long = "sheet", value_name = "NAME", help_heading = TABLES)]
    sheets: Vec<String>,
    /// The decimal mark, "." or ",", where the numbers do not tell
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal: Option<DecimalMark>,
    /// The files' encoding, such as windows-1252, where the bytes do not tell
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<Encoding>,
    /// The translation to take, such as en or deu [default: the catalog's own]
    #[arg(long, value_name = "CODE", help_heading = CATALOGS)]
    language: Option<keelhub_formats::Language>,
    /// The ETIM class model that gives codes their names and units: an IXF file, or a library made of one
    #[arg(long, value_name = "LIB@V|FILE", help_heading = CATALOGS)]
    classes: Option<PathBuf>,
    #[arg(skip)]
    class_model: Option<keelhub_model::Snapshot>,
    /// The version that the files are merged into.
    #[arg(skip)]
    pub base: Option<keelhub_model::Snapshot>,
}

const CATALOGS: &str = "Reading BMEcat and ETIM";
const TABLES: &str = "Reading tables";
/// Drawing takes a look at the clock, which is too dear for every record.
const RECORDS_PER_TICK: i64 = 4096;

/// How the files were understood, and where each record came from.
#[derive(Debug, Default)]
pub struct Sources {
    pub report: Report,
    /// Each origin with the position of its first record. A row gives many.
    origins: Vec<(i64, Origin)>,
}

impl Import {
    /// Loads what `--classes` names. Only a library takes a call to the hub.
    pub async fn load_classes(&mut self, context: &crate::context::Context) -> Result<()> {
        if let Some(classes) = &self.classes {
            self.class_model = Some(crate::classes::load(classes, &self.options(), context).await?);
        }
        Ok(())
    }

    /// Hands every record to `sink`, and prints the warnings.
    pub fn read(&self, sink: impl FnMut(RawRecord) -> io::Result<()>) -> Result<Sources> {
        let files: Vec<_> = self.files.iter().map(InputFile::at).collect();
        let mut sources = Sources::default();
        sources.read(&files, &self.options(), sink)?;
        let missing = crate::documents::missing(&sources.report, |named| named.sha256.is_none());
        sources.report.warnings.iter().chain(&missing).for_each(output::warn);
        Ok(sources)
    }

    /// Reads the files and checks them as the hub would, but for references to other libraries.
    pub fn check(&self) -> Result<(Offline, Sources)> {
        let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
        let sources =
            self.read(|record| draft.add(record.into_bytes()).map_err(io::Error::other))?;
        anyhow::ensure!(
            sources.report.update.is_none(),
            "this is an update, which needs the catalog that it changes; check it against the \
             latest version with `keelhub push LIB FILE --dry-run`"
        );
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
        options.sheets.clone_from(&self.sheets);
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.language.clone_from(&self.language);
        options.classes.clone_from(&self.class_model);
        options.base.clone_from(&self.base);
        options
    }
}

impl Sources {
    /// Hands every record to `sink`. After an error, the report has as much as was understood.
    pub fn read(
        &mut self,
        files: &[InputFile],
        options: &ImportOptions,
        mut sink: impl FnMut(RawRecord) -> io::Result<()>,
    ) -> Result<(), keelhub_formats::Error> {
        let counter = progress::counter("Reading");
        let (mut origins, mut position) = (Vec::new(), 0_i64);
        let (report, outcome) = keelhub_formats::read_files(files, options, |record, origin| {
            if origins.last().is_none_or(|(_, last)| *last != origin) {
                origins.push((position, origin));
            }
            position += 1;
            if position % RECORDS_PER_TICK == 0 {
                counter.set_position(position.unsigned_abs());
            }
            sink(record)
        });
        *self = Self { report, origins };
        outcome
    }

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

    /// The file and row that a problem's record came from, if that is known.
    pub fn place(&self, problem: &Problem) -> String {
        let origin = problem.position.and_then(|position| {
            let after = self.origins.partition_point(|(first, _)| *first <= position);
            self.origins.get(after.checked_sub(1)?)
        });
        origin.map(|&(_, origin)| self.report.locate(origin)).unwrap_or_default()
    }

    /// The record and the attribute that a problem is about.
    pub fn subject(problem: &Problem) -> String {
        let record = match problem.key.as_str() {
            "" => problem.entity.clone(),
            key => format!("{} \"{key}\"", problem.entity),
        };
        join([record.trim_start(), &problem.attribute])
    }

    fn describe(&self, problem: &Problem) -> String {
        match join([&self.place(problem), &Self::subject(problem)]).as_str() {
            "" => problem.message.clone(),
            about => format!("{about}: {}", problem.message),
        }
    }
}

fn join(parts: [&str; 2]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}
