//! XLS. Calamine gives the cells' contents, and [`layout`] how they are shown.

mod layout;
mod records;

use std::{
    fs::File,
    io::{BufReader, Seek},
};

use calamine::{Data, Dimensions, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions};

use self::layout::{CellLayout, Layout};
use super::{
    error::{PROTECTED, WorkbookError},
    grid::{Area, Grids},
    value::{Caveat, Value},
};

/// An XLS file is held in memory with the gaps between its cells. This is one full sheet.
const MAX_CELLS: usize = 1 << 24;

impl From<XlsError> for WorkbookError {
    fn from(error: XlsError) -> Self {
        match error {
            XlsError::Password => Self::Refused(PROTECTED.into()),
            error => Self::damaged(&error),
        }
    }
}

pub(super) fn read(mut file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let layout = Layout::read(&mut file)?;
    // Calamine copies a shared text for each of its cells, in all sheets at once.
    grids.check_room(layout.shared_characters)?;
    grids.dates = layout.dates;
    file.rewind()?;
    let mut options = XlsOptions::default();
    options.max_cells = MAX_CELLS;
    let mut book = Xls::new_with_options(file, options)?;
    let sheets = book.sheets_metadata().to_vec();
    for (sheet, shown) in sheets.iter().zip(&layout.sheets) {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut grid = grids.start(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        shown.hidden_columns.iter().try_for_each(|columns| grid.hide_columns(columns.clone()))?;
        let range = book.worksheet_range(&sheet.name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, cells) in (top..).zip(range.rows()) {
            if shown.hidden_rows.contains(&row) {
                grid.hide_row(row);
            }
            for (column, data) in (left..).zip(cells).filter(|(_, data)| **data != Data::Empty) {
                let cell = shown.cells.get(&(row, column)).copied().unwrap_or_default();
                let mut value = value(data, cell, &layout);
                if cell.is_formula {
                    value = grid.result(value, is_zero(data));
                }
                grid.put(row, column, value)?;
            }
        }
        for Dimensions { start, end } in book.merge_cells_by_sheet_name(&sheet.name)? {
            grid.merge(Area { rows: start.0..=end.0, columns: start.1..=end.1 })?;
        }
        grid.finish()?;
    }
    Ok(())
}

fn value(data: &Data, cell: CellLayout, layout: &Layout) -> Value {
    let style = layout.styles.get(cell.style.into());
    match data {
        Data::String(text) => style.text(layout.runs(text, cell)),
        Data::Bool(truth) => style.mark(Value::truth(*truth)),
        Data::Error(error) => Value::text(&error.to_string()).with(Caveat::Error),
        _ => number(data).map(|number| style.number(number, layout.dates)).unwrap_or_default(),
    }
}

fn number(data: &Data) -> Option<f64> {
    match data {
        Data::Int(number) => number.to_string().parse().ok(),
        Data::Float(number) => Some(*number),
        Data::DateTime(moment) => Some(moment.as_f64()),
        _ => None,
    }
}

/// A formula's record always has a result. Programs that do not calculate save 0 or an empty text.
fn is_zero(data: &Data) -> bool {
    number(data) == Some(0.0) || matches!(data, Data::String(text) if text.is_empty())
}
