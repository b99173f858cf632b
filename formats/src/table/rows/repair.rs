//! Rows whose cells may not say what they seem to: ditto marks, and rows with cells too few.

use super::profile::Profile;
use crate::table::{
    columns::{
        heading::HeaderRows,
        shape::{has_digit, is_blank, is_number},
    },
    schema::measure::Measure,
    source::{delimited::DITTO, row::Row},
};

/// The other ways to write [`DITTO`].
const DITTO_MARKS: [&str; 11] =
    ["\"", "''", ",,", "„", "“", "”", "-\"-", "ditto", "dito", "dto.", "idem"];

/// The columns in which a row has a ditto mark under a value.
pub(super) fn ditto_columns(row: &Row, above: &Row, profile: &Profile) -> Vec<usize> {
    let is_ditto = |index: &usize| {
        let (cell, above) = (row.cell(*index), above.cell(*index));
        let is_mark = cell == DITTO
            || cell.len() <= 5
                && !profile.is_as_written
                && DITTO_MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(cell));
        // Among units, a quote is the inch.
        is_mark
            && !above.is_empty()
            && above != cell
            && (cell != "\"" || Measure::known(above).is_none())
    };
    profile.columns_of(row).iter().copied().filter(is_ditto).collect()
}

/// Finds the rows of a text file that have lost a cell, so that the later cells have moved left.
#[derive(Debug)]
pub(super) struct ShortRows {
    /// The number of columns up to the last header.
    pub width: usize,
    /// Whether the file often leaves out the empty cells at the end of a row.
    is_ragged: bool,
}

impl ShortRows {
    pub fn new(heading: &HeaderRows, profile: &Profile) -> Self {
        let width = profile.columns.last().map_or(0, |last| last + 1);
        let rows = || heading.sample.iter().filter(|row| profile.has_numbers(row));
        let short = rows().filter(|row| row.cells.len() < width).count();
        Self { width, is_ragged: short > 2 && short * 4 >= rows().count() }
    }

    pub fn has_lost_cell(&self, row: &Row, profile: &Profile) -> bool {
        let length = row.cells.len();
        if length >= self.width || !profile.has_numbers(row) {
            return false;
        }
        let lacks_number = profile.numeric.last().is_some_and(|last| *last >= length);
        let ends_empty = row.cells.last().is_some_and(String::is_empty);
        let is_misplaced = |index: &usize| {
            let cell = row.cell(*index);
            if profile.numeric.contains(index) {
                !is_blank(cell) && !has_digit(cell)
            } else {
                *index != profile.id && profile.numeric.contains(&(index + 1)) && is_number(cell)
            }
        };
        !self.is_ragged && (lacks_number || ends_empty)
            || profile.columns_of(row).iter().any(is_misplaced)
    }
}
