//! How files were understood.

use std::{path::PathBuf, sync::Arc};

use keelhub_model::{Merge, RawRecord};
use keelhub_proto::v1::{ColumnReading, FileInfo};
use tempfile::TempPath;

use crate::{Doubt, Encoding, Format, Role, TableKind, Warning, text::Printable};

/// The changes that an update file asks for, besides adding its records.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Update {
    /// The records to replace and delete in the version that is updated.
    pub merge: Merge,
    /// Records that it refers to but does not define, such as a class. The caller adds those that
    /// the version lacks.
    pub defaults: Vec<RawRecord>,
}

/// The row or line that a record came from. [`Report::locate`] puts it in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    pub(crate) file: u32,
    pub(crate) row: u32,
}

/// The outcome of reading or writing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many records were read or written.
    pub records: u64,
    /// Assumptions, and data that was collapsed or left out, in the order found.
    pub warnings: Vec<Warning>,
    /// What may have been meant otherwise, in the order found.
    pub doubts: Vec<Doubt>,
    /// How many more doubts there are, of kinds that already have many in their column.
    pub unlisted_doubts: usize,
    /// The files that were read, in the order given.
    pub files: Vec<FileReport>,
    /// The names of all sheets of the workbooks among them, read or not.
    pub sheets: Vec<String>,
    /// The files that documents name, found or not.
    pub documents: Vec<NamedFile>,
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
    /// The format that was detected.
    pub format: Format,
    /// The encoding that it was read in.
    pub encoding: Encoding,
    /// The kind of table, if it is one.
    pub kind: Option<TableKind>,
    /// Its columns that hold anything, from left to right, or a catalog's features.
    pub columns: Vec<ColumnReport>,
}

/// How one column was understood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnReport {
    /// The column's position in a table, from 0. A feature has none.
    pub index: Option<usize>,
    /// The header, as written.
    pub header: String,
    /// The use that was made of its cells.
    pub meaning: Meaning,
    /// How many of its cells hold anything.
    pub filled: usize,
    /// How many of its cells gave a value of each sort. Empty for a role.
    pub values: Vec<(ValueSort, usize)>,
    /// Its first few distinct values, as they were read and with their units.
    pub samples: Vec<String>,
    /// How it was read, for its library to remember.
    pub reading: ColumnReading,
}

/// The type of a cell's value.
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

/// The use that is made of a column's cells.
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

/// A file that a record names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedFile {
    /// The document's id, which is the file's path from its input.
    pub id: String,
    /// Where it was named.
    pub origin: Origin,
    /// The hash that the record states, if any.
    pub sha256: Option<String>,
    /// The file, or why it was not found, as in "is not in the input's folder".
    pub found: Result<LocalFile, String>,
}

/// A file on disk, as it was when it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocalFile {
    /// Where it is, for as long as this value lives.
    pub path: PathBuf,
    /// Its name, size and hash.
    pub file: FileInfo,
    /// The temporary file that `path` names, if it came out of a zip.
    #[expect(dead_code, reason = "dropping it deletes the file")]
    pub(crate) copy: Option<Arc<TempPath>>,
}
