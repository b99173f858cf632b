//! How files were understood.

use std::collections::HashSet;

use keelhub_model::{Merge, RawRecord};

use crate::{
    Encoding, Error, Format, Problem, Problems, Reason, Role, TableKind, Warning,
    text::{Printable, count, quote},
};

/// What a file that changes an earlier catalog asks for, besides the records that it gave.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Update {
    /// What it replaces and deletes in the version that it is applied to.
    pub merge: Merge,
    /// Records that it refers to but does not define, such as a class. Add those that the version lacks.
    pub defaults: Vec<RawRecord>,
}

/// The row or line that a record came from. [`Report::locate`] puts it in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    pub(crate) file: u32,
    pub(crate) row: u32,
}

/// What reading or writing did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many records were read or written.
    pub records: u64,
    /// What was assumed, collapsed or left out, in the order found.
    pub warnings: Vec<Warning>,
    /// The files that were read, in the order given.
    pub files: Vec<FileReport>,
    /// The names of all sheets of the workbooks among them, read or not.
    pub sheets: Vec<String>,
    /// The files that documents name, found or not.
    pub documents: Vec<crate::NamedFile>,
    /// Set if the records are not a version, but changes to one.
    pub update: Option<Update>,
}

impl Report {
    /// A place in words, such as `pumps.csv row 14`.
    pub fn locate(&self, origin: Origin) -> String {
        let Some(file) = self.files.get(origin.file as usize) else { return String::new() };
        let step = match file.format {
            Format::Csv | Format::Tsv | Format::Xlsx | Format::Xls | Format::Ods => "row",
            _ => "line",
        };
        format!("{} {step} {}", Printable(&file.name), origin.row)
    }
}

/// How one file was understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileReport {
    /// The file, as it was named.
    pub name: String,
    /// What its content turned out to be.
    pub format: Format,
    /// The encoding that it was read in.
    pub encoding: Encoding,
    /// What its rows are, if it is a table.
    pub kind: Option<TableKind>,
    /// Its columns that hold anything, from left to right.
    pub columns: Vec<ColumnReport>,
}

/// How one column was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnReport {
    /// The header, as written.
    pub header: String,
    /// What its cells became.
    pub meaning: Meaning,
    /// How many of its cells hold anything.
    pub filled: usize,
    /// How many of its cells gave a value of each sort. Empty for a role.
    pub values: Vec<(ValueSort, usize)>,
}

/// What a cell turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ValueSort {
    /// `3.5`
    Number,
    /// An exact amount of money.
    Amount,
    /// `2.8..3.5`
    Range,
    /// `50 | 60`
    Choice,
    /// `2027-03-01`
    Date,
    /// Anything else.
    Text,
}

impl ValueSort {
    /// Its name in lower case.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Amount => "amount",
            Self::Range => "range",
            Self::Choice => "choice",
            Self::Date => "date",
            Self::Text => "text",
        }
    }
}

impl std::fmt::Display for ValueSort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// What the cells of a column become.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// An attribute or a relation of the item.
    Role(Role),
    /// A property or a requirement.
    #[non_exhaustive]
    Property {
        /// The header without its unit.
        name: String,
        /// The unit of cells that name none.
        unit: Option<String>,
        /// Whether technical readers are denied it.
        commercial: bool,
    },
    /// The axis of curves.
    #[non_exhaustive]
    Axis {
        /// The header without its unit.
        name: String,
        /// The unit of cells that name none.
        unit: Option<String>,
        /// Whether technical readers are denied it.
        commercial: bool,
    },
    /// The values of a curve.
    #[non_exhaustive]
    Curve {
        /// The header without its unit.
        name: String,
        /// The unit of cells that name none.
        unit: Option<String>,
        /// Whether technical readers are denied it.
        commercial: bool,
    },
    /// Nothing: the column has no header, or no place in its kind of table.
    LeftOut,
}

/// A report in the making, with the problems that would turn it into a refusal.
#[derive(Debug, Default)]
pub(crate) struct Log {
    pub report: Report,
    problems: Problems,
    /// Each zip, with the files in it that nothing has used.
    left_out: Vec<(String, Vec<String>)>,
}

impl Log {
    /// Adds a file and returns its number, for origins.
    pub fn add_file(&mut self, file: FileReport) -> u32 {
        let number = u32::try_from(self.report.files.len()).unwrap_or(u32::MAX);
        self.report.files.push(file);
        number
    }

    pub fn warn(&mut self, reason: impl Into<Reason>) {
        self.report.warnings.push(reason.into().into());
    }

    /// Takes note of files in a zip that are of no data format, to warn of those that stay unused.
    pub fn leave_out(&mut self, zip: &str, files: Vec<String>) {
        self.left_out.push((zip.to_owned(), files));
    }

    /// Says that files, named as `zip/name`, are not left out after all.
    pub fn mark_used(&mut self, used: &[String]) {
        let used: HashSet<_> = used.iter().collect();
        for (zip, files) in &mut self.left_out {
            files.retain(|file| !used.contains(&format!("{zip}/{file}")));
        }
    }

    pub fn refuse(&mut self, problem: Problem) {
        self.problems.push(problem);
    }

    /// Sets the line that leads a refusal.
    pub fn summarise(&mut self, summary: Reason) {
        self.problems.summary = Some(summary);
    }

    pub fn problem(&self, origin: Origin, reason: impl Into<Reason>) -> Problem {
        Problem::new(self.report.locate(origin), reason)
    }

    pub fn is_refused(&self) -> bool {
        self.problems.count > 0
    }

    pub fn finish(mut self) -> Result<Report, Error> {
        self.close().map(|()| self.report)
    }

    /// Completes the report, and gives up the problems if there are any.
    pub fn close(&mut self) -> Result<(), Error> {
        for (zip, files) in std::mem::take(&mut self.left_out) {
            if let Some(first) = files.first() {
                let (files, first) = (count(files.len(), "file"), quote(first));
                self.warn(format!("{zip}: left out {files} of no data format, first {first}"));
            }
        }
        if self.is_refused() {
            Err(Error::Invalid(std::mem::take(&mut self.problems)))
        } else {
            Ok(())
        }
    }
}
