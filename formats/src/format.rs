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
}

impl Format {
    /// Every format that can be written.
    pub const ALL: &[Self] = &[Self::JsonLines, Self::Csv, Self::Tsv, Self::Xlsx, Self::Bmecat];

    /// The format's name, which is also its usual extension.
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
        }
    }

    /// The format that a path's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        if path.file_name()?.to_string_lossy().to_lowercase().ends_with(".bmecat.xml") {
            return Some(Self::Bmecat);
        }
        path.extension()?.to_str()?.parse().ok()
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
            _ => Err(UnknownName::one_of(Self::ALL.iter().map(|format| format.name()))),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
