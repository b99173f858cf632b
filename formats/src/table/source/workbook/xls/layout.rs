//! How an XLS file shows its cells, which calamine does not give: number formats, fonts, and
//! hidden rows and columns.

use std::{
    collections::{HashMap, HashSet},
    io::{Read, Seek},
    ops::RangeInclusive,
};

use super::records::{Run, double_word, format_code, records, shared_texts, word};
use crate::table::source::workbook::{
    error::{PROTECTED, WorkbookError},
    grid::{MIN_HEIGHT, MIN_WIDTH},
    markup::Font,
    style::Styles,
    value::DateSystem,
};

const FORMULA: u16 = 0x0006;
const DATE_SYSTEM: u16 = 0x0022;
const PASSWORD: u16 = 0x002f;
const FONT: u16 = 0x0031;
const CONTINUE: u16 = 0x003c;
const COLUMNS: u16 = 0x007d;
const SHEET: u16 = 0x0085;
const NUMBER_RUN: u16 = 0x00bd;
const RICH_TEXT: u16 = 0x00d6;
const STYLE: u16 = 0x00e0;
const SHARED_TEXTS: u16 = 0x00fc;
const SHARED_TEXT: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const TEXT: u16 = 0x0204;
const TRUTH: u16 = 0x0205;
const ROW: u16 = 0x0208;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const START: u16 = 0x0809;

#[derive(Default)]
pub(super) struct Layout {
    pub styles: Styles,
    pub dates: DateSystem,
    /// In the order of the tabs.
    pub sheets: Vec<SheetLayout>,
    /// The characters of the shared texts, counted for each cell that has one.
    pub shared_characters: u64,
    /// The number of characters in each shared text.
    lengths: Vec<u16>,
    /// The runs of the shared texts that have any, by the number of the text.
    runs: HashMap<u32, Vec<Run>>,
}

#[derive(Default)]
pub(super) struct SheetLayout {
    /// By row and column.
    pub cells: HashMap<(u32, u32), CellLayout>,
    pub hidden_rows: HashSet<u32>,
    pub hidden_columns: Vec<RangeInclusive<u32>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct CellLayout {
    pub style: u16,
    pub is_formula: bool,
    shared_text: Option<u32>,
}

impl Layout {
    pub fn read(file: impl Read + Seek) -> Result<Self, WorkbookError> {
        let mut parts =
            cfb::CompoundFile::open(file).map_err(|error| WorkbookError::damaged(&error))?;
        if parts.exists("EncryptedPackage") {
            return Err(WorkbookError::Refused(PROTECTED.into()));
        }
        let name = if parts.exists("Workbook") { "Workbook" } else { "Book" };
        let mut stream = Vec::new();
        let read = parts.open_stream(name).and_then(|mut part| part.read_to_end(&mut stream));
        read.map_err(|error| WorkbookError::damaged(&error))?;

        let mut layout = Self { styles: Styles::new(), ..Self::default() };
        let starts = layout.read_globals(&stream)?;
        let mut bounds = starts.clone();
        bounds.sort_unstable();
        if bounds.array_windows().any(|[a, b]| a == b) {
            return Err(WorkbookError::damaged(&"two sheets share their cells"));
        }
        for start in starts {
            let end = bounds.get(bounds.partition_point(|bound| *bound <= start));
            let part = stream.get(start..end.copied().unwrap_or(stream.len()));
            let mut sheet = SheetLayout::default();
            for (kind, body) in records(part.unwrap_or_default()) {
                sheet.note(kind, body);
                let text = double_word(body, 6).filter(|_| kind == SHARED_TEXT);
                let length = text.and_then(|text| layout.lengths.get(text as usize));
                layout.shared_characters += length.copied().map_or(0, u64::from);
            }
            layout.sheets.push(sheet);
        }
        Ok(layout)
    }

    /// Reads the records that hold for all sheets. Returns where each sheet starts.
    fn read_globals(&mut self, stream: &[u8]) -> Result<Vec<usize>, WorkbookError> {
        let (mut starts, mut is_97) = (Vec::new(), true);
        for (kind, body) in records(stream) {
            let at = |offset| word(body, offset).unwrap_or(0);
            match kind {
                PASSWORD => return Err(WorkbookError::Refused(PROTECTED.into())),
                START => is_97 = at(0) >= 0x0600,
                DATE_SYSTEM if at(0) == 1 => self.dates = DateSystem::From1904,
                FORMAT => {
                    let code = format_code(body, is_97).unwrap_or_default();
                    self.styles.add_format(at(0).into(), &code)?;
                }
                FONT => {
                    let font = Font { struck: at(2) & 8 != 0, raised: at(8) == 1 };
                    // No font has the number 4.
                    let times = if self.styles.fonts.len() == 4 { 2 } else { 1 };
                    self.styles.fonts.extend(std::iter::repeat_n(font, times));
                }
                STYLE => self.styles.add_style(at(2).into(), at(0).into())?,
                SHEET => starts.extend(double_word(body, 0).map(|start| start as usize)),
                _ => {}
            }
        }
        let mut table = records(stream).skip_while(|(kind, _)| *kind != SHARED_TEXTS);
        let bodies = table.next().into_iter().chain(table.take_while(|it| it.0 == CONTINUE));
        let bodies: Vec<_> = bodies.map(|(_, body)| body).collect();
        for (number, (length, runs)) in (0..).zip(shared_texts(&bodies)) {
            self.lengths.push(length);
            self.runs.extend((!runs.is_empty()).then_some((number, runs)));
        }
        Ok(starts)
    }

    /// Cuts a cell's text where its font changes.
    pub fn runs<'a>(&self, text: &'a str, cell: CellLayout) -> Vec<(&'a str, Option<Font>)> {
        let starts = cell.shared_text.and_then(|text| self.runs.get(&text));
        let mut starts = starts.into_iter().flatten().peekable();
        let (mut runs, mut from, mut font, mut units) = (Vec::new(), 0, None, 0);
        for (at, c) in text.char_indices() {
            if let Some((_, next)) = starts.next_if(|(start, _)| usize::from(*start) <= units) {
                runs.extend(text.get(from..at).map(|run| (run, font)));
                (from, font) = (at, self.styles.fonts.get(usize::from(*next)).copied());
            }
            units += c.len_utf16();
        }
        runs.extend(text.get(from..).map(|run| (run, font)));
        runs
    }
}

impl SheetLayout {
    fn note(&mut self, kind: u16, body: &[u8]) {
        let at = |offset| word(body, offset).unwrap_or(0);
        let (row, column) = (u32::from(at(0)), u32::from(at(2)));
        match kind {
            // A height is in twentieths of a point, and a width in 256ths of a character.
            ROW if at(12) & 0x20 != 0
                || at(12) & 0x40 != 0 && f64::from(at(6)) < MIN_HEIGHT * 20.0 =>
            {
                self.hidden_rows.insert(row);
            }
            COLUMNS if at(8) & 1 != 0 || f64::from(at(4)) < MIN_WIDTH * 256.0 => {
                self.hidden_columns.push(at(0).into()..=at(2).into());
            }
            NUMBER | SHORT_NUMBER | FORMULA | TEXT | RICH_TEXT | SHARED_TEXT | TRUTH => {
                let shared_text = double_word(body, 6).filter(|_| kind == SHARED_TEXT);
                let cell = CellLayout { style: at(4), is_formula: kind == FORMULA, shared_text };
                self.cells.insert((row, column), cell);
            }
            NUMBER_RUN => {
                let (numbers, _) = body.get(4..).unwrap_or_default().as_chunks::<6>();
                for (column, &[low, high, ..]) in (column..).zip(numbers) {
                    let style = u16::from_le_bytes([low, high]);
                    self.cells.insert((row, column), CellLayout { style, ..CellLayout::default() });
                }
            }
            _ => {}
        }
    }
}
