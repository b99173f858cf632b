//! A row of text, and the trait for files that yield rows.

use std::collections::BTreeSet;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{DoubtKind, Error, reporter::Reporter};

/// A sheet of cells that can be read more than once.
pub(crate) trait Source {
    /// The sheet's own name, which may tell its kind.
    fn title(&self) -> &str;

    /// The names by which options know the table: its sheet's if it is one, then its file's with
    /// and without the extension.
    fn names(&self) -> Vec<String> {
        vec![self.title().to_owned()]
    }

    /// Enters the sheet in the report, and returns its number.
    fn register(&self, reporter: &mut Reporter) -> u32;

    /// The columns that a workbook hides.
    fn hidden_columns(&self) -> BTreeSet<usize> {
        BTreeSet::new()
    }

    /// The rows that hold anything, from the top. Stop at the first error.
    fn rows(&self) -> Result<RowIter<'_>, Error>;
}

pub(crate) type RowIter<'a> = Box<dyn Iterator<Item = Result<Row, Error>> + 'a>;

/// A row of cells, each [`tidy`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// As a spreadsheet numbers it.
    pub number: u32,
    pub cells: Vec<String>,
    pub flags: CellFlags,
}

/// What a file says about a row's cells besides their text. Cells are given by their column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CellFlags {
    /// Cells stored as numbers, whose decimal mark is therefore a point.
    pub numbers: BTreeSet<usize>,
    /// Repeats of a merged cell that starts in this row.
    pub across: BTreeSet<usize>,
    /// Repeats of a merged cell that starts in a row above.
    pub down: BTreeSet<usize>,
    /// Why the file's owner does not see the row as part of the table.
    pub concealed: Option<Concealment>,
    /// Cells whose text may not be what the file's owner sees, from the left.
    pub doubts: Vec<CellDoubt>,
    /// Whether the workbook numbers its days from 1904, and not from 1900.
    pub days_from_1904: bool,
}

/// How a workbook takes a row out of its table without deleting it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Concealment {
    Hidden,
    /// Every cell is struck through.
    Struck,
}

/// A doubt that a source has about one cell. The table reports it, if it reads that cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CellDoubt {
    pub index: usize,
    pub kind: DoubtKind,
    /// As in [`Doubt`](crate::Doubt).
    pub text: String,
    pub read_as: String,
}

impl Row {
    pub fn new(number: u32, cells: Vec<String>) -> Self {
        Self { number, cells, flags: CellFlags::default() }
    }

    /// About how many bytes of memory its cells take.
    pub fn footprint(&self) -> usize {
        self.cells.iter().map(|cell| size_of::<String>() + cell.len()).sum()
    }

    /// How many cells hold anything, those merged across counting as one.
    pub fn own_cells(&self) -> usize {
        self.filled().count().saturating_sub(self.flags.across.len())
    }

    /// Whether the row is one cell merged across, as the title of a section is.
    pub fn is_banner(&self) -> bool {
        !self.flags.across.is_empty() && self.own_cells() == 1
    }

    /// The cell of a column; empty beyond the row's end.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// The cells that hold anything.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }
}

/// The ASCII for a no-break space, and for the full-width forms that make up codes and quantities.
fn narrow(c: char) -> char {
    match c {
        '\u{a0}' | '\u{202f}' => ' ',
        '０'..='９'
        | 'Ａ'..='Ｚ'
        | 'ａ'..='ｚ'
        | '（'
        | '）'
        | '［'
        | '］'
        | '．'
        | '／'
        | '％' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

/// Normalises a cell: trims it, narrows full-width characters, and composes accents.
pub(crate) fn tidy(cell: &str) -> String {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    if cell.is_ascii() {
        return cell.to_owned();
    }
    let cell: String = cell.chars().map(narrow).collect();
    if is_nfc(&cell) { cell } else { cell.nfc().collect() }
}
