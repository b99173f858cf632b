//! Writes XLSX workbooks: sheets of a header and rows of typed cells.
//!
//! ```
//! use keelhub_formats::workbook::{Cell, Workbook};
//!
//! let mut workbook = Workbook::new();
//! let rows = [vec![Cell::from("BP-350"), Cell::Number(350.0)]];
//! workbook.add_sheet("Pumps", &["id", "flow (m3/h)"], rows)?;
//! workbook.write(Vec::new())?;
//! # Ok::<(), keelhub_formats::Error>(())
//! ```

use std::{collections::HashSet, fmt, io::Write};

use jiff::civil::Date;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Worksheet, XlsxError};

use crate::{Error, text::quote};

/// The widths of columns, in characters.
const NARROWEST: usize = 8;
const WIDEST: usize = 60;
const NAME_UNITS: usize = 31;

/// The value of a cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Nothing.
    Empty,
    /// Text, which no spreadsheet takes for a formula or a number.
    Text(String),
    /// A number. Spreadsheets keep 15 digits of it.
    Number(f64),
    /// An amount of money, shown with at least two decimals.
    Amount(f64),
    /// A day. One before March 1900 is written as text.
    Date(Date),
    /// True or false.
    Bool(bool),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.to_owned()) }
    }
}

/// A workbook in the making. Its rows wait on disk, and the same rows give the same bytes.
#[derive(Default)]
pub struct Workbook {
    book: rust_xlsxwriter::Workbook,
    /// In lower case, as spreadsheets compare them.
    names: HashSet<String>,
}

impl Workbook {
    /// A workbook without sheets.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a sheet with a bold header that stays in view. Its name is changed as far as
    /// spreadsheets demand: at most 31 characters, none of `[]:*?/\'`, and no name twice.
    pub fn add_sheet(
        &mut self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Result<(), Error> {
        let name = self.free_name(name);
        let sheet = self
            .book
            .add_worksheet_with_constant_memory()
            .map_err(|error| Error::Write(std::io::Error::other(error)))?;
        let mut writer = SheetWriter { sheet, widths: Vec::new(), row: 0, styles: Styles::new() };
        let header = header.iter().map(|text| Cell::from(text.as_ref())).collect();
        writer.fill(&name, std::iter::once(header).chain(rows)).map_err(|error| match error {
            XlsxError::IoError(source) => Error::Write(source),
            error => Error::Unwritable(format!(
                "row {} of the sheet {} does not fit in a workbook ({error}); write another format",
                writer.row + 1,
                quote(&name)
            )),
        })
    }

    /// Writes the workbook as XLSX.
    pub fn write(mut self, mut out: impl Write) -> Result<(), Error> {
        let mut save = || {
            let made = ExcelDateTime::from_ymd(2000, 1, 1)?;
            self.book.set_properties(&DocProperties::new().set_creation_datetime(&made));
            self.book.save_to_buffer()
        };
        let bytes = save().map_err(|error| Error::Write(std::io::Error::other(error)))?;
        out.write_all(&bytes).and_then(|()| out.flush()).map_err(Error::Write)
    }

    fn free_name(&mut self, wanted: &str) -> String {
        let plain = wanted.replace(|c: char| c.is_control() || "[]:*?/\\'".contains(c), " ");
        let plain = Some(plain.trim()).filter(|name| !name.is_empty()).unwrap_or("Sheet");
        let mut number = 1;
        loop {
            let suffix = if number == 1 { String::new() } else { format!(" {number}") };
            let mut units = suffix.len();
            let fits = |c: &char| {
                units += c.len_utf16();
                units <= NAME_UNITS
            };
            let name = plain.chars().take_while(fits).collect::<String>() + &suffix;
            // Excel keeps the name History for itself.
            if !name.eq_ignore_ascii_case("history") && self.names.insert(name.to_lowercase()) {
                return name;
            }
            number += 1;
        }
    }
}

impl fmt::Debug for Workbook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workbook").field("names", &self.names).finish_non_exhaustive()
    }
}

struct Styles {
    header: Format,
    /// The text format, so that an edited cell does not become a number or a formula.
    text: Format,
    amount: Format,
    date: Format,
}

impl Styles {
    fn new() -> Self {
        let shown = |code| Format::new().set_num_format(code);
        Self {
            header: shown("@").set_bold(),
            text: shown("@"),
            amount: shown("#,##0.00####"),
            date: shown("yyyy-mm-dd"),
        }
    }
}

struct SheetWriter<'a> {
    sheet: &'a mut Worksheet,
    widths: Vec<usize>,
    row: u32,
    styles: Styles,
}

impl SheetWriter<'_> {
    fn fill(&mut self, name: &str, rows: impl Iterator<Item = Vec<Cell>>) -> Result<(), XlsxError> {
        self.sheet.set_name(name)?.set_freeze_panes(1, 0)?;
        for cells in rows {
            let mut widths = std::mem::take(&mut self.widths);
            widths.resize(widths.len().max(cells.len()), NARROWEST);
            for ((column, cell), width) in (0..=u16::MAX).zip(&cells).zip(&mut widths) {
                *width = self.put(column, cell)?.clamp(*width, WIDEST);
            }
            self.widths = widths;
            self.row += 1;
        }
        for (column, &width) in (0..=u16::MAX).zip(&self.widths) {
            self.sheet.set_column_width(column, u8::try_from(width + 2).unwrap_or(u8::MAX))?;
        }
        Ok(())
    }

    /// Returns how wide the cell is.
    fn put(&mut self, column: u16, cell: &Cell) -> Result<usize, XlsxError> {
        let Self { sheet, row, styles, .. } = self;
        Ok(match cell {
            Cell::Empty => 0,
            Cell::Text(text) => {
                let style = if *row == 0 { &styles.header } else { &styles.text };
                sheet.write_string_with_format(*row, column, text, style)?;
                text.chars().count()
            }
            Cell::Number(number) => {
                sheet.write_number(*row, column, *number)?;
                number.to_string().len().min(12)
            }
            Cell::Amount(amount) => {
                sheet.write_number_with_format(*row, column, *amount, &styles.amount)?;
                amount.to_string().len() + 5
            }
            Cell::Date(date) if *date < jiff::civil::date(1900, 3, 1) => {
                return self.put(column, &Cell::Text(date.to_string()));
            }
            Cell::Date(date) => {
                let date = ExcelDateTime::parse_from_str(&date.to_string())?;
                sheet.write_datetime_with_format(*row, column, date, &styles.date)?;
                10
            }
            Cell::Bool(value) => {
                sheet.write_boolean(*row, column, *value)?;
                5
            }
        })
    }
}
