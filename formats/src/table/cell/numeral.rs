//! Numbers as people write them.

use crate::DecimalMark;

/// Thousands separators that cannot be a decimal mark.
const GROUPERS: [char; 4] = [' ', '\'', '’', '\u{2009}'];
const VULGAR: [(char, f64); 7] =
    [('½', 0.5), ('¼', 0.25), ('¾', 0.75), ('⅛', 0.125), ('⅜', 0.375), ('⅝', 0.625), ('⅞', 0.875)];

/// A number whose decimal mark may be in doubt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Numeral<'a> {
    /// Without its sign.
    pub text: &'a str,
    negative: bool,
    form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Whole,
    /// Only this decimal mark fits: `2,5`, `1,250.5`, `1.000.000`.
    Marked(DecimalMark),
    /// Either fits: `1,250`.
    Doubtful,
    Fraction(f64),
}

impl<'a> Numeral<'a> {
    /// The number that starts a text, and the rest of the text.
    pub fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let negative = text.starts_with(['-', '−']);
        let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
        let (form, rest) = fraction(unsigned).or_else(|| positional(unsigned))?;
        Some((Self { text: unsigned.strip_suffix(rest)?, negative, form }, rest))
    }

    /// The decimal mark that this number proves.
    pub fn mark(self) -> Option<DecimalMark> {
        if let Form::Marked(mark) = self.form { Some(mark) } else { None }
    }

    pub fn is_negative(self) -> bool {
        self.negative
    }

    pub fn is_fraction(self) -> bool {
        matches!(self.form, Form::Fraction(_))
    }

    /// The mark in a number such as `1,250`, which may also group thousands.
    pub fn doubtful_mark(self) -> Option<DecimalMark> {
        let mark = || if self.text.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
        (self.form == Form::Doubtful).then(mark)
    }

    /// Whether it proves its mark with exactly two decimals, as `12,50` does.
    pub fn has_cents(self) -> bool {
        self.mark().is_some() && matches!(self.text.as_bytes(), [.., b'.' | b',', _, _])
    }

    /// Whether it proves its mark twice, as `1.250,00` and `1.250.000` do.
    pub fn is_grouped(self) -> bool {
        self.mark().is_some()
            && self.text.bytes().filter(|it| matches!(it, b'.' | b',')).count() > 1
    }

    /// Whether it surely has three decimals or more, as `0.125` has.
    pub fn is_precise(self) -> bool {
        let decimals = |mark| self.text.rsplit_once(mark).map_or(0, |(_, digits)| digits.len());
        self.mark()
            .is_some_and(|it| decimals(if it == DecimalMark::Point { '.' } else { ',' }) >= 3)
    }

    /// The number as Rust parses it, unless its mark is in doubt and none is given.
    pub fn plain(self, given: Option<DecimalMark>) -> Option<String> {
        let mut plain = String::from(if self.negative { "-" } else { "" });
        let point = match self.form {
            Form::Fraction(value) => return Some(format!("{plain}{value}")),
            Form::Doubtful => given?,
            Form::Marked(mark) => mark,
            Form::Whole => DecimalMark::Point,
        };
        let point = if point == DecimalMark::Point { '.' } else { ',' };
        plain.extend(self.text.chars().filter_map(|c| match c {
            '0'..='9' | 'e' | 'E' | '+' | '-' => Some(c),
            _ => (c == point).then_some('.'),
        }));
        Some(plain)
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// `1/2`, `2-1/2`, `2 1/2`, `2½`.
fn fraction(text: &str) -> Option<(Form, &str)> {
    let (whole, after) = split_digits(text);
    let mixed = || {
        let (part, rest) = proper_fraction(after.strip_prefix([' ', '-']).unwrap_or(after))?;
        Some((f64::from(whole.parse::<u16>().ok()?) + part, rest))
    };
    let (value, rest) = proper_fraction(text).or_else(mixed)?;
    Some((Form::Fraction(value), rest))
}

/// Only the fractions of the trade count, in lowest terms: `50/60` and `12/24` are pairs.
fn proper_fraction(text: &str) -> Option<(f64, &str)> {
    let (above, rest) = split_digits(text);
    if above.is_empty() {
        return VULGAR.iter().find_map(|(sign, value)| Some((*value, text.strip_prefix(*sign)?)));
    }
    let (below, rest) = split_digits(rest.strip_prefix(['/', '⁄'])?);
    let padded = above.starts_with('0') || below.starts_with('0');
    let (above, below) = (above.parse::<u8>().ok()?, below.parse::<u8>().ok()?);
    let usual = matches!(below, 2..=6 | 8 | 10 | 12 | 16 | 32 | 64);
    let lowest = [2, 3, 5].iter().all(|prime| above % prime != 0 || below % prime != 0);
    (!padded && usual && lowest && above < below)
        .then(|| (f64::from(above) / f64::from(below), rest))
}

/// Digits with marks between them, and perhaps an exponent.
fn positional(text: &str) -> Option<(Form, &str)> {
    let (first, mut rest) = split_digits(text);
    let mut groups = Vec::new();
    while let Some(mark) = rest.chars().next() {
        let (digits, after) = split_digits(rest.strip_prefix(mark)?);
        let groups_on = GROUPERS.contains(&mark) && digits.len() == 3 && !first.is_empty();
        if !groups_on && (digits.is_empty() || !matches!(mark, '.' | ',')) {
            break;
        }
        groups.push((mark, digits.len()));
        rest = after;
    }
    let exponent = rest.strip_prefix(['e', 'E']).and_then(|after| {
        let (digits, after) = split_digits(after.strip_prefix(['+', '-']).unwrap_or(after));
        // A larger exponent is more likely part of a code, such as 4E500.
        digits.parse::<u8>().is_ok().then_some(after)
    });
    let form = match form(first, &groups, exponent.is_some())? {
        // A whole amount, as in 18.450,-
        Form::Doubtful if rest.starts_with(",-") && groups == [('.', 3)] => {
            Form::Marked(DecimalMark::Comma)
        }
        Form::Doubtful if rest.starts_with(".-") && groups == [(',', 3)] => {
            Form::Marked(DecimalMark::Point)
        }
        form => form,
    };
    Some((form, exponent.unwrap_or(rest)))
}

/// Judges the first digits and the later groups, each a mark and a length.
fn form(first: &str, groups: &[(char, usize)], has_exponent: bool) -> Option<Form> {
    // Leading zeros, and more digits than a number keeps, make a code.
    if first.len() > 1 && first.starts_with('0') || groups.is_empty() && first.len() > 15 {
        return None;
    }
    let Some((&(last, _), earlier)) = groups.split_last() else {
        return (!first.is_empty()).then_some(Form::Whole);
    };
    let are_thousands = |groups: &[(char, usize)]| {
        let leads = (1..=3).contains(&first.len()) && first != "0";
        groups.first().is_none_or(|&(mark, _)| leads && groups.iter().all(|g| *g == (mark, 3)))
    };
    let (as_decimal, as_grouper) = match last {
        '.' => (DecimalMark::Point, DecimalMark::Comma),
        ',' => (DecimalMark::Comma, DecimalMark::Point),
        _ => return are_thousands(groups).then_some(Form::Whole),
    };
    let decimal = are_thousands(earlier) && earlier.iter().all(|(mark, _)| *mark != last);
    match (decimal, are_thousands(groups) && !has_exponent) {
        (true, true) => Some(Form::Doubtful),
        (true, false) => Some(Form::Marked(as_decimal)),
        (false, true) => Some(Form::Marked(as_grouper)),
        (false, false) => None,
    }
}
