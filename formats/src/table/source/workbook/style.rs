//! The styles of cells, in bounded memory.

use std::{collections::HashMap, rc::Rc};

use super::{
    error::WorkbookError,
    markup::{self, Font},
    number_format::NumberFormat,
    value::{Caveat, DateSystem, Value},
};

/// Excel itself holds 65,490 styles and about 250 number formats.
pub(super) const MAX_STYLES: usize = 100_000;
pub(super) const MAX_FORMATS: usize = 10_000;

/// Refuses a workbook that has more than `most` of some part of a style.
pub(super) fn check_count(count: usize, most: usize) -> Result<(), WorkbookError> {
    const TOO_MANY: &str = "it has more cell styles than a spreadsheet can hold; copy the table into a new workbook, or save it as CSV";
    if count > most { Err(WorkbookError::Refused(TOO_MANY.into())) } else { Ok(()) }
}

/// How a cell shows its content. Styles share their number formats.
#[derive(Clone, Debug, Default)]
pub(super) struct Style {
    pub format: Rc<NumberFormat>,
    pub font: Font,
}

impl Style {
    pub fn number(&self, number: f64, dates: DateSystem) -> Value {
        self.mark(self.format.number(number, dates))
    }

    /// Text in runs. A run without a font has the cell's.
    pub fn text<'a>(&self, runs: impl IntoIterator<Item = (&'a str, Option<Font>)>) -> Value {
        let runs = runs.into_iter().map(|(text, font)| (text, font.unwrap_or(self.font)));
        self.format.text(markup::read(runs))
    }

    /// Notes that a value is struck through, if it is.
    pub fn mark(&self, value: Value) -> Value {
        if self.font.struck && !value.text.is_empty() { value.with(Caveat::Struck) } else { value }
    }
}

/// The styles of an XLSX or XLS file, which refer to fonts and number formats by number.
#[derive(Default)]
pub(super) struct Styles {
    pub fonts: Vec<Font>,
    formats: HashMap<u32, Rc<NumberFormat>>,
    /// The number format and the font of each style.
    cells: Vec<(u32, usize)>,
    general: Rc<NumberFormat>,
}

impl Styles {
    /// Has the number formats that a file need not spell out.
    pub fn new() -> Self {
        let built_in = |id| Some((id, Rc::new(NumberFormat::parse(built_in(id)?))));
        Self { formats: (0..=58).filter_map(built_in).collect(), ..Self::default() }
    }

    pub fn add_format(&mut self, id: u32, code: &str) -> Result<(), WorkbookError> {
        self.formats.insert(id, Rc::new(NumberFormat::parse(code)));
        check_count(self.formats.len(), MAX_FORMATS)
    }

    pub fn add_style(&mut self, format: u32, font: usize) -> Result<(), WorkbookError> {
        self.cells.push((format, font));
        check_count(self.cells.len(), MAX_STYLES)
    }

    pub fn get(&self, index: usize) -> Style {
        let (format, font) = self.cells.get(index).copied().unwrap_or_default();
        let format = Rc::clone(self.formats.get(&format).unwrap_or(&self.general));
        Style { format, font: self.fonts.get(font).copied().unwrap_or_default() }
    }
}

/// A code with the same meaning as a built-in format (ECMA-376 part 1, 18.8.30). The currency of
/// formats 5 to 8 is that of the reader's computer, so they name none.
fn built_in(id: u32) -> Option<&'static str> {
    Some(match id {
        2 | 4 | 7 | 8 | 39 | 40 | 43 | 44 => "0.00",
        9 => "0%",
        10 => "0.00%",
        14..=22 | 27..=36 | 45 | 47 | 50..=58 => "yyyy-mm-dd",
        46 => "[h]:mm:ss",
        _ => return None,
    })
}
