//! One worksheet of an XLSX file.

use std::io::BufRead;

use super::{
    styles::StyleSheet,
    texts::{Texts, unescape},
};
use crate::table::source::workbook::{
    error::WorkbookError,
    grid::{Area, GridWriter, MIN_HEIGHT, MIN_WIDTH},
    value::{Caveat, Value},
    xml::{Tag, Walker},
};

pub(super) struct SheetReader<'a> {
    pub grid: GridWriter<'a>,
    pub styles: &'a StyleSheet,
    pub texts: &'a Texts,
}

impl SheetReader<'_> {
    pub fn read(mut self, xml: &mut Walker<impl BufRead>) -> Result<(), WorkbookError> {
        // Rows and cells without an address follow those before them.
        let (mut row, mut next_row, mut next_column, mut ruled) = (0, 0, 0, String::new());
        while let Some(tag) = xml.next_in(1)? {
            let from_one = |name| tag.number::<u32>(name).and_then(|it| it.checked_sub(1));
            let is_hidden = |size, least| {
                tag.is_true("hidden") || tag.number::<f64>(size).is_some_and(|it| it < least)
            };
            match (xml.depth, tag.name.as_str()) {
                (3, "col") if is_hidden("width", MIN_WIDTH) => {
                    if let Some((first, last)) = from_one("min").zip(from_one("max")) {
                        self.grid.hide_columns(first..=last)?;
                    }
                }
                (3, "row") => {
                    row = from_one("r").unwrap_or(next_row);
                    (next_row, next_column) = (row.saturating_add(1), 0);
                    if is_hidden("ht", MIN_HEIGHT) {
                        self.grid.hide_row(row);
                    }
                }
                (4, "c") => {
                    let (row, column) = match tag.get("r") {
                        "" => (row, next_column),
                        name => address(name).ok_or_else(|| unreadable(name))?,
                    };
                    next_column = column.saturating_add(1);
                    let value = self.cell(&tag, xml)?;
                    self.grid.put(row, column, value)?;
                }
                (3, "mergeCell") => {
                    let name = tag.get("ref");
                    self.grid.merge(area(name).ok_or_else(|| unreadable(name))?)?;
                }
                (2, "conditionalFormatting") => tag.get("sqref").clone_into(&mut ruled),
                (3, "cfRule")
                    if tag
                        .number("dxfId")
                        .is_some_and(|id| self.styles.conditional.contains(&id)) =>
                {
                    for area in std::mem::take(&mut ruled).split(' ').filter_map(area) {
                        self.grid.format_conditionally(area);
                    }
                }
                _ => {}
            }
        }
        self.grid.finish()
    }

    fn cell(&mut self, tag: &Tag, xml: &mut Walker<impl BufRead>) -> Result<Value, WorkbookError> {
        let (depth, mut saved, mut inline, mut is_formula) =
            (xml.depth, None, Texts::default(), false);
        while let Some(child) = xml.next_in(depth)? {
            match child.name.as_str() {
                "v" => saved = Some(xml.text()?),
                "is" => inline.read_one(xml)?,
                "f" => is_formula = true,
                _ => {}
            }
        }
        let style = self.styles.cells.get(tag.number("s").unwrap_or(0));
        let (kind, text) = (tag.get("t"), saved.as_deref().unwrap_or_default());
        let number = text.trim().parse::<f64>().ok();
        let value = match (inline.get(0), kind, number) {
            (Some(runs), ..) => style.text(runs),
            (None, "str", _) if saved.is_some() => style.text([(&*unescape(text), None)]),
            _ if text.trim().is_empty() && is_formula => Value::missing(Caveat::Unsaved),
            _ if text.trim().is_empty() => Value::default(),
            (None, "s", _) => {
                let runs = text.trim().parse().ok().and_then(|index| self.texts.get(index));
                let runs =
                    runs.ok_or_else(|| WorkbookError::damaged(&"a cell's text is missing"))?;
                // A long text that comes to nothing is work too.
                let length: usize = runs.clone().map(|(text, _)| text.len()).sum();
                let value = style.text(runs);
                self.grid.charge(length.saturating_sub(value.bytes()))?;
                value
            }
            (None, "b", _) => style.mark(Value::truth(!matches!(text.trim(), "0" | "false"))),
            (None, "e", _) => Value::text(text).with(Caveat::Error),
            (None, "d", _) => style.mark(Value::moment(text)),
            (None, _, Some(number)) => style.number(number, self.grid.dates()),
            (None, _, None) => style.text([(text, None)]),
        };
        Ok(if is_formula { self.grid.result(value, number == Some(0.0)) } else { value })
    }
}

fn unreadable(address: &str) -> WorkbookError {
    WorkbookError::damaged(&format!("{address} is no cell's address"))
}

/// The row and the column of `C4`, from 0.
fn address(name: &str) -> Option<(u32, u32)> {
    let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let column = letters.chars().filter(|c| *c != '$').try_fold(0_u32, |column, letter| {
        column.checked_mul(26)?.checked_add(letter.to_digit(36)?.checked_sub(9)?)
    })?;
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

/// The cells of `C4:D9`, or of `C4`.
fn area(name: &str) -> Option<Area> {
    let (first, last) = name.split_once(':').unwrap_or((name, name));
    let ((top, left), (bottom, right)) = (address(first)?, address(last)?);
    Some(Area { rows: top..=bottom, columns: left..=right })
}
