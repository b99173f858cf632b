//! Keeps a spreadsheet from running a cell as a formula.

use std::borrow::Cow;

/// A cell that starts like a formula gets an apostrophe. Negative numbers need none.
pub(super) fn guard(cell: &str) -> Cow<'_, str> {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let is_number = cell.strip_prefix('-').is_some_and(|n| digits(n) && n.parse::<f64>().is_ok());
    if could_run(cell) && !is_number { format!("'{cell}").into() } else { cell.into() }
}

/// The inverse of [`guard`]. It also reads `="00123"`, by which exports keep leading zeros.
pub(super) fn unguard(cell: &str) -> &str {
    let guarded = cell.strip_prefix('\'').filter(|rest| could_run(rest));
    let literal = || cell.strip_prefix("=\"")?.strip_suffix('"').filter(|text| !text.contains('"'));
    guarded.or_else(literal).unwrap_or(cell)
}

/// Looks past apostrophes, so that a cell which only seems guarded is guarded again.
fn could_run(cell: &str) -> bool {
    let start = cell.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
