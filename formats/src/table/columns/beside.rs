//! Finds another table that stands to the right of the list, beyond an empty column.

use std::{cell::LazyCell, collections::HashSet};

use super::{
    choices::{Choices, ColumnName, Memory, Usage},
    commercial::StatedAccess,
};
use crate::{ImportOptions, Role, TableKind, table::source::row::Row, table_schema::role::fold};

/// The first column of another table, unless a user has made a choice about one of its columns.
/// `sample` are the rows under the header, and `names` are those of the source.
pub(super) fn other_table(
    header: &Row,
    sample: &[Row],
    names: &[String],
    kind: TableKind,
    options: &ImportOptions,
) -> Option<usize> {
    let rows: Vec<_> = sample.iter().filter(|row| !row.is_banner()).collect();
    let first = header.cells.iter().position(|cell| !cell.is_empty())?;
    let is_gap = |index: &usize| {
        header.cell(*index).is_empty() && rows.iter().all(|row| row.cell(*index).is_empty())
    };
    let gap = (first..header.cells.len()).find(is_gap)?;
    let start = (gap..header.cells.len()).find(|index| !header.cell(*index).is_empty())?;
    let (own, other) = header.cells.split_at(start);
    let folded: HashSet<_> = own.iter().map(|cell| fold(cell)).collect();
    let is_repeat = |cell: &str| folded.contains(&fold(cell));
    let memory = LazyCell::new(|| Memory::new(kind, options));
    let is_chosen = |(index, cell): (usize, &String)| {
        let name = ColumnName::column(cell, names, index);
        let choices = Choices::resolve(&name, &memory).unwrap_or_default();
        let is_said = choices.access == StatedAccess::Commercial || choices.access.is_technical();
        // Leaving out the first column by its letter confirms that the table is another.
        let by_letter = Choices::resolve(&ColumnName::column("", names, index), &memory);
        let is_confirmed = by_letter.is_ok_and(|it| it.usage == Some(Usage::LeftOut));
        !is_confirmed
            && (is_said || choices.usage.is_some() || choices.unit.is_some() || choices.key)
    };
    let headers = || (start..).zip(other).filter(|(_, cell)| !cell.is_empty());
    let has_id = |cells: &[String]| cells.iter().any(|cell| Role::Id.rank(cell).is_some());
    let is_other = headers().nth(1).is_some()
        && (is_repeat(header.cell(start)) && gap - first > 1
            || has_id(own) && Role::Id.rank(header.cell(start)).is_some()
            || ends_elsewhere(&rows, start));
    (is_other && !headers().filter(|(_, cell)| !is_repeat(cell)).any(is_chosen)).then_some(start)
}

/// Whether the cells from `start` on form a block of another height than the cells before them.
fn ends_elsewhere(rows: &[&Row], start: usize) -> bool {
    let left = |row: &Row| row.cells.iter().take(start).filter(|cell| !cell.is_empty()).count();
    let right = |row: &Row| row.cells.iter().skip(start).filter(|cell| !cell.is_empty()).count();
    let height = rows.iter().take_while(|row| right(row) > 1).count();
    let (block, under) = rows.split_at(height);
    let ends_early =
        under.iter().all(|row| right(row) == 0) && under.iter().any(|row| left(row) > 1);
    height > 0 && (ends_early || block.iter().any(|row| left(row) == 0))
}
