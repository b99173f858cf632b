//! The formats that a version can be written in.

use std::{fmt, path::Path, str::FromStr};

use crate::UnknownName;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A record a line, as JSON. It holds everything.
    JsonLines,
    /// A table with commas between its cells.
    Csv,
    /// A table with tabs between its cells.
    Tsv,
    /// An Excel workbook, with a sheet for each table.
    Xlsx,
    /// A workbook of Excel before 2007, which is only read.
    Xls,
    /// An `OpenDocument` workbook, which is only read.
    Ods,
    /// A BMEcat catalog. It holds products, with their properties, prices and groups.
    Bmecat,
    /// An ETIM class model, which is only read.
    EtimIxf,
    /// An ETIM xChange catalog, which is only read.
    EtimXchange,
    /// STEP as clear text (ISO 10303-21). It holds everything.
    Part21,
    /// STEP as XML (ISO 10303-28). It holds everything.
    Part28,
    /// PLCS (ISO 10303-239) as clear text. It holds breakdowns, parts and their assignments.
    Ap239,
    /// SQL that fills the tables of the relational binding, which is only written.
    Sql,
}

impl Format {
    /// Every format that can be written.
    pub const ALL: &[Self] = &[
        Self::JsonLines,
        Self::Csv,
        Self::Tsv,
        Self::Xlsx,
        Self::Bmecat,
        Self::Part21,
        Self::Part28,
        Self::Ap239,
        Self::Sql,
    ];

    /// Whether its files hold records as they are, with their own commercial marks and no columns.
    pub const fn holds_records(self) -> bool {
        matches!(self, Self::JsonLines | Self::Part21 | Self::Part28 | Self::Ap239)
    }

    /// The format's name, which also serves as an extension.
    pub const fn name(self) -> &'static str {
        match self {
            Self::JsonLines => "jsonl",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Xlsx => "xlsx",
            Self::Xls => "xls",
            Self::Ods => "ods",
            Self::Bmecat => "bmecat",
            Self::EtimIxf => "etim-ixf",
            Self::EtimXchange => "etim-xchange",
            Self::Part21 => "p21",
            Self::Part28 => "p28",
            Self::Ap239 => "ap239",
            Self::Sql => "sql",
        }
    }

    /// Whether [`WriteOptions::strict`](crate::WriteOptions::strict) applies to it.
    pub const fn has_strict_form(self) -> bool {
        matches!(self, Self::Part21 | Self::Part28)
    }

    /// The format that a path's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        if path.file_name()?.to_string_lossy().to_lowercase().ends_with(".bmecat.xml") {
            return Some(Self::Bmecat);
        }
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "stp" | "step" => Some(Self::Part21),
            "xml" => Some(Self::Part28),
            name => name.parse().ok(),
        }
    }
}

impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        match name.to_ascii_lowercase().as_str() {
            "jsonl" | "ndjson" => Ok(Self::JsonLines),
            "csv" => Ok(Self::Csv),
            "tsv" | "tab" => Ok(Self::Tsv),
            "xlsx" => Ok(Self::Xlsx),
            "bmecat" => Ok(Self::Bmecat),
            "p21" => Ok(Self::Part21),
            "p28" => Ok(Self::Part28),
            "ap239" => Ok(Self::Ap239),
            "sql" => Ok(Self::Sql),
            _ => Err(UnknownName::one_of(Self::ALL.iter().map(|format| format.name()))),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
