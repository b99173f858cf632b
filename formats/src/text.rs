//! Users' text in messages.

pub(crate) use keelhub_model::Printable;

/// How many items of a list are shown.
const LISTED: usize = 12;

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
    let shown: Vec<_> = items.by_ref().take(LISTED).collect();
    with_more(&shown, items.count())
}

/// As [`list`], with no work for the items that are only counted.
pub(crate) fn list_of<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    let shown: Vec<_> = items.iter().take(LISTED).map(show).collect();
    with_more(&shown, items.len().saturating_sub(LISTED))
}

fn with_more(shown: &[String], more: usize) -> String {
    let shown = shown.join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// Whether a word is in a list that has spaces between its words.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}
