//! The look of a table's items, learned from its first rows.

use std::collections::{BTreeSet, HashSet};

use super::totals::mentions_total;
use crate::table::{
    columns::{
        heading::HeaderRows,
        shape::{has_digit, is_blank, is_number, pattern},
    },
    source::row::Row,
};

/// The look of a table's items, against which headings, totals and notes stand out.
#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "the findings are independent")]
pub(super) struct Profile {
    pub id: usize,
    /// The id column, and the columns that have a header.
    pub columns: Vec<usize>,
    /// The columns other than the id that mostly hold numbers.
    pub numeric: BTreeSet<usize>,
    /// How many cells an item usually fills.
    pub usual_cells: usize,
    /// Whether most items have an id alone.
    pub is_sparse: bool,
    /// See [`HeaderRows::is_as_written`].
    pub is_as_written: bool,
    /// The patterns of the ids that have a digit. Empty unless most ids have one.
    codes: HashSet<String>,
    /// Whether some item has an id without a digit.
    has_word_ids: bool,
    /// Whether some item has an id that is numbered as a heading is.
    has_numbered_ids: bool,
    /// The most words in an id.
    id_words: usize,
}

impl Profile {
    pub fn of(heading: &HeaderRows, id: usize) -> Self {
        let HeaderRows { header, sample, .. } = heading;
        let is_read = |index: &usize| *index == id || !header.cell(*index).is_empty();
        let mut profile = Self {
            id,
            columns: (0..header.cells.len()).filter(is_read).collect(),
            numeric: BTreeSet::new(),
            usual_cells: 1,
            is_sparse: true,
            is_as_written: heading.is_as_written(),
            codes: HashSet::new(),
            has_word_ids: true,
            has_numbered_ids: true,
            id_words: 0,
        };
        let items = profile.likely_items(heading);
        let is_numeric = |index: &usize| {
            let cells = || items.iter().map(|row| row.cell(*index)).filter(|cell| !is_blank(cell));
            *index != id && cells().filter(|cell| is_number(cell)).count() * 2 > cells().count()
        };
        profile.numeric = profile.columns.iter().copied().filter(is_numeric).collect();
        let mut sizes: Vec<_> = items.iter().map(|row| profile.cells(row).count()).collect();
        sizes.sort_unstable();
        profile.usual_cells = sizes.get(sizes.len() / 2).copied().unwrap_or(1);

        let (codes, words): (Vec<&Row>, Vec<&Row>) =
            items.iter().partition(|row| has_digit(row.cell(id)));
        let is_coded = codes.len() >= words.len();
        if is_coded {
            profile.codes = codes.iter().map(|row| pattern(row.cell(id))).collect();
        }
        profile.has_word_ids = !is_coded
            || words.iter().any(|row| profile.cells(row).count() >= profile.usual_cells.max(3));
        profile.has_numbered_ids =
            items.is_empty() || items.iter().any(|row| is_numbered(row.cell(id)));
        let ids = if is_coded { &codes } else { &items }.iter().map(|row| row.cell(id));
        profile.id_words = ids.map(|id| id.split_whitespace().count()).max().unwrap_or(0);
        let is_bare_id = |row: &&Row| {
            let id = row.cell(id);
            !id.is_empty() && profile.cells(row).count() == 1 && !profile.is_unlike_ids(id)
        };
        profile.is_sparse =
            items.is_empty() || sample.iter().filter(is_bare_id).count() > items.len() * 2;
        profile
    }

    /// The first rows that have an id and more, and numbers if any has. They end where another
    /// table may start.
    fn likely_items<'a>(&self, heading: &'a HeaderRows) -> Vec<&'a Row> {
        let (mut items, mut last) = (Vec::<&Row>::new(), heading.end());
        for row in &heading.sample {
            let id = row.cell(self.id);
            let follows_gap = row.number - std::mem::replace(&mut last, row.number) > 1;
            if self.cells(row).count() < 2 || is_blank(id) || id == heading.header.cell(self.id) {
                continue;
            }
            if follows_gap && !items.is_empty() && !row.filled().any(has_digit) {
                break;
            }
            items.extend((!mentions_total(id)).then_some(row));
        }
        if items.iter().any(|row| self.has_numbers(row)) {
            items.retain(|row| self.has_numbers(row));
        }
        items
    }

    /// The columns that a row reaches. A row can be far shorter than the header.
    pub fn columns_of(&self, row: &Row) -> &[usize] {
        &self.columns[..self.columns.partition_point(|index| *index < row.cells.len())]
    }

    /// The cells of a row in the columns of numbers that it reaches.
    pub fn numeric_cells<'a>(&self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        self.numeric.range(..row.cells.len()).map(|index| row.cell(*index))
    }

    /// The cells of a row that say something and are read, with their columns.
    pub fn cells<'a>(&self, row: &'a Row) -> impl Iterator<Item = (usize, &'a str)> {
        let own = self.columns_of(row).iter().filter(|index| !row.flags.across.contains(index));
        own.map(|index| (*index, row.cell(*index))).filter(|(_, cell)| !is_blank(cell))
    }

    /// Whether a row has a number besides its id.
    pub fn has_numbers(&self, row: &Row) -> bool {
        self.cells(row).any(|(index, cell)| index != self.id && is_number(cell))
    }

    /// Whether a row has a number in a column of numbers.
    pub fn has_data(&self, row: &Row) -> bool {
        self.numeric_cells(row).any(is_number)
    }

    /// Whether most ids have a digit.
    pub fn is_coded(&self) -> bool {
        !self.codes.is_empty()
    }

    /// Whether a text has the pattern of an id in the first rows.
    pub fn is_like_ids(&self, text: &str) -> bool {
        self.codes.contains(&pattern(text))
    }

    /// Whether a text is plainly no id of this table: a phrase, or a word among codes.
    pub fn is_unlike_ids(&self, text: &str) -> bool {
        self.is_phrase(text) || self.is_coded() && !self.has_word_ids && !has_digit(text)
    }

    /// Whether a text is a label or a numbered heading, or has clearly more words than any id.
    pub fn is_phrase(&self, text: &str) -> bool {
        let most = if self.is_coded() { self.id_words } else { self.id_words + 2 };
        let has_word = || text.split(|c: char| !c.is_alphabetic()).any(|word| word.len() > 3);
        text.ends_with(':')
            || !self.has_numbered_ids && is_numbered(text)
            || text.split_whitespace().count() > most && has_word()
    }
}

/// Whether a text starts as `2. Anchors` and `2.1. Chains` do.
fn is_numbered(text: &str) -> bool {
    text.split_once(". ").is_some_and(|(number, title)| {
        number.split('.').all(|part| part.parse::<u8>().is_ok())
            && title.trim_start().starts_with(char::is_alphabetic)
    })
}
