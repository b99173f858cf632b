//! The names by which options and readings know a column.

use super::header::Header;
use crate::{column_letter, table::source::choice::is_among, table_schema::role::fold};

/// The ways of naming one column of a table, or one feature of a catalog.
#[derive(Clone, Debug)]
pub(crate) struct ColumnName {
    header: String,
    /// The folded header, with and without its unit.
    pub(super) whole: String,
    pub(super) bare: String,
    pub(super) has_unit: bool,
    /// The names of its table, the most exact first, and its letter there.
    place: Option<(Vec<String>, String)>,
}

impl ColumnName {
    /// A column of the table that goes by these names.
    pub fn column(header: &str, table: &[String], index: usize) -> Self {
        Self { place: Some((table.to_vec(), column_letter(index))), ..Self::feature(header) }
    }

    pub fn feature(name: &str) -> Self {
        let Header { whole, name: bare, unit, .. } = Header::parse(name);
        let (whole, bare, has_unit) = (fold(&whole), fold(&bare), unit.is_some());
        Self { header: name.to_owned(), whole, bare, has_unit, place: None }
    }

    /// Whether an option that says `given` means this column.
    pub fn answers_to(&self, given: &str) -> bool {
        if !given.is_empty() && given == self.header {
            return true;
        }
        if let Some((table, letter)) = address(given) {
            return self.place.as_ref().is_some_and(|(names, own)| {
                own.eq_ignore_ascii_case(letter) && table.is_none_or(|table| is_among(table, names))
            });
        }
        let folded = fold(given);
        !folded.is_empty() && (folded == self.whole || folded == self.bare)
    }

    /// Its name by position, such as `Valves!@D`. A feature has only its own name.
    pub fn address(&self) -> String {
        let Some((names, letter)) = &self.place else { return self.header.clone() };
        names.first().map_or_else(|| format!("@{letter}"), |table| format!("{table}!@{letter}"))
    }

    /// Its header in a reading.
    pub(super) fn stored(&self) -> String {
        match &self.place {
            Some((_, letter)) if self.header.is_empty() => format!("@{letter}"),
            _ => self.header.clone(),
        }
    }
}

/// The table and the letter in `Valves!@D` or `@D`.
pub(super) fn address(given: &str) -> Option<(Option<&str>, &str)> {
    let (table, letter) = given.rsplit_once('@')?;
    let table = if table.is_empty() { None } else { Some(table.strip_suffix('!')?) };
    let is_letter =
        (1..=3).contains(&letter.len()) && letter.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_letter.then_some((table, letter))
}
