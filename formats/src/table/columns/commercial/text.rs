//! Finds a price in running text.

use crate::table::schema::measure::Measure;

/// The codes that count in running text. Most others are also abbreviations, as `RON 95` shows.
const CODES: [&str; 24] = [
    "AED", "AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "HKD", "HUF", "INR",
    "JPY", "KRW", "MXN", "NOK", "NZD", "PLN", "RMB", "RUB", "SEK", "SGD", "USD",
];
/// Currencies that are something else before a number: `Euro 6`, `CAD 3D`.
const ONLY_AFTER: [&str; 3] = ["euro", "cad", "lei"];

/// Whether a currency stands next to a number: `€ 120 per piece`, `now 95 USD`, `EUR12`.
pub(crate) fn mentions_price(text: &str) -> bool {
    // Few texts pass the first test, so the copy is seldom made.
    has_currency_by_number(text) && {
        let words: Vec<_> = text.split(' ').filter(|word| !is_code(word)).collect();
        has_currency_by_number(&words.join(" "))
    }
}

/// Whether a word is a code with letters in several places, as `P-AED2411` and `B7-120SEK` are.
fn is_code(word: &str) -> bool {
    let letters = word.split(|c: char| !c.is_ascii_uppercase()).filter(|run| !run.is_empty());
    word.chars().all(|c| matches!(c, 'A'..='Z' | '0'..='9' | '-' | '_')) && letters.count() > 1
}

fn has_currency_by_number(text: &str) -> bool {
    let is_figure = |c: char| c.is_ascii_digit();
    let mut between = text.split(is_figure).enumerate().peekable();
    while let Some((place, part)) = between.next() {
        let is_last = between.peek().is_none();
        if part.is_empty() {
            continue;
        }
        // A currency that touches figures on both sides, or a hyphen, is part of a code.
        let is_enclosed = place > 0 && !is_last && part.bytes().all(|it| it.is_ascii_alphabetic());
        let after = part.trim_start_matches([',', '.']).trim_start_matches('-');
        let after = if part.starts_with('-') { "" } else { after.trim_start() };
        let after = after.split(ends_word).next().filter(|_| place > 0);
        let before = part.trim_end().trim_end_matches(['.', ':']);
        let before = before
            .rsplit(ends_word)
            .next()
            .filter(|word| !is_last && !ONLY_AFTER.iter().any(|it| it.eq_ignore_ascii_case(word)));
        if !is_enclosed && after.into_iter().chain(before).any(is_currency) {
            return true;
        }
    }
    false
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || c.is_ascii_punctuation() && c != '$'
}

pub(super) fn is_currency(word: &str) -> bool {
    if (2..=3).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase()) {
        return CODES.contains(&word);
    }
    !word.is_empty() && word.len() <= 12 && Measure::names_currency(word)
}
