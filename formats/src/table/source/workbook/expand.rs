//! Gives a grid back as rows, with merged cells repeated and caveats as doubts.

use std::{
    fs::File,
    io::{BufRead, BufReader},
};

use super::{
    grid::{Area, CELL_BYTES, COLUMNS, Grid, Line, TOO_LARGE},
    value::{Caveat, DateSystem, Value},
};
use crate::{
    Error, Problem,
    input::LINE_BYTES,
    table::source::row::{Concealment, Row, RowIter},
};

/// A row may have doubts and no text. `place` names the sheet in errors.
pub(super) fn rows<'a>(grid: &'a Grid, place: &'a str) -> Result<RowIter<'a>, Error> {
    let failed = |source| Error::Read { file: place.to_owned(), source };
    let lines = BufReader::new(File::open(&grid.path).map_err(failed)?).lines();
    let mut expander = MergeExpander { grid, waiting: &grid.merges, open: Vec::new(), bytes: 0 };
    Ok(Box::new(lines.map(move |line| {
        let mut line: Line =
            line.and_then(|line| Ok(serde_json::from_str(&line)?)).map_err(failed)?;
        line.cells.sort_by_key(|(column, _)| *column);
        let row = flag(grid, &mut line);
        expander.fill(row, &line).ok_or_else(|| Problem::new(place, TOO_LARGE).into())
    })))
}

/// A row without cells, which has the line's concealment and the doubts about its values.
fn flag(grid: &Grid, line: &mut Line) -> Row {
    let (mut row, is_struck) = (Row::new(line.row + 1, Vec::new()), is_struck(line));
    row.flags.days_from_1904 = grid.dates == DateSystem::From1904;
    row.flags.concealed = if is_struck {
        Some(Concealment::Struck)
    } else {
        line.hidden.then_some(Concealment::Hidden)
    };
    for (column, value) in &mut line.cells {
        let holds = |area: &Area| area.rows.contains(&line.row) && area.columns.contains(column);
        match value.caveat {
            Some(Caveat::Zero) if grid.is_calculated => value.caveat = None,
            Some(Caveat::Struck) if is_struck => value.caveat = None,
            None if value.is_number && grid.conditional.iter().any(holds) => {
                value.caveat = Some(Caveat::Unfollowed);
            }
            _ => {}
        }
        row.flags.doubts.extend(value.take_doubt(*column as usize));
    }
    row
}

/// People cancel a row by striking most of it, or the first cell, which names it.
fn is_struck(line: &Line) -> bool {
    let filled = || line.cells.iter().map(|(_, value)| value).filter(|it| !it.text.is_empty());
    let is_struck = |value: &&Value| value.caveat == Some(Caveat::Struck);
    filled().next().as_ref().is_some_and(is_struck)
        || filled().filter(is_struck).count() * 2 > filled().count()
}

/// Gives every cell of a merge the value of its first.
struct MergeExpander<'a> {
    grid: &'a Grid,
    waiting: &'a [Area],
    open: Vec<(&'a Area, Value)>,
    /// The size of the rows so far.
    bytes: u64,
}

impl MergeExpander<'_> {
    /// None if the row exceeds the budget.
    fn fill(&mut self, mut row: Row, line: &Line) -> Option<Row> {
        let (number, cells) = (line.row, &line.cells);
        self.open.retain(|(merge, _)| merge.rows.contains(&number));
        let due = self.waiting.partition_point(|merge| *merge.rows.start() <= number);
        for merge in self.waiting.split_off(..due)?.iter().filter(|it| *it.rows.start() == number) {
            let first = cells.binary_search_by_key(merge.columns.start(), |(column, _)| *column);
            let first = first.ok().and_then(|at| cells.get(at));
            if let Some((_, value)) = first.filter(|(_, value)| !value.text.is_empty()) {
                self.bytes += value.text.len() as u64;
                self.grid.expand_to(self.bytes)?;
                self.open.push((merge, value.clone()));
            }
        }
        for (column, value) in cells.iter().filter(|(_, value)| !value.text.is_empty()) {
            place(&mut row, *column as usize, value);
        }
        let mut bytes = 0;
        for (merge, value) in &self.open {
            for column in merge.columns.clone().take_while(|column| *column < COLUMNS) {
                bytes += value.text.len();
                if bytes > LINE_BYTES {
                    return None;
                } else if place(&mut row, column as usize, value) {
                    let flags = &mut row.flags;
                    let is_top = *merge.rows.start() == number;
                    if is_top { &mut flags.across } else { &mut flags.down }
                        .insert(column as usize);
                }
            }
        }
        // A cell with a doubt has its place in the row, even without a text.
        let width = row.flags.doubts.last().map_or(0, |doubt| doubt.index + 1);
        row.cells.resize(row.cells.len().max(width), String::new());
        // A merge is work in each of its rows, even if it fills no cell.
        self.bytes += (bytes + self.open.len() + row.cells.len() * CELL_BYTES) as u64;
        self.grid.expand_to(self.bytes).map(|()| row)
    }
}

/// Returns whether the cell was free.
fn place(row: &mut Row, column: usize, value: &Value) -> bool {
    row.cells.resize(row.cells.len().max(column + 1), String::new());
    let Some(cell) = row.cells.get_mut(column).filter(|cell| cell.is_empty()) else { return false };
    cell.clone_from(&value.text);
    if value.is_number {
        row.flags.numbers.insert(column);
    }
    true
}
