//! One answer to a doubt.

use crate::{ColumnRole, DecimalMark, ImportOptions, TableKind};

/// One change to the [`ImportOptions`].
///
/// A column is named by its header, by a feature's name, or by its letter as `@D`. A row is named
/// by its number. Where an import has several tables, a letter or a number follows the name of its
/// sheet or file and a `!`, as in `Valves!@D` and `Valves!14`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Hide a column from technical readers.
    Commercial(String),
    /// Show a column to technical readers.
    Technical(String),
    /// Keep a column's cells as typed.
    Text(String),
    /// Keep a column as information, which is never a requirement.
    Information(String),
    /// Leave a column out.
    LeaveOut(String),
    /// Leave a row out.
    LeaveOutRow(String),
    /// Read a row as an item, although it is hidden or looks like a heading.
    KeepRow(String),
    /// Give a column's numbers a unit.
    Unit {
        /// The column.
        column: String,
        /// The unit. In a doubt it is empty if the user has to say which.
        unit: String,
    },
    /// The currency of amounts that name none. In a doubt it is empty if the user has to say which.
    Currency(String),
    /// The decimal mark.
    Decimal(DecimalMark),
    /// The kind of every table.
    Kind(TableKind),
    /// Give a column a role.
    Role(ColumnRole),
    /// Read these sheets and those that are already chosen, and no others.
    Sheets(Vec<String>),
}

impl Setting {
    /// Adds this to the options.
    pub fn apply(self, options: &mut ImportOptions) {
        match self {
            Self::Commercial(column) => options.commercial_columns.push(column),
            Self::Technical(column) => options.technical_columns.push(column),
            Self::Text(column) => options.text_columns.push(column),
            Self::Information(column) => options.info_columns.push(column),
            Self::LeaveOut(column) => options.left_out_columns.push(column),
            Self::LeaveOutRow(row) => options.left_out_rows.push(row),
            Self::KeepRow(row) => options.kept_rows.push(row),
            Self::Unit { column, unit } => options.units.push((column, unit)),
            Self::Currency(code) => options.currency = Some(code),
            Self::Decimal(mark) => options.decimal = Some(mark),
            Self::Kind(kind) => options.kind = Some(kind),
            Self::Role(role) => options.columns.push(role),
            Self::Sheets(mut sheets) => {
                sheets.retain(|sheet| !options.sheets.contains(sheet));
                options.sheets.extend(sheets);
            }
        }
    }
}
