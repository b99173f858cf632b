//! Doubts: cells, rows and columns that a careful clerk might read another way.

use std::fmt;

use crate::{Setting, text::Printable};

/// Something that was read in the way that loses and exposes least, and may have been meant
/// otherwise. Unlike a [`Problem`](crate::Problem), it does not refuse the file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// Why there is a doubt. One answer serves for all doubts of one kind in a column.
    pub kind: DoubtKind,
    /// The file, with its sheet if it is a workbook, as in [`FileReport`](crate::FileReport).
    pub file: String,
    /// Where in the file it is.
    pub place: Place,
    /// The cell, row or header, as the user sees it.
    pub text: String,
    /// How it was read, to follow "read as": `text, not a number`, `commercial`, `left out`.
    pub read_as: String,
    /// The answers that would settle it, the likeliest first. If there is none, only a change to
    /// the file settles it.
    pub settle: Vec<Setting>,
}

/// A cell, a row, a column, or with neither the whole file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The row as a spreadsheet numbers it, or the line of an XML or JSON file.
    pub row: Option<u32>,
    /// The column's position in a table, from 0. A feature has none.
    pub index: Option<usize>,
    /// The column's header, or the feature's name. It is empty if there is none.
    pub header: String,
}

/// Why there is a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DoubtKind {
    /// A column may be money, and is held as commercial.
    MaybeMoney,
    /// Amounts have no currency, or a sign that several currencies use.
    Currency,
    /// A unit has two meanings, or does not suit its quantity.
    Unit,
    /// A number or a date has two readings.
    Notation,
    /// A cell among numbers is no number, or is a spreadsheet's error value.
    NotANumber,
    /// A value is unlike its column: of another quantity, negative, or a date among numbers.
    OddValue,
    /// A value may be a code or a number.
    MaybeCode,
    /// A spreadsheet has damaged a value, as when it rounds a long id.
    Damaged,
    /// A formula has no saved result.
    Formula,
    /// A number format shows another value than the cell holds, and cannot be followed.
    Format,
    /// Text is struck through or raised.
    Markup,
    /// A row or a column is hidden.
    Hidden,
    /// A row has too few or too many cells, or ditto marks.
    Shape,
    /// A row may be an item, or a heading, total or note.
    MaybeHeading,
    /// The file's own total differs from the sum of its rows.
    Total,
    /// Another column may be the id.
    Id,
    /// The table's name and its content suggest different kinds.
    TableKind,
    /// A sheet that is left out may belong to a table.
    Sheet,
}

impl DoubtKind {
    /// The doubt in a clerk's words, to stand above the places that have it.
    pub const fn summary(self) -> &'static str {
        match self {
            Self::MaybeMoney => "these may be prices",
            Self::Currency => "the currency is not clear",
            Self::Unit => "the unit is not clear",
            Self::Notation => "this can be read in two ways",
            Self::NotANumber => "a number was expected",
            Self::OddValue => "this is unlike the rest of its column",
            Self::MaybeCode => "this may be a code or a number",
            Self::Damaged => "a spreadsheet seems to have damaged this",
            Self::Formula => "a formula has no saved result",
            Self::Format => "the cell may show something else than it holds",
            Self::Markup => "text is struck through or raised",
            Self::Hidden => "this is hidden in the workbook",
            Self::Shape => "the cells may not be under the right headers",
            Self::MaybeHeading => "this row may not be an item",
            Self::Total => "the stated total differs from the rows",
            Self::Id => "another column may be the id",
            Self::TableKind => "this may be another kind of table",
            Self::Sheet => "this sheet may belong to the table",
        }
    }
}

impl Doubt {
    /// Whether one answer serves for both.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.kind, &self.file, self.place.index, &self.place.header)
            == (other.kind, &other.file, other.place.index, &other.place.header)
    }
}

impl Place {
    /// A whole row.
    pub fn row(row: u32) -> Self {
        Self { row: Some(row), ..Self::default() }
    }

    /// A whole column of a table.
    pub fn column(index: usize, header: &str) -> Self {
        Self { row: None, index: Some(index), header: header.to_owned() }
    }

    /// One cell of a table.
    pub fn cell(row: u32, index: usize, header: &str) -> Self {
        Self { row: Some(row), ..Self::column(index, header) }
    }
}

/// `row 4, "Weight" (C4)`, `row 4`, `"Weight" (column C)`, or nothing for the whole file.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address = self.index.map(|index| match self.row {
            Some(row) => format!("{}{row}", column_letter(index)),
            None => format!("column {}", column_letter(index)),
        });
        let column = match (self.header.as_str(), address) {
            ("", address) => address,
            (header, Some(address)) => Some(format!("\"{header}\" ({address})")),
            (header, None) => Some(format!("\"{header}\"")),
        };
        let step = if self.index.is_none() && column.is_some() { "line" } else { "row" };
        let parts: Vec<_> =
            self.row.map(|row| format!("{step} {row}")).into_iter().chain(column).collect();
        write!(f, "{}", Printable(parts.join(", ")))
    }
}

/// A column's letters in a spreadsheet: `A` for 0, `AA` for 26.
pub fn column_letter(index: usize) -> String {
    let prefix = (index / 26).checked_sub(1).map(column_letter).unwrap_or_default();
    prefix + &String::from_iter(('A'..='Z').nth(index % 26))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_named_as_in_a_spreadsheet() {
        assert_eq!([0, 25, 26, 701, 702].map(column_letter), ["A", "Z", "AA", "ZZ", "AAA"]);
        assert_eq!(Place::cell(4, 2, "Weight").to_string(), "row 4, \"Weight\" (C4)");
        assert_eq!(Place::column(3, "").to_string(), "column D");
        assert_eq!(Place::row(7).to_string(), "row 7");
    }
}
