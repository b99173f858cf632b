//! The filled cells of a sheet, kept on disk, and given back as rows with merged cells repeated.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Write},
    ops::RangeInclusive,
};

use tempfile::{NamedTempFile, TempPath};

use super::{error::WorkbookError, value::Value};
use crate::{
    Error, Problem,
    input::LINE_BYTES,
    table::source::row::{Row, RowIter},
};

pub(super) const ROWS: u32 = 1 << 20;
pub(super) const COLUMNS: u32 = 1 << 14;
const MAX_SHEETS: usize = 1000;
/// The bytes that a cell takes from the budget, besides its text.
const CELL_BYTES: usize = 8;
const TOO_LARGE: &str = "its cells come to hundreds of times the file's size, as in an archive bomb; if it is honest, save it as CSV";

/// Cells that are shown as one. Rows and columns count from 0.
#[derive(Clone, Debug)]
pub(super) struct Merge {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

/// A row's number from 0, and its filled cells by column.
type Line = (u32, Vec<(u32, Value)>);

/// The sheets of a workbook while it is read. Together they may hold `budget` bytes.
pub(super) struct Grids {
    pub done: Vec<Grid>,
    budget: u64,
}

impl Grids {
    pub fn new(budget: u64) -> Self {
        Self { done: Vec::new(), budget }
    }

    pub fn start(&mut self, name: &str, hidden: bool) -> Result<GridWriter<'_>, WorkbookError> {
        if self.done.len() >= MAX_SHEETS {
            return Err(WorkbookError::Refused(
                "there are more than 1,000 sheets; split the workbook".into(),
            ));
        }
        let (file, path) = NamedTempFile::new()?.into_parts();
        let (name, merges, budget) = (name.to_owned(), Vec::new(), self.budget);
        let grid = Grid { name, hidden, width: 0, path, merges, budget };
        Ok(GridWriter {
            all: self,
            grid,
            out: BufWriter::new(file),
            line: (0, Vec::new()),
            bytes: 0,
        })
    }
}

/// Takes the cells of one sheet, from the top.
pub(super) struct GridWriter<'a> {
    all: &'a mut Grids,
    grid: Grid,
    out: BufWriter<File>,
    line: Line,
    bytes: usize,
}

impl GridWriter<'_> {
    pub fn put(&mut self, row: u32, column: u32, value: Value) -> Result<(), WorkbookError> {
        if value.text().is_empty() {
            return Ok(());
        } else if row < self.line.0 || row >= ROWS || column >= COLUMNS {
            return Err(WorkbookError::damaged(&"a cell is out of place"));
        } else if row > self.line.0 {
            self.end_row()?;
            self.line.0 = row;
        }
        let bytes = value.text().len() + CELL_BYTES;
        self.charge(bytes)?;
        self.bytes += bytes;
        if self.bytes > LINE_BYTES {
            return Err(WorkbookError::Refused(format!("row {} is longer than 16 MiB", row + 1)));
        }
        self.line.1.push((column, value));
        Ok(())
    }

    pub fn merge(&mut self, merge: Merge) -> Result<(), WorkbookError> {
        self.charge(1 << 10)?;
        self.grid.merges.push(merge);
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), WorkbookError> {
        self.end_row()?;
        self.out.flush()?;
        self.grid.merges.sort_by_key(|merge| *merge.rows.start());
        self.all.done.push(self.grid);
        Ok(())
    }

    fn charge(&mut self, bytes: usize) -> Result<(), WorkbookError> {
        let budget = self.all.budget.checked_sub(bytes as u64);
        self.all.budget = budget.ok_or_else(|| WorkbookError::Refused(TOO_LARGE.into()))?;
        Ok(())
    }

    fn end_row(&mut self) -> io::Result<()> {
        if !self.line.1.is_empty() {
            self.grid.width = self.grid.width.max(self.line.1.len());
            serde_json::to_writer(&mut self.out, &self.line)?;
            self.out.write_all(b"\n")?;
        }
        self.line.1.clear();
        self.bytes = 0;
        Ok(())
    }
}

/// One sheet.
pub(super) struct Grid {
    pub name: String,
    pub hidden: bool,
    /// The most filled cells in a row.
    pub width: usize,
    path: TempPath,
    /// By first row.
    merges: Vec<Merge>,
    /// How many bytes its rows may come to, with their gaps and repeats.
    budget: u64,
}

impl Grid {
    pub fn rows<'a>(&'a self, place: &'a str) -> Result<RowIter<'a>, Error> {
        let failed = |source| Error::Read { file: place.to_owned(), source };
        let lines = BufReader::new(File::open(&self.path).map_err(failed)?).lines();
        let mut expander =
            MergeExpander { waiting: &self.merges, open: Vec::new(), budget: self.budget };
        Ok(Box::new(lines.map(move |line| {
            let line = line.and_then(|line| Ok(serde_json::from_str(&line)?)).map_err(failed)?;
            expander.row(line).ok_or_else(|| Problem::new(place, TOO_LARGE).into())
        })))
    }
}

/// Gives every cell of a merge the value of its first.
struct MergeExpander<'a> {
    waiting: &'a [Merge],
    open: Vec<(&'a Merge, Value)>,
    budget: u64,
}

impl MergeExpander<'_> {
    /// None if the row exceeds the budget.
    fn row(&mut self, (number, mut cells): Line) -> Option<Row> {
        cells.sort_by_key(|(column, _)| *column);
        self.open.retain(|(merge, _)| merge.rows.contains(&number));
        let due = self.waiting.partition_point(|merge| *merge.rows.start() <= number);
        for merge in self.waiting.split_off(..due)?.iter().filter(|it| *it.rows.start() == number) {
            let first = cells.binary_search_by_key(merge.columns.start(), |(column, _)| *column);
            if let Some((_, value)) = first.ok().and_then(|at| cells.get(at)) {
                self.budget = self.budget.checked_sub(value.text().len() as u64)?;
                self.open.push((merge, value.clone()));
            }
        }
        let mut row = Row::new(number + 1, Vec::new());
        for (column, value) in &cells {
            place(&mut row, *column as usize, value);
        }
        let mut bytes = 0;
        for (merge, value) in &self.open {
            for column in merge.columns.clone().take_while(|column| *column < COLUMNS) {
                bytes += value.text().len();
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
        self.budget = self.budget.checked_sub((bytes + row.cells.len() * CELL_BYTES) as u64)?;
        Some(row)
    }
}

/// Returns whether the cell was free.
fn place(row: &mut Row, column: usize, value: &Value) -> bool {
    row.cells.resize(row.cells.len().max(column + 1), String::new());
    let Some(cell) = row.cells.get_mut(column).filter(|cell| cell.is_empty()) else { return false };
    value.text().clone_into(cell);
    if matches!(value, Value::Number(_)) {
        row.flags.numbers.insert(column);
    }
    true
}
