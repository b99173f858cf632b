//! Options for reading and writing files.

use std::{fmt, path::PathBuf, str::FromStr};

use crate::{Role, TableKind, UnknownName};

/// A file to read, and the name by which its user knows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputFile {
    /// The name in messages, which can also decide the kind of a table. It is never opened.
    pub name: String,
    /// Where the file is.
    pub path: PathBuf,
}

impl InputFile {
    /// A file that goes by its path.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), path }
    }

    /// A file that goes by another name, such as the temporary copy of an upload.
    pub fn named(name: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        Self { name: name.into(), path: path.into() }
    }
}

/// How to read files. Start from the default and set fields; the types of most fields
/// parse from text. [`Setting`](crate::Setting) says how columns and rows are named.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The kind of every table. If unset, the name of a file or sheet decides; the default is a
    /// catalog.
    pub kind: Option<TableKind>,
    /// Roles for columns whose headers are not recognised.
    pub columns: Vec<ColumnRole>,
    /// Headers of columns that identify an item together with its id.
    pub keys: Vec<String>,
    /// Whether rows that share an id and differ are separate items.
    pub variants: bool,
    /// Headers of further columns to hide from technical readers.
    pub commercial_columns: Vec<String>,
    /// Columns to show to technical readers, although they may be money or were commercial.
    pub technical_columns: Vec<String>,
    /// Columns whose cells are kept as typed.
    pub text_columns: Vec<String>,
    /// Columns that inform, and are never requirements.
    pub info_columns: Vec<String>,
    /// Columns to leave out.
    pub left_out_columns: Vec<String>,
    /// Columns whose role, use and unit are worked out anew, whatever `reading` says. One that was
    /// commercial stays so.
    pub automatic_columns: Vec<String>,
    /// Rows to leave out.
    pub left_out_rows: Vec<String>,
    /// Rows to read as items, although they are hidden or look like headings.
    pub kept_rows: Vec<String>,
    /// Columns, each with the unit of its numbers. The unit `-` is none.
    pub units: Vec<(String, String)>,
    /// The currency of amounts that name none.
    pub currency: Option<String>,
    /// How the library's files were read before. The other options go before it.
    pub reading: keelhub_proto::v1::Reading,
    /// The sheets to read from every workbook. If empty, those that are tables of items are read.
    pub sheets: Vec<String>,
    /// The decimal mark of numbers such as `1,250`.
    pub decimal: Option<DecimalMark>,
    /// The encoding of files that have no byte-order mark.
    pub encoding: Option<Encoding>,
    /// Which translation to take from BMEcat and ETIM files.
    pub language: Option<crate::Language>,
    /// An ETIM class model, as read from IXF, that gives codes their names and units.
    pub classes: Option<keelhub_model::Snapshot>,
    /// The version that the records will be merged into. Cells can name its classes and groups,
    /// rows join its project and models, and none of those records is emitted again.
    pub base: Option<keelhub_model::Snapshot>,
}

/// How to write a version. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Whether to write the 2004 model alone, as the schema `OPEN_MIND`.
    pub strict: bool,
    /// The version's name, if it has one, for formats that spell out the library of a record.
    pub version: Option<keelhub_model::VersionId>,
}

/// Gives a column a role. It parses from `ROLE=HEADER`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnRole {
    /// The role to give.
    pub role: Role,
    /// The column's header. If it is empty, no column gets the role.
    pub header: String,
}

impl FromStr for ColumnRole {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let (role, header) = text
            .split_once('=')
            .ok_or_else(|| UnknownName::expected("ROLE=HEADER, such as \"id=Model No.\""))?;
        Ok(Self { role: role.trim().parse()?, header: header.trim().to_owned() })
    }
}

/// The character between the whole part of a number and its fraction. It parses from `.` or `,`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,250.5`
    Point,
    /// `1.250,5`
    Comma,
}

impl FromStr for DecimalMark {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        match text {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err(UnknownName::expected("\".\" or \",\"")),
        }
    }
}

/// A character encoding. It parses from a label such as `windows-1252`, `latin2` or `utf-16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = UnknownName;

    fn from_str(label: &str) -> Result<Self, UnknownName> {
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        find(label).or_else(|| find(&label.replace(['-', '_'], ""))).map(Self).ok_or_else(|| {
            UnknownName::expected("an encoding such as utf-8, utf-16le or windows-1252")
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}
