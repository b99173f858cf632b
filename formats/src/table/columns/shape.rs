//! The look of a cell, for judging rows before their columns are known.

use crate::table::{
    cell::{Cell, is_placeholder},
    schema::measure::Measure,
};

/// Whether a cell is a number, an amount of money or a date, and so no header or label.
pub(crate) fn is_value(cell: &str) -> bool {
    match Cell::parse(cell, false) {
        Cell::Numeric(_, unit) => unit.as_ref().is_none_or(Measure::is_money),
        Cell::Date(_) => true,
        Cell::Text => false,
    }
}

/// Whether a cell is a number, with or without a unit.
pub(crate) fn is_number(cell: &str) -> bool {
    matches!(Cell::parse(cell, false), Cell::Numeric(..))
}

pub(crate) fn has_digit(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// Whether a cell is empty, says that there is no value, or only draws a line.
pub(crate) fn is_blank(cell: &str) -> bool {
    let is_line = || cell.len() > 2 && cell.chars().all(|c| "-–—=_*.:".contains(c));
    cell.is_empty() || is_placeholder(cell) || is_line()
}

/// A code with each run of letters as `a` and each run of digits as `0`: `a-0` for `BP-350`.
pub(crate) fn pattern(code: &str) -> String {
    let class = |c: char| match c {
        _ if c.is_numeric() => '0',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut classes: Vec<_> = code.chars().map(class).collect();
    classes.dedup();
    classes.into_iter().collect()
}
