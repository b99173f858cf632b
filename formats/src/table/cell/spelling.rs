//! Rewrites cells that only their column makes unambiguous: a workbook's numbers, and short dates.

use std::borrow::Cow;

use jiff::{Span, civil::date};

use super::Cell;
use crate::table::source::row::Row;

/// Headers of date columns that lack a word for "date". They count only as the whole header.
const DATE_HEADERS: &str = "since,until,expires,expiry,valid from,valid to,valid until,available from,\
    sinds,geldig vanaf,geldig tot,seit,gültig ab,gültig bis";

impl Row {
    /// The cell as evidence of a decimal mark. A workbook's number is no evidence, so it becomes
    /// `1`.
    pub(crate) fn as_evidence(&self, index: usize) -> Cow<'_, str> {
        match self.number_at(index) {
            Some((_, unit)) => format!("1{unit}").into(),
            None => self.cell(index).into(),
        }
    }

    /// Makes a workbook's number unambiguous: `1.125` could mean 1125, and `1.1250` cannot.
    pub(crate) fn spell_number(&mut self, index: usize) {
        if let Cow::Owned(text) = self.spelled(index) {
            self.set(index, text);
        }
    }

    /// The cell as [`Self::spell_number`] would leave it.
    pub(crate) fn spelled(&self, index: usize) -> Cow<'_, str> {
        let has_three = |number: &str| number.split_once('.').is_some_and(|it| it.1.len() == 3);
        match self.number_at(index) {
            Some((number, unit)) if has_three(number) => format!("{number}0{unit}").into(),
            _ => self.cell(index).into(),
        }
    }

    /// Rewrites the forms that are dates only in a column of dates: a spreadsheet's day number,
    /// `20270301`, and a year of two digits. Returns whether the cell had such a form.
    pub(crate) fn spell_date(&mut self, index: usize) -> bool {
        let text = self.cell(index);
        let spelled = day_number(text, self.flags.days_from_1904)
            .or_else(|| compact(text))
            .or_else(|| short_year(text));
        let spelled = spelled.filter(|text| matches!(Cell::parse(text, false), Cell::Date(_)));
        spelled.map(|text| self.set(index, text)).is_some()
    }

    /// A cell that a workbook stores as a number: its digits, and its unit.
    fn number_at(&self, index: usize) -> Option<(&str, &str)> {
        let text = self.flags.numbers.contains(&index).then(|| self.cell(index))?;
        text.split_at_checked(text.find([' ', '%']).unwrap_or(text.len()))
    }

    fn set(&mut self, index: usize, text: String) {
        self.flags.numbers.remove(&index);
        if let Some(cell) = self.cells.get_mut(index) {
            *cell = text;
        }
    }
}

/// Whether a header says that its cells are dates.
pub(crate) fn names_date(header: &str) -> bool {
    let header = header.to_lowercase();
    DATE_HEADERS.split(',').any(|known| known == header)
        || header.split(|c: char| !c.is_alphabetic()).any(|word| {
            matches!(word, "date" | "deadline")
                || word.ends_with("datum")
                || word.ends_with("termin")
        })
}

/// From 1954 to 2119, so that neither a year nor a count of days is taken for one.
fn day_number(text: &str, from_1904: bool) -> Option<String> {
    let days: i32 = text.parse().ok().filter(|days| (20_000..80_000).contains(days))?;
    let start = if from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
    Some(start.checked_add(Span::new().try_days(days).ok()?).ok()?.to_string())
}

fn compact(text: &str) -> Option<String> {
    let is_compact = text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit());
    let (year, rest) = text.split_at_checked(4).filter(|_| is_compact)?;
    let (month, day) = rest.split_at_checked(2)?;
    Some(format!("{year}-{month}-{day}"))
}

fn short_year(text: &str) -> Option<String> {
    let start = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let year = text.strip_prefix(start).filter(|year| year.len() == 2)?;
    Some(format!("{start}{}{year}", if year < "70" { 20 } else { 19 }))
}
