//! Stage 2: parses the text of a cell. [`Cell`] is its shape, which needs no context. [`Notation`]
//! then resolves ambiguous numbers and dates from the evidence of other cells.

mod date;
mod notation;
mod numeral;
pub(super) mod spelling;

use self::date::Day;
pub(crate) use self::{
    notation::{Evidence, Notation},
    numeral::Numeral,
};
use super::schema::measure::Measure;

/// No quantity or range is longer than this.
const QUANTITY_BYTES: usize = 160;
const PLACEHOLDERS: [&str; 12] =
    ["-", "--", "---", "–", "—", "n/a", "#n/a", "n.a.", "nvt", "n.v.t.", "k.a.", "null"];
/// The words before a bound, and whether they include it. A word comes before its own prefixes.
const LOWER: &[(&str, bool)] = &[
    (">=", true),
    ("≥", true),
    (">", false),
    ("at least", true),
    ("minimum", true),
    ("minimaal", true),
    ("minimal", true),
    ("minstens", true),
    ("mindestens", true),
    ("mind.", true),
    ("min.", true),
    ("min", true),
];
const UPPER: &[(&str, bool)] = &[
    ("<=", true),
    ("≤", true),
    ("<", false),
    ("at most", true),
    ("up to", true),
    ("maximum", true),
    ("maximaal", true),
    ("maximal", true),
    ("hoogstens", true),
    ("höchstens", true),
    ("max.", true),
    ("max", true),
];
const BETWEEN: [&str; 11] = ["...", "..", "…", " to ", " tot ", " bis ", "~", "–", " - ", ",", "-"];

/// Whether a cell only says that there is no value.
pub(crate) fn is_placeholder(text: &str) -> bool {
    text.len() <= 6 && PLACEHOLDERS.iter().any(|none| none.eq_ignore_ascii_case(text))
}

/// Whether a cell is a spreadsheet's error value, in any language: `#REF!`, `#NAME?`, `Err:502`.
pub(crate) fn is_error_value(text: &str) -> bool {
    text.starts_with('#') && (text.ends_with(['!', '?']) || text.starts_with("###"))
        || text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

/// Whether a cell is a long code that a spreadsheet has rounded: `4,01235E+12`.
pub(crate) fn is_rounded_code(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1'..=b'9', digits @ .., b'E', b'+', b'1'..=b'9', b'0'..=b'9']
        if digits.iter().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b',')))
}

/// Whether a cell is several numbers that belong together: `230/400 V`, `3 x 2.5`.
pub(crate) fn is_figure_list(text: &str) -> bool {
    const JOINS: [char; 5] = ['/', 'x', 'X', '×', '*'];
    text.len() <= QUANTITY_BYTES
        && text.contains(JOINS)
        && text.split(JOINS).all(|part| matches!(Cell::parse(part.trim(), true), Cell::Numeric(..)))
}

/// The shape of a cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    /// Numbers, with the unit that the cell names.
    Numeric(Numbers<'a>, Option<Measure>),
    Date(Day),
    /// Words, or a choice of them.
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Numbers<'a> {
    One(Numeral<'a>),
    Choice(Vec<Numeral<'a>>),
    /// Each bound says whether it is included. A dash may also be part of a code.
    Range {
        lower: Option<(Numeral<'a>, bool)>,
        upper: Option<(Numeral<'a>, bool)>,
        dashed: bool,
        /// Whether words say which bound is the lower, as in `min 2, max 3`.
        worded: bool,
    },
}

impl<'a> Cell<'a> {
    /// `10-20` is a range only where a unit says that it is a quantity: `has_unit`, or its own.
    pub fn parse(text: &'a str, has_unit: bool) -> Self {
        if !text.contains(char::is_numeric) {
            return Self::Text;
        } else if let Some(day) = Day::parse(text) {
            return Self::Date(day);
        }
        let numeric = if text.contains('|') {
            choice(text)
        } else if text.len() <= QUANTITY_BYTES {
            let one = || quantity(text).map(|(number, unit)| (Numbers::One(number), unit));
            one().or_else(|| one_sided(text)).or_else(|| two_sided(text, has_unit))
        } else {
            None
        };
        numeric.map_or(Self::Text, |(numbers, unit)| Self::Numeric(numbers, unit))
    }

    /// This cell as it is meant where nothing else speaks of money: see [`Measure::outside_money`].
    pub fn outside_money(self) -> Self {
        match self {
            Self::Numeric(numbers, unit) => {
                Self::Numeric(numbers, unit.map(Measure::outside_money))
            }
            other => other,
        }
    }
}

type Numeric<'a> = (Numbers<'a>, Option<Measure>);

/// `750W`, `2-1/2"`, `€ 1.250,-`, `12 bales`.
fn quantity(text: &str) -> Option<(Numeral<'_>, Option<Measure>)> {
    let Some((number, rest)) = Numeral::split(text) else {
        let (sign, amount) = text.split_at(text.find(|c: char| c.is_ascii_digit() || c == '-')?);
        // Accounts pad the sign with spaces, so that the amounts line up.
        let is_sign = sign.trim_end().len() <= 5 && !sign.ends_with(char::is_alphabetic);
        let currency = is_sign.then(|| Measure::currency(sign.trim()))??;
        let (number, rest) = Numeral::split(amount)?;
        return without_dash(rest).is_empty().then_some((number, Some(currency)));
    };
    let rest = without_dash(rest);
    let unit = rest.trim_start();
    if unit.is_empty() {
        return Some((number, None));
    }
    let is_word = unit.len() < rest.len()
        && unit.starts_with(char::is_alphabetic)
        && !unit.contains(|c: char| c.is_whitespace() || matches!(c, '.' | ',' | '-'))
        && !LOWER.iter().chain(UPPER).any(|(word, _)| word.eq_ignore_ascii_case(unit));
    let is_rate = unit.contains('/') && !unit.contains(char::is_whitespace);
    let unknown = || Measure::unknown(unit).filter(|it| is_word || is_rate && it.is_money());
    Some((number, Some(Measure::known(unit).or_else(unknown)?)))
}

/// The text after the dash that stands for no cents: `120.-`, `95,--`.
fn without_dash(rest: &str) -> &str {
    const DASHES: [char; 4] = ['-', '–', '—', '='];
    let dashed = rest.strip_prefix([',', '.']).filter(|rest| rest.starts_with(DASHES));
    dashed.map_or(rest, |rest| rest.trim_start_matches(DASHES))
}

/// The one unit of several quantities, of which some may leave it out.
fn common_unit(a: Option<Measure>, b: Option<Measure>) -> Result<Option<Measure>, ()> {
    match (a, b) {
        (Some(a), Some(b)) if a != b => Err(()),
        (a, b) => Ok(a.or(b)),
    }
}

fn choice(text: &str) -> Option<Numeric<'_>> {
    let (mut numbers, mut unit) = (Vec::new(), None);
    for part in text.split('|') {
        let (number, own) = quantity(part.trim())?;
        numbers.push(number);
        unit = common_unit(unit, own).ok()?;
    }
    Some((Numbers::Choice(numbers), unit))
}

/// The text after one of `words`, and whether that word includes its bound.
fn after_word<'a>(text: &'a str, words: &[(&str, bool)]) -> Option<(&'a str, bool)> {
    words.iter().find_map(|(word, included)| {
        let (start, rest) = text.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then(|| (rest.trim_start(), *included))
    })
}

/// The text before one of `words`, and whether that word includes its bound.
fn before_word<'a>(text: &'a str, words: &[(&str, bool)]) -> Option<(&'a str, bool)> {
    let (rest, last) = text.trim_end_matches('.').rsplit_once(' ')?;
    let is_last = |word: &str| word.trim_end_matches('.').eq_ignore_ascii_case(last);
    let word = words.iter().find(|(word, _)| word.starts_with('m') && is_last(word));
    word.map(|(_, included)| (rest, *included))
}

/// `>= 320`, `max 45`, `45 kW max`.
fn one_sided(text: &str) -> Option<Numeric<'_>> {
    let trailing = || before_word(text, UPPER);
    let lower = after_word(text, LOWER).or_else(|| before_word(text, LOWER));
    let (rest, included) = lower.or_else(|| after_word(text, UPPER)).or_else(trailing)?;
    let (number, unit) = quantity(rest)?;
    let bound = Some((number, included));
    let (lower, upper) = if lower.is_some() { (bound, None) } else { (None, bound) };
    Some((Numbers::Range { lower, upper, dashed: false, worded: true }, unit))
}

/// `2.8..3.5`, `-20 to 40 °C`, `> 2 .. < 3`, `min 2, max 3`.
fn two_sided(text: &str, has_unit: bool) -> Option<Numeric<'_>> {
    let mut cuts = BETWEEN.iter().flat_map(|between| text.match_indices(between));
    cuts.find_map(|(at, between)| {
        let (left, right) = text.split_at(at);
        let (left, right) = (left.trim(), right.strip_prefix(between)?.trim());
        let worded = (after_word(left, LOWER), after_word(right, UPPER));
        let (left, right) = (worded.0.unwrap_or((left, true)), worded.1.unwrap_or((right, true)));
        let ((lower, a), (upper, b)) = (quantity(left.0)?, quantity(right.0)?);
        let unit = common_unit(a, b).ok()?;
        let is_range = match between {
            "," => worded.0.is_some() && worded.1.is_some(),
            "-" => has_unit || unit.is_some(),
            _ => true,
        };
        let (lower, upper) = (Some((lower, left.1)), Some((upper, right.1)));
        let dashed = between.contains(['-', '–', '~']);
        let worded = worded.0.is_some() || worded.1.is_some();
        is_range.then_some((Numbers::Range { lower, upper, dashed, worded }, unit))
    })
}
