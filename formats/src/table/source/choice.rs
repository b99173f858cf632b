//! The rows that a user leaves out or keeps.

use std::collections::HashSet;

use crate::ImportOptions;

/// The numbers of the rows that the options name in one table.
#[derive(Debug, Default)]
pub(crate) struct RowChoices {
    pub left_out: HashSet<u32>,
    pub kept: HashSet<u32>,
}

impl RowChoices {
    /// The choices for the table that goes by these names.
    pub fn new(options: &ImportOptions, names: &[String]) -> Self {
        let numbers = |rows: &[String]| rows.iter().filter_map(|row| number(row, names)).collect();
        Self { left_out: numbers(&options.left_out_rows), kept: numbers(&options.kept_rows) }
    }

    pub fn names(&self, number: u32) -> bool {
        self.left_out.contains(&number) || self.kept.contains(&number)
    }
}

/// The number in `14` or `Valves!14`, unless the row is of another table than the one with `names`.
pub(crate) fn number(row: &str, names: &[String]) -> Option<u32> {
    let (table, number) = row.rsplit_once('!').map_or((None, row), |(a, b)| (Some(a), b));
    number.trim().parse().ok().filter(|_| table.is_none_or(|table| is_among(table, names)))
}

/// Whether a name is one of a table's, in any letter case.
pub(crate) fn is_among(name: &str, names: &[String]) -> bool {
    names.iter().any(|own| own.to_lowercase() == name.to_lowercase())
}
