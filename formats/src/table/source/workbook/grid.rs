//! The filled cells of a sheet, kept on disk.

use std::{
    cell::Cell,
    collections::BTreeSet,
    fs::File,
    io::{self, BufWriter, Write},
    ops::RangeInclusive,
    rc::Rc,
};

use serde::{Deserialize, Serialize};
use tempfile::{NamedTempFile, TempPath};

use super::{
    error::WorkbookError,
    value::{Caveat, DateSystem, Value},
};
use crate::{input::LINE_BYTES, limits::check_shared};

pub(super) const ROWS: u32 = 1 << 20;
pub(super) const COLUMNS: u32 = 1 << 14;
pub(super) const MAX_SHEETS: usize = 1000;
/// The bytes that a cell takes from the budget, besides its text.
pub(super) const CELL_BYTES: usize = 8;
/// Nothing can be read in a row of fewer points, or in a column of fewer characters.
pub(super) const MIN_HEIGHT: f64 = 2.0;
pub(super) const MIN_WIDTH: f64 = 0.5;
/// How many areas with conditional number formats are told apart in a sheet.
const MAX_CONDITIONAL: usize = 64;
pub(super) const TOO_LARGE: &str = "its cells come to hundreds of times the file's size, as in an archive bomb; if it is honest, save it as CSV";

/// A rectangle of cells. Rows and columns count from 0.
#[derive(Clone, Debug)]
pub(super) struct Area {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

/// A row as it is kept on disk.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Line {
    /// From 0.
    pub row: u32,
    pub hidden: bool,
    /// The filled cells, each with its column.
    pub cells: Vec<(u32, Value)>,
}

/// Whether the program that saved a workbook worked out its formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Calculation {
    /// No formula so far has a result other than 0.
    #[default]
    Unproven,
    Done,
    /// The workbook asks to be calculated when it is opened.
    Pending,
}

/// The sheets of a workbook while it is read. Together they may hold `budget` bytes.
pub(super) struct Grids {
    pub dates: DateSystem,
    pub calculation: Calculation,
    done: Vec<Grid>,
    budget: u64,
    /// Their rows, with gaps and repeats, may together come to as many bytes again.
    expansion: Rc<Cell<u64>>,
}

impl Grids {
    pub fn new(budget: u64) -> Self {
        let (dates, calculation) = (DateSystem::default(), Calculation::default());
        Self { dates, calculation, done: Vec::new(), budget, expansion: Rc::new(budget.into()) }
    }

    pub fn finish(mut self) -> Vec<Grid> {
        for grid in &mut self.done {
            grid.is_calculated = self.calculation == Calculation::Done;
        }
        self.done
    }

    /// Refuses a workbook whose texts come to more than its budget, before they are read.
    pub fn check_room(&self, bytes: u64) -> Result<(), WorkbookError> {
        if bytes > self.budget { Err(WorkbookError::Refused(TOO_LARGE.into())) } else { Ok(()) }
    }

    pub fn start(&mut self, name: &str, hidden: bool) -> Result<GridWriter<'_>, WorkbookError> {
        if self.done.len() >= MAX_SHEETS {
            return Err(WorkbookError::Refused(
                "there are more than 1,000 sheets; split the workbook".into(),
            ));
        }
        check_shared("the sheet's name", name).map_err(WorkbookError::Refused)?;
        let (file, path) = NamedTempFile::new()?.into_parts();
        let grid = Grid {
            name: name.to_owned(),
            hidden,
            width: 0,
            hidden_columns: BTreeSet::new(),
            path,
            merges: Vec::new(),
            conditional: Vec::new(),
            dates: self.dates,
            lacks_results: false,
            is_calculated: false,
            expansion: self.expansion.clone(),
            expanded: Cell::new(0),
        };
        Ok(GridWriter {
            all: self,
            grid,
            out: BufWriter::new(file),
            line: Line::default(),
            bytes: 0,
            hidden_row: None,
            hidden_columns: vec![false; COLUMNS as usize],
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
    hidden_row: Option<u32>,
    hidden_columns: Vec<bool>,
}

impl GridWriter<'_> {
    pub fn dates(&self) -> DateSystem {
        self.grid.dates
    }

    /// Call this before the row's cells are put.
    pub fn hide_row(&mut self, row: u32) {
        self.hidden_row = Some(row);
    }

    /// Call this before any cell is put.
    pub fn hide_columns(&mut self, columns: RangeInclusive<u32>) -> Result<(), WorkbookError> {
        let columns = *columns.start() as usize..=(*columns.end()).min(COLUMNS - 1) as usize;
        let hidden = self.hidden_columns.get_mut(columns).unwrap_or_default();
        hidden.fill(true);
        let count = hidden.len();
        self.charge(count)
    }

    /// Takes note of the saved result of a formula, and returns the value to put.
    pub fn result(&mut self, value: Value, is_zero: bool) -> Value {
        let is_unsaved = value.caveat == Some(Caveat::Unsaved);
        self.grid.lacks_results |= is_zero || is_unsaved;
        if is_zero && value.caveat.is_none() {
            return value.with(Caveat::Zero);
        }
        if !is_zero && !is_unsaved && self.all.calculation == Calculation::Unproven {
            self.all.calculation = Calculation::Done;
        }
        value
    }

    pub fn put(&mut self, row: u32, column: u32, value: Value) -> Result<(), WorkbookError> {
        if value.is_blank() {
            return Ok(());
        } else if row < self.line.row || row >= ROWS || column >= COLUMNS {
            return Err(WorkbookError::damaged(&"a cell is out of place"));
        } else if row > self.line.row {
            self.end_row()?;
            self.line.row = row;
        }
        let bytes = value.bytes() + CELL_BYTES;
        self.charge(bytes)?;
        self.bytes += bytes;
        if self.bytes > LINE_BYTES {
            return Err(WorkbookError::Refused(format!("row {} is longer than 16 MiB", row + 1)));
        }
        if self.hidden_columns.get(column as usize) == Some(&true) {
            self.grid.hidden_columns.insert(column as usize);
        }
        self.line.hidden = self.hidden_row == Some(row);
        self.line.cells.push((column, value));
        Ok(())
    }

    /// Notes cells whose number format depends on a rule.
    pub fn format_conditionally(&mut self, area: Area) {
        let is_full = self.grid.conditional.len() >= MAX_CONDITIONAL;
        match self.grid.conditional.last_mut().filter(|_| is_full) {
            Some(last) => *last = Area { rows: 0..=ROWS, columns: 0..=COLUMNS },
            None => self.grid.conditional.push(area),
        }
    }

    pub fn merge(&mut self, merge: Area) -> Result<(), WorkbookError> {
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

    /// Counts work on the workbook against its budget.
    pub fn charge(&mut self, bytes: usize) -> Result<(), WorkbookError> {
        let budget = self.all.budget.checked_sub(bytes as u64);
        self.all.budget = budget.ok_or_else(|| WorkbookError::Refused(TOO_LARGE.into()))?;
        Ok(())
    }

    fn end_row(&mut self) -> io::Result<()> {
        if !self.line.cells.is_empty() {
            self.grid.width = self.grid.width.max(self.line.cells.len());
            serde_json::to_writer(&mut self.out, &self.line)?;
            self.out.write_all(b"\n")?;
        }
        self.line.cells.clear();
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
    /// The hidden columns that hold anything.
    pub hidden_columns: BTreeSet<usize>,
    /// A [`Line`] of JSON for each row.
    pub path: TempPath,
    /// Cells that are shown as one, by first row.
    pub merges: Vec<Area>,
    /// Cells whose number format depends on a rule.
    pub conditional: Vec<Area>,
    pub dates: DateSystem,
    /// Whether a formula has no result, or one of 0.
    pub lacks_results: bool,
    /// Whether a formula's result of 0 can be believed.
    pub is_calculated: bool,
    /// The bytes that are left for the rows of all sheets, with their gaps and repeats.
    expansion: Rc<Cell<u64>>,
    /// The bytes that its own rows have taken.
    expanded: Cell<u64>,
}

impl Grid {
    /// Notes that a pass over its rows has come to `bytes`. None if the workbook has no room for
    /// them. Rows count once, however often they are read.
    pub fn expand_to(&self, bytes: u64) -> Option<()> {
        let more = bytes.saturating_sub(self.expanded.get());
        self.expansion.set(self.expansion.get().checked_sub(more)?);
        self.expanded.set(self.expanded.get() + more);
        Some(())
    }
}
