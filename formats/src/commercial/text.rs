//! Finds a price in running text.

use crate::table::Measure;

/// Whether a currency stands next to a number: `€ 120 per piece`, `now 95 USD`, `EUR12`.
pub(crate) fn mentions_price(text: &str) -> bool {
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
        let before = before.rsplit(ends_word).next().filter(|_| !is_last);
        if !is_enclosed && after.into_iter().chain(before).any(is_currency) {
            return true;
        }
    }
    false
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || c.is_ascii_punctuation() && c != '$'
}

fn is_currency(word: &str) -> bool {
    !word.is_empty() && word.len() <= 12 && Measure::names_currency(word)
}
