//! The filled cells of a sheet, kept on disk, and given back as rows with merged cells repeated.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Write},
    ops::RangeInclusive,
};

use tempfile::{NamedTempFile, TempPath};

use super::{Fault, value::Value};
use crate::{
    Error, Problem,
    input::LINE_BYTES,
    table::source::{Row, Rows},
};

pub(super) const ROWS: u32 = 1 << 20;
pub(super) const COLUMNS: u32 = 1 << 14;
const MAX_SHEETS: usize = 1000;
/// What a cell is charged beside its text.
const CELL_BYTES: usize = 8;
const SWOLLEN: &str = "its cells come to hundreds of times the file's size, as in an archive bomb; if it is honest, save it as CSV";

/// Cells that are shown as one. Rows and columns count from 0.
#[derive(Clone, Debug)]
pub(super) struct Merge {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

/// A row's number from 0, and its filled cells by column.
type Line = (u32, Vec<(u32, Value)>);

/// The sheets of a workbook while it is read. Together they may hold `room` bytes.
pub(super) struct Grids {
    pub done: Vec<Grid>,
    room: u64,
}

impl Grids {
    pub fn new(room: u64) -> Self {
        Self { done: Vec::new(), room }
    }

    pub fn start(&mut self, name: &str, hidden: bool) -> Result<Filler<'_>, Fault> {
        if self.done.len() >= MAX_SHEETS {
            return Err(Fault::Refused(
                "there are more than 1,000 sheets; split the workbook".into(),
            ));
        }
        let (file, path) = NamedTempFile::new()?.into_parts();
        let (name, merges, room) = (name.to_owned(), Vec::new(), self.room);
        let grid = Grid { name, hidden, width: 0, path, merges, room };
        Ok(Filler { all: self, grid, out: BufWriter::new(file), line: (0, Vec::new()), bytes: 0 })
    }
}

/// Takes the cells of one sheet, from the top.
pub(super) struct Filler<'a> {
    all: &'a mut Grids,
    grid: Grid,
    out: BufWriter<File>,
    line: Line,
    bytes: usize,
}

impl Filler<'_> {
    pub fn put(&mut self, row: u32, column: u32, value: Value) -> Result<(), Fault> {
        if value.text().is_empty() {
            return Ok(());
        } else if row < self.line.0 || row >= ROWS || column >= COLUMNS {
            return Err(Fault::damaged(&"a cell is out of place"));
        } else if row > self.line.0 {
            self.end_row()?;
            self.line.0 = row;
        }
        let bytes = value.text().len() + CELL_BYTES;
        self.charge(bytes)?;
        self.bytes += bytes;
        if self.bytes > LINE_BYTES {
            return Err(Fault::Refused(format!("row {} is longer than 16 MiB", row + 1)));
        }
        self.line.1.push((column, value));
        Ok(())
    }

    pub fn merge(&mut self, merge: Merge) -> Result<(), Fault> {
        self.charge(1 << 10)?;
        self.grid.merges.push(merge);
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Fault> {
        self.end_row()?;
        self.out.flush()?;
        self.grid.merges.sort_by_key(|merge| *merge.rows.start());
        self.all.done.push(self.grid);
        Ok(())
    }

    fn charge(&mut self, bytes: usize) -> Result<(), Fault> {
        let room = self.all.room.checked_sub(bytes as u64);
        self.all.room = room.ok_or_else(|| Fault::Refused(SWOLLEN.into()))?;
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
    room: u64,
}

impl Grid {
    pub fn rows<'a>(&'a self, place: &'a str) -> Result<Rows<'a>, Error> {
        let failed = |source| Error::Read { file: place.to_owned(), source };
        let lines = BufReader::new(File::open(&self.path).map_err(failed)?).lines();
        let mut spreader = Spreader { waiting: &self.merges, open: Vec::new(), room: self.room };
        Ok(Box::new(lines.map(move |line| {
            let line = line.and_then(|line| Ok(serde_json::from_str(&line)?)).map_err(failed)?;
            spreader.row(line).ok_or_else(|| Problem::new(place, SWOLLEN).into())
        })))
    }
}

/// Gives every cell of a merge the value of its first.
struct Spreader<'a> {
    waiting: &'a [Merge],
    open: Vec<(&'a Merge, Value)>,
    room: u64,
}

impl Spreader<'_> {
    /// None if there is no room for it.
    fn row(&mut self, (number, mut cells): Line) -> Option<Row> {
        cells.sort_by_key(|(column, _)| *column);
        self.open.retain(|(merge, _)| merge.rows.contains(&number));
        let due = self.waiting.partition_point(|merge| *merge.rows.start() <= number);
        for merge in self.waiting.split_off(..due)?.iter().filter(|it| *it.rows.start() == number) {
            let first = cells.binary_search_by_key(merge.columns.start(), |(column, _)| *column);
            if let Some((_, value)) = first.ok().and_then(|at| cells.get(at)) {
                self.room = self.room.checked_sub(value.text().len() as u64)?;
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
                    let marks = &mut row.marks;
                    let is_top = *merge.rows.start() == number;
                    if is_top { &mut marks.across } else { &mut marks.down }
                        .insert(column as usize);
                }
            }
        }
        self.room = self.room.checked_sub((bytes + row.cells.len() * CELL_BYTES) as u64)?;
        Some(row)
    }
}

/// Returns whether the cell was free.
fn place(row: &mut Row, column: usize, value: &Value) -> bool {
    row.cells.resize(row.cells.len().max(column + 1), String::new());
    let Some(cell) = row.cells.get_mut(column).filter(|cell| cell.is_empty()) else { return false };
    value.text().clone_into(cell);
    if matches!(value, Value::Number(_)) {
        row.marks.numbers.insert(column);
    }
    true
}
