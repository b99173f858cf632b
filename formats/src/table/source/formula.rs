//! Keeps a spreadsheet from running a cell as a formula.

use std::borrow::Cow;

/// A cell that starts like a formula gets an apostrophe. Negative numbers need none.
pub(crate) fn escape_formula(cell: &str) -> Cow<'_, str> {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let is_number = cell.strip_prefix('-').is_some_and(|n| digits(n) && n.parse::<f64>().is_ok());
    if could_run(cell) && !is_number { format!("'{cell}").into() } else { cell.into() }
}

/// The inverse of [`escape_formula`]. It also reads `="00123"`, by which exports
/// keep leading zeros.
pub(crate) fn unescape_formula(cell: &str) -> &str {
    let escaped = cell.strip_prefix('\'').filter(|rest| could_run(rest));
    let literal = || cell.strip_prefix("=\"")?.strip_suffix('"').filter(|text| !text.contains('"'));
    escaped.or_else(literal).unwrap_or(cell)
}

/// Ignores leading apostrophes, so that a cell which already has one is escaped again and reads
/// back unchanged.
fn could_run(cell: &str) -> bool {
    let start = cell.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
