//! Users' text in messages.

pub(crate) use keelhub_model::Printable;

/// The start of a text, printable and in quotes.
pub(crate) fn quote(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(80)];
    format!("\"{}{}\"", Printable(start), if start.len() < text.len() { "..." } else { "" })
}

/// `1 row`, `2 rows`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of a list, and how many follow.
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Whether a word is in a list that has spaces between its words.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}
