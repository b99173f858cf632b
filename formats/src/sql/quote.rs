//! Names and texts, spelled so that SQLite, PostgreSQL and their shells all read the same.

use sha2::{Digest, Sha256};

/// PostgreSQL cuts off longer names.
const NAME_BYTES: usize = 63;
const HASH_BYTES: usize = 4;

/// The replacement for U+0000, which PostgreSQL's text cannot hold.
pub(super) const NUL_SYMBOL: &str = "\u{2400}";

/// The characters that never appear inside a literal: each with its marker, and an expression for
/// it. The one for a backslash holds whatever `standard_conforming_strings` is. The tilde, which
/// starts every marker, is marked first and restored last.
const MARKED: [(char, &str, &str); 4] = [
    ('~', "~t", "'~'"),
    ('\\', "~b", r"substr('\\', 1, 1)"),
    ('\r', "~r", "'\r'"),
    ('\n', "~n", "'\n'"),
];

/// A name of ours, quoted. One that is too long ends in a hash of the whole.
pub(super) fn name(name: &str) -> String {
    if name.len() <= NAME_BYTES {
        return format!("\"{name}\"");
    }
    let hash = hex::encode(&Sha256::digest(name)[..HASH_BYTES]);
    format!("\"{name:.kept$}_{hash}\"", kept = NAME_BYTES - 1 - hash.len())
}

/// An expression for any text. None of the text starts a line, where a shell looks for commands.
pub(super) fn text(text: &str) -> String {
    let mut sql = format!("'{}'", text.replace('\'', "''").replace('\0', NUL_SYMBOL));
    if !text.contains(['\\', '\r', '\n']) {
        return sql;
    }
    let marked = || MARKED.iter().filter(|(c, ..)| text.contains(*c));
    for (c, marker, _) in marked() {
        sql = sql.replace(*c, marker);
    }
    marked().rev().fold(sql, |sql, (_, marker, c)| format!("replace({sql}, '{marker}', {c})"))
}

/// A day in ISO 8601, whose year 0 is PostgreSQL's 1 BC.
pub(super) fn date(date: &str) -> String {
    date.strip_prefix("0000").map_or_else(|| text(date), |rest| text(&format!("0001{rest} BC")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_stay_apart_within_the_limit() {
        let [a, b] = ["a", "b"].map(|end| name(&format!("{}{end}", "x".repeat(NAME_BYTES))));
        assert_ne!(a, b);
        assert_eq!(a.trim_matches('"').len(), NAME_BYTES);
    }
}
