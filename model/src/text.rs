//! Values that the contract carries as text, and users' text in messages.

use std::fmt::{self, Display, Write as _};

use jiff::civil::Date;
use rust_decimal::Decimal;

/// Reads a day in the one form that the contract allows: `2027-03-01`.
pub fn parse_date(text: &str) -> Option<Date> {
    let is_plain = matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _]);
    text.parse().ok().filter(|_| is_plain)
}

/// Reads an exact number in the one form that the contract allows: `-18450.00`.
pub fn parse_decimal(text: &str) -> Option<Decimal> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    unsigned.splitn(2, '.').all(is_digits).then(|| Decimal::from_str_exact(text).ok()).flatten()
}

/// A key by which ids sort as people expect: 2 before 10, and P-1.2 before P-1.10.
pub fn natural_order(id: &str) -> Vec<(usize, Vec<u8>)> {
    runs(id).map(|(rank, run)| (rank, run.to_vec())).collect()
}

/// Compares two ids by their [`natural_order`], without making keys many times their size.
pub(crate) fn compare_naturally(a: &str, b: &str) -> std::cmp::Ordering {
    runs(a).cmp(runs(b))
}

fn runs(id: &str) -> impl Iterator<Item = (usize, &[u8])> {
    let runs = id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run))
}

/// The last word of a constant of the contract, in lowercase.
pub(crate) fn last_word(constant: &str) -> String {
    constant.rsplit('_').next().unwrap_or_default().to_lowercase()
}

/// Enough of a text to recognise it by in a message.
pub fn excerpt(text: &str) -> String {
    const MAX_BYTES: usize = 200;
    match text.split_at_checked(text.floor_char_boundary(MAX_BYTES)) {
        Some((start, rest)) if !rest.is_empty() => format!("{start}..."),
        _ => text.to_owned(),
    }
}

/// Displays text with the characters escaped that would steer a terminal or reorder a line.
#[derive(Debug)]
pub struct Printable<T>(pub T);

impl<T: Display> Display for Printable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| {
            if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                write!(f, "{}", c.escape_default())
            } else {
                f.write_char(c)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_plain_forms_are_read() {
        assert_eq!(parse_decimal("-18450.50"), Some(Decimal::new(-1_845_050, 2)));
        for text in ["", "1e5", "1_000", "+1", "1.", ".5", "1.2.3", "1,5", &"9".repeat(40)] {
            assert_eq!(parse_decimal(text), None, "{text}");
        }
        assert_eq!(parse_date("2027-03-01"), Some(jiff::civil::date(2027, 3, 1)));
        for text in ["20270301", "2027-02-30", "2027-03-01T10:00", "1-3-2027"] {
            assert_eq!(parse_date(text), None, "{text}");
        }
    }
}
