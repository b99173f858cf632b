//! Text that XML 1.0 cannot hold: under `escaped="true"`, `_x0001_` stands for U+0001.

use crate::xml::is_allowed;

/// The attribute that marks such a text.
pub(super) const MARK: &str = "escaped";

/// The text with escapes, if it needs any.
pub(super) fn encode(text: &str) -> Option<String> {
    let escape = |c: char| match c {
        _ if c != '_' && is_allowed(c) => c.to_string(),
        _ => format!("_x{:04X}_", u32::from(c)),
    };
    (!text.chars().all(is_allowed)).then(|| text.chars().map(escape).collect())
}

/// `None` if an underscore does not start an escape.
pub(super) fn decode(mut text: &str) -> Option<String> {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once('_') {
        let (digits, rest) = after.strip_prefix('x')?.split_once('_')?;
        plain.push_str(before);
        plain.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
        text = rest;
    }
    Some(plain + text)
}
