//! XLSX and XLS.

use std::{
    fs::File,
    io::{BufReader, Seek},
};

use calamine::{
    Dimensions, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsx, XlsxError,
};

use super::{
    error::{PROTECTED, WorkbookError},
    grid::{GridWriter, Grids, Merge},
    value::Value,
    xls_formats::Formats,
};

/// An XLS file is held in memory with the gaps between its cells. This is one full sheet.
const XLS_CELLS: usize = 1 << 24;

impl From<XlsxError> for WorkbookError {
    fn from(error: XlsxError) -> Self {
        Self::damaged(&error)
    }
}

impl From<XlsError> for WorkbookError {
    fn from(error: XlsError) -> Self {
        match error {
            XlsError::Password => Self::Refused(PROTECTED.into()),
            error => Self::damaged(&error),
        }
    }
}

/// Streams the cells, so that only the shared texts are in memory.
pub(super) fn read_xlsx(file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let mut book = Xlsx::new(file)?;
    for sheet in worksheets(book.sheets_metadata()) {
        let mut grid = grids.start(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        let mut cells = book.worksheet_cells_reader(&sheet.name)?;
        while let Some((cell, style)) = cells.next_cell_with_style_id()? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let format = format.map_or("", |format| &format.format_code);
            let (row, column) = cell.get_position();
            grid.put(row, column, Value::of(&cell.get_value().clone().into(), format))?;
        }
        drop(cells);
        finish(grid, &book.merge_cells_by_sheet_name(&sheet.name)?)?;
    }
    Ok(())
}

pub(super) fn read_xls(mut file: BufReader<File>, grids: &mut Grids) -> Result<(), WorkbookError> {
    let formats = Formats::read(&mut file)?;
    file.rewind()?;
    let mut options = XlsOptions::default();
    options.max_cells = XLS_CELLS;
    let mut book = Xls::new_with_options(file, options)?;
    let sheets = book.sheets_metadata().to_vec();
    for (tab, sheet) in sheets.iter().enumerate().filter(|(_, it)| it.typ == SheetType::WorkSheet) {
        let mut grid = grids.start(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        let range = book.worksheet_range(&sheet.name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, cells) in (top..).zip(range.rows()) {
            for (column, cell) in (left..).zip(cells) {
                grid.put(row, column, Value::of(cell, formats.code(tab, row, column)))?;
            }
        }
        finish(grid, &book.merge_cells_by_sheet_name(&sheet.name)?)?;
    }
    Ok(())
}

fn worksheets(sheets: &[Sheet]) -> Vec<Sheet> {
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
}

fn finish(mut grid: GridWriter, merges: &[Dimensions]) -> Result<(), WorkbookError> {
    for &Dimensions { start, end } in merges {
        grid.merge(Merge { rows: start.0..=end.0, columns: start.1..=end.1 })?;
    }
    grid.finish()
}
