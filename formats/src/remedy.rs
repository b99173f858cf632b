//! The changes that would settle a problem or a warning, as data that a front end puts in words.

use std::fmt;

use crate::{Encoding, Role, TableKind, text::quote};

/// A change to the [`ImportOptions`](crate::ImportOptions) that settles a problem or a warning.
///
/// Only a front end knows how its user sets an option, so it supplies the words: see [`Advise`].
/// The enum is exhaustive so that a new remedy does not compile until every front end has words for
/// it. It displays as advice that suits any front end. Its texts are users' text, not yet escaped.
///
/// [`Advise`]: crate::Advise
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// A number such as `1,250` has two readings. Set `decimal`.
    ChooseDecimalMark,
    /// A point was read as the decimal mark in a file that also has decimal commas. If the point
    /// groups thousands, set `decimal` to the comma.
    CheckDecimalMark,
    /// The file cannot be decoded. Save it as UTF-8, or set `encoding`.
    ChooseEncoding,
    /// The encoding was guessed. If the guess is wrong, set `encoding`.
    CheckEncoding {
        /// The guess.
        encoding: Encoding,
        /// The start of the first word that is not ASCII, as it was decoded.
        sample: String,
    },
    /// Texts in other languages were skipped. To read those instead, set `language`.
    ChooseLanguage,
    /// The catalog has ETIM codes. Set `classes`.
    GiveClassModel,
    /// The class model lacks some of the catalog's codes. Set `classes` to the catalog's release.
    GiveMatchingClassModel,
    /// No single sheet is the obvious one. Set `sheets` to one of them.
    ChooseSheet {
        /// The candidates.
        sheets: Vec<String>,
    },
    /// Several sheets could be the same kind of table. Set `sheets` to those to read.
    ChooseSheets {
        /// The candidates.
        sheets: Vec<String>,
    },
    /// Sheets were left out. To read them, name them in `sheets`.
    IncludeSheets {
        /// The sheets that were left out.
        sheets: Vec<String>,
    },
    /// `sheets` names a sheet that does not exist.
    CorrectSheet {
        /// The sheets that do exist.
        sheets: Vec<String>,
    },
    /// No row looks like a header. Add one, or name the id's header in `columns`.
    AddHeader,
    /// No row looks like the header of order lines. Add one, or name the product's in `columns`.
    AddOrderHeader,
    /// A required cell has no value. Fill it in, or give its role to another column in `columns`.
    FillCell {
        /// The role of the cell's column.
        role: Role,
    },
    /// The first column was taken as the id. If that is wrong, name another in `columns`.
    CheckIdColumn,
    /// A column cannot have its role. Give the role to another in `columns`.
    ChooseColumn {
        /// The role that needs a column.
        role: Role,
    },
    /// A column was left out. To read it, give it a role in `columns`.
    ChooseRole {
        /// The column's header.
        header: String,
    },
    /// An option names a column that does not exist.
    CorrectColumn {
        /// The option at fault.
        option: ColumnOption,
        /// The headers that do exist.
        headers: Vec<String>,
    },
    /// `columns` gives a role that order lines do not have.
    CorrectRole {
        /// The role at fault.
        role: Role,
    },
    /// `columns` gives a role that none of the tables has. Set `kind` to a kind that has it.
    ChooseKind {
        /// The role at fault.
        role: Role,
    },
    /// A table of curves has too few columns. Add them, or set `kind`.
    AddCurveColumns,
    /// There are two projects. Keep them in separate libraries, unset `base`, or set `kind`.
    KeepOneProject,
    /// Rows share one id and differ. Set `variants`, or name a column in `keys`.
    DistinguishRows {
        /// The headers of the columns in which the rows differ.
        headers: Vec<String>,
    },
    /// As [`Self::DistinguishRows`], for all such ids at once.
    DistinguishAllRows,
    /// A written table is not a catalog. To read it back, put its kind in its name, or set `kind`.
    ReadBackAs {
        /// The table's kind.
        kind: TableKind,
    },
    /// A written table has variants. To read it back, set `variants` or `keys` as for its source.
    ReadBackVariants,
}

/// A field of [`ImportOptions`](crate::ImportOptions) that names columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnOption {
    /// `columns`
    Roles,
    /// `keys`
    Keys,
    /// `commercial_columns`
    Commercial,
    /// `technical_columns`
    Technical,
    /// `text_columns`
    Text,
    /// `info_columns`
    Information,
    /// `left_out_columns`
    LeftOut,
    /// `automatic_columns`
    Automatic,
    /// `units`
    Units,
}

impl fmt::Display for ColumnOption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Roles => "column roles",
            Self::Keys => "key columns",
            Self::Commercial => "commercial columns",
            Self::Technical => "technical columns",
            Self::Text => "text columns",
            Self::Information => "information columns",
            Self::LeftOut => "columns to leave out",
            Self::Automatic => "automatic columns",
            Self::Units => "units of columns",
        })
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ChooseDecimalMark => "choose the decimal mark",
            Self::CheckDecimalMark => "if it groups thousands, choose the decimal comma",
            Self::ChooseEncoding => "save the whole file as UTF-8, or choose its encoding",
            Self::CheckEncoding { sample, .. } => {
                return write!(f, "if {} looks wrong, choose the encoding", quote(sample));
            }
            Self::ChooseLanguage => "choose a language to take its texts instead",
            Self::GiveClassModel => "choose an ETIM class model",
            Self::GiveMatchingClassModel => "choose the class model of the catalog's ETIM release",
            Self::ChooseSheet { .. } => "choose one",
            Self::ChooseSheets { .. } | Self::IncludeSheets { .. } => "choose the sheets to read",
            Self::CorrectSheet { .. } => "correct the choice of sheets",
            Self::AddHeader => "put a header above the items, or choose the id column",
            Self::AddOrderHeader => {
                "put a header such as \"line, product, quantity\" above the lines, or choose the \
                 product column"
            }
            Self::FillCell { role } => return write!(f, "fill it in, or choose the {role} column"),
            Self::CheckIdColumn => "if that is wrong, choose the id column",
            Self::ChooseColumn { role } => return write!(f, "choose another {role} column"),
            Self::ChooseRole { .. } => "give the column a role to read it",
            Self::CorrectColumn { .. } => "correct the choice of columns",
            Self::CorrectRole { .. } => "choose another role",
            Self::ChooseKind { .. } => "choose the kind of table",
            Self::AddCurveColumns => "add what is missing, or choose another kind of table",
            Self::KeepOneProject => {
                "give each a library, replace the whole version, or choose another kind of table"
            }
            Self::DistinguishRows { .. } | Self::DistinguishAllRows => {
                "keep such rows as variants, or choose a column that tells them apart"
            }
            Self::ReadBackAs { kind } => {
                return write!(f, "to read the table back, have \"{kind}\" in its file's name");
            }
            Self::ReadBackVariants => {
                "to read the table back, tell its rows apart as when they were first read"
            }
        })
    }
}
