//! The evidence of one column's cells, in bounded memory.

use super::{text::mentions_price, vocabulary::TECHNICAL};
use crate::{
    DecimalMark,
    table::{
        cell::{Cell, Numbers, Numeral},
        schema::measure::Measure,
    },
};

/// How many numbers of a column are kept, to compare it with its neighbours.
const SAMPLE: usize = 64;
/// Standard series that no list of prices follows: nominal sizes, voltages and frequencies.
const SERIES: [&[u16]; 3] = [
    &[15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300],
    &[12, 24, 48, 110, 115, 220, 230, 380, 400, 415, 440, 460, 480, 690],
    &[50, 60],
];

/// What the cells of a column have shown so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    /// How many cells hold a number without a physical unit or a currency.
    pub(super) bare: usize,
    /// How many hold a number with a currency.
    pub(super) amounts: usize,
    pub(super) percentages: usize,
    /// How many hold a number with another physical unit.
    pub(super) measured: usize,
    /// How many of the bare numbers have exactly two decimals.
    cents: usize,
    /// Some of those have a decimal comma, which no position such as `10.20` has.
    has_comma: bool,
    /// The most digits in a bare number.
    digits: usize,
    /// The first text that mentions a price, with its row.
    pub(super) priced_text: Option<(u32, String)>,
    /// The first numbers, each with its row.
    pub(super) sample: Vec<(u32, f64)>,
}

impl Values {
    /// Takes note of a value. `row` is the same for all values of one item.
    pub fn note(&mut self, row: u32, text: &str) {
        self.note_cell(row, text, &Cell::parse(text, false).outside_money());
    }

    /// Takes note of a text that is read as no number, such as a description.
    pub fn note_prose(&mut self, row: u32, text: &str) {
        if self.priced_text.is_none() && mentions_price(text) {
            self.priced_text = Some((row, text.to_owned()));
        }
    }

    /// As [`Self::note`], for a text that has been parsed already.
    pub fn note_cell(&mut self, row: u32, text: &str, cell: &Cell) {
        match cell {
            Cell::Numeric(numbers, unit) => {
                let number = if let Numbers::One(number) = numbers { Some(*number) } else { None };
                match (unit, number) {
                    (Some(unit), _) if unit.is_money() => self.amounts += 1,
                    (Some(unit), _) if unit.is_percent() => self.percentages += 1,
                    // The forint is spelled like the foot.
                    (Some(_), Some(number)) if text.ends_with("Ft") => self.note_bare(number),
                    (Some(unit), _)
                        if unit.is_physical() || !number.is_some_and(has_cents) && counts(unit) =>
                    {
                        self.measured += 1;
                        return;
                    }
                    (_, Some(number)) => self.note_bare(number),
                    (_, None) => {}
                }
                if self.sample.len() < SAMPLE {
                    self.sample.extend(number.and_then(size).map(|size| (row, size)));
                }
            }
            Cell::Text => {
                self.note_prose(row, text);
                // An amount with a remark: `120,00 net`, `95.50*`, `12.40/m`.
                let amount = Numeral::split(text).filter(|(number, rest)| {
                    has_cents(*number)
                        && rest.starts_with([' ', '*', '/'])
                        && !is_measured(rest)
                        && rest.len() <= 16
                });
                if let Some((number, _)) = amount {
                    self.note_bare(number);
                }
            }
            Cell::Date(_) => {}
        }
    }

    fn note_bare(&mut self, number: Numeral) {
        self.bare += 1;
        self.cents += usize::from(has_cents(number));
        self.has_comma |= matches!(number.text.as_bytes(), [.., b',', _, _]);
        self.digits = self.digits.max(number.text.len());
    }

    /// Whether nearly all its bare numbers have two decimals, and some are too large for a ratio.
    pub fn has_cents(&self) -> bool {
        self.cents * 10 >= self.bare * 9 && self.cents > 0 && self.digits > 4
    }

    /// Whether its numbers have cents, and cannot be positions in a list.
    pub(super) fn has_plain_amounts(&self) -> bool {
        self.has_cents() && (self.digits > 5 || self.has_comma)
    }

    /// Whether its numbers are multiples of `step` in the usual range of discounts, in percent.
    pub(super) fn could_be_discounts(&self, step: f64) -> bool {
        let mut sizes = self.sample.iter().map(|(_, number)| number.abs());
        sizes.clone().any(|it| it > 0.0) && sizes.all(|it| it <= 70.0 && it % step == 0.0)
    }

    /// Whether its numbers have a shape that prices do not have.
    pub(super) fn is_unlike_money(&self) -> bool {
        let numbers: Vec<_> = self.sample.iter().map(|(_, number)| *number).collect();
        let all = |fits: &dyn Fn(f64) -> bool| numbers.iter().all(|number| fits(*number));
        let mut distinct = numbers.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let (is_several, repeats) = (numbers.len() >= 3, distinct.len() * 3 <= numbers.len());
        let is_negative =
            numbers.iter().filter(|number| **number < 0.0).count() * 3 > numbers.len();
        let is_ratio = is_several && self.digits <= 6 && all(&|it| (0.5..=1.0).contains(&it));
        if numbers.is_empty() || !all(&|number| number.fract() == 0.0) || self.cents > 0 {
            return is_negative || is_ratio;
        }
        let is_count = self.digits <= 2 && all(&|it| it <= if repeats { 32.0 } else { 12.0 });
        let counts_rows = numbers.is_sorted_by(|a, b| (b - a - 1.0).abs() < 0.5);
        let is_year = all(&|number| (1950.0..=2050.0).contains(&number));
        let is_code = all(&|number| number >= 1e7) && !all(&|number| number % 100.0 == 0.0);
        let is_in = |series: &&[u16]| {
            all(&|number| series.iter().any(|step| (f64::from(*step) - number).abs() < 0.5))
        };
        let is_standard = (repeats || distinct.len() >= 4) && SERIES.iter().any(is_in);
        is_negative || is_count || is_code || is_several && (counts_rows || is_year || is_standard)
    }
}

fn has_cents(number: Numeral) -> bool {
    matches!(number.text.as_bytes(), [.., b'.' | b',', _, _])
}

/// Whether a unit in a cell says what is counted: `100 pcs`, `4 poles`.
fn counts(unit: &Measure) -> bool {
    match unit {
        Measure::Unit(unit) => unit.code() != "EA",
        Measure::Unknown(word) => TECHNICAL.has(&word.to_lowercase()),
        Measure::None | Measure::Currency(_) => false,
    }
}

/// Whether the text after a number starts with a physical unit, or with more figures.
fn is_measured(rest: &str) -> bool {
    let word = rest.split_whitespace().next().unwrap_or_default();
    word == "x"
        || rest.contains(|c: char| c.is_ascii_digit())
        || Measure::known(word).is_some_and(|unit| unit.is_physical())
}

/// A number's value, with `1.250` and `1,250` both taken for thousands.
fn size(number: Numeral) -> Option<f64> {
    let mark = if number.text.contains(',') { DecimalMark::Point } else { DecimalMark::Comma };
    number.plain(Some(mark))?.parse().ok().filter(|size: &f64| size.is_finite())
}
