//! One table of an ODS file.

use std::io::BufRead;

use super::styles::NamedStyles;
use crate::{
    input::LINE_BYTES,
    table::{
        schema::measure::Measure,
        source::workbook::{
            error::WorkbookError,
            grid::{Area, COLUMNS, GridWriter},
            markup::{self, Font},
            number_format::NumberFormat,
            value::{Caveat, Value, plain},
            xml::{Tag, Token, Walker, check_length},
        },
    },
};

pub(super) struct SheetReader<'a> {
    grid: GridWriter<'a>,
    styles: &'a mut NamedStyles,
    /// Where each run of columns ends, and the style of its cells that name none.
    columns: Vec<(u32, String)>,
}

impl<'a> SheetReader<'a> {
    pub fn new(grid: GridWriter<'a>, styles: &'a mut NamedStyles) -> Self {
        Self { grid, styles, columns: Vec::new() }
    }

    pub fn read(mut self, xml: &mut Walker<impl BufRead>) -> Result<(), WorkbookError> {
        // `collapsed` is the depth of the outermost group of rows or columns that is folded up.
        let (depth, mut top, mut collapsed) = (xml.depth, 0_u32, None);
        while let Some(tag) = xml.next_in(depth)? {
            collapsed = collapsed.filter(|group| xml.depth > *group);
            let is_hidden = collapsed.is_some()
                || matches!(tag.get("visibility"), "collapse" | "filter")
                || self.styles.hides(tag.get("style-name"));
            match tag.name.as_str() {
                "table-row-group" | "table-column-group" if tag.get("display") == "false" => {
                    collapsed = collapsed.or(Some(xml.depth));
                }
                "table-column" => self.column(&tag, is_hidden)?,
                "table-row" => {
                    let cells = self.row(&tag, top, xml)?;
                    let end = top.saturating_add(tag.times("number-rows-repeated"));
                    for row in (top..end).take_while(|_| !cells.is_empty()) {
                        if is_hidden {
                            self.grid.hide_row(row);
                        }
                        for (column, value) in &cells {
                            self.grid.put(row, *column, value.clone())?;
                        }
                    }
                    top = end;
                }
                _ => {}
            }
        }
        self.grid.finish()
    }

    fn column(&mut self, tag: &Tag, is_hidden: bool) -> Result<(), WorkbookError> {
        let first = self.columns.last().map_or(0, |(end, _)| *end);
        if first >= COLUMNS {
            return Ok(());
        }
        let end = first.saturating_add(tag.times("number-columns-repeated"));
        self.columns.push((end, tag.get("default-cell-style-name").chars().take(255).collect()));
        if is_hidden { self.grid.hide_columns(first..=end - 1) } else { Ok(()) }
    }

    /// The filled cells of a row. Its merges go to the grid.
    fn row(
        &mut self,
        row: &Tag,
        number: u32,
        xml: &mut Walker<impl BufRead>,
    ) -> Result<Vec<(u32, Value)>, WorkbookError> {
        let (depth, mut left, mut cells, mut bytes) = (xml.depth, 0_u32, Vec::new(), 0);
        let row_style: String = row.get("default-cell-style-name").chars().take(255).collect();
        while let Some(tag) = xml.next_in(depth)? {
            let runs = self.runs(xml)?;
            let end = left.saturating_add(tag.times("number-columns-repeated"));
            let has_content = !runs.is_empty()
                || ["value-type", "formula"].iter().any(|name| !tag.get(name).is_empty());
            for column in (left..end).take_while(|_| tag.name == "table-cell" && has_content) {
                let of_column = self.columns.partition_point(|(end, _)| *end <= column);
                let of_column = self.columns.get(of_column).map_or("", |(_, style)| style);
                let names = [tag.get("style-name"), &row_style, of_column];
                let style =
                    names.into_iter().find(|it| !it.is_empty()).unwrap_or_default().to_owned();
                let value = self.cell(&tag, &style, &runs);
                // Each repeat reads the attributes again.
                let again = if column > left { tag.longest() } else { 0 };
                let work = runs.iter().map(|(text, _)| text.len()).sum::<usize>() + again + 1;
                self.grid.charge(work.saturating_sub(value.bytes()))?;
                bytes += value.bytes();
                if value.is_blank() {
                    break;
                } else if column >= COLUMNS || bytes > LINE_BYTES {
                    return Err(WorkbookError::damaged(&"a row is too long"));
                }
                cells.push((column, value));
            }
            let more = |name| tag.times(name) - 1;
            let (down, across) = (more("number-rows-spanned"), more("number-columns-spanned"));
            if has_content && (down > 0 || across > 0) {
                let rows = number..=number.saturating_add(down);
                self.grid.merge(Area { rows, columns: left..=left.saturating_add(across) })?;
            }
            left = end;
        }
        Ok(cells)
    }

    /// The paragraphs of a cell, without its comments and drawings.
    fn runs(&self, xml: &mut Walker<impl BufRead>) -> Result<Vec<Run>, WorkbookError> {
        let (depth, mut runs, mut bytes) = (xml.depth, Vec::<Run>::new(), 0);
        // The depth and the fonts of each open span.
        let (mut spans, mut in_paragraph) = (Vec::<(usize, Fonts)>::new(), false);
        while xml.depth >= depth {
            let token = xml.next()?;
            _ = spans.pop_if(|(span, _)| *span > xml.depth);
            let fonts = spans.last().map_or(CELL_FONTS, |(_, fonts)| *fonts);
            let text = match token {
                Token::Start(tag) if xml.depth == depth + 1 => {
                    in_paragraph = tag.name == "p";
                    if in_paragraph { "\n".to_owned() } else { continue }
                }
                Token::Start(tag) if in_paragraph => match tag.name.as_str() {
                    "s" => " ".repeat(tag.times("c").min(1000) as usize),
                    "tab" => "\t".to_owned(),
                    "line-break" => "\n".to_owned(),
                    _ => {
                        let inner = fonts.map(|font| self.styles.font(tag.get("style-name"), font));
                        spans.push((xml.depth, inner));
                        continue;
                    }
                },
                Token::Text(text) if in_paragraph && xml.depth > depth => text,
                _ => continue,
            };
            bytes += text.len();
            check_length(bytes)?;
            match runs.last_mut().filter(|(_, last)| *last == fonts) {
                Some((last, _)) => last.push_str(&text),
                None => runs.push((text, fonts)),
            }
        }
        Ok(runs)
    }

    fn cell(&mut self, tag: &Tag, style: &str, runs: &[Run]) -> Value {
        let font = self.styles.font(style, Font::default());
        let shown =
            runs.iter().map(|(text, fonts)| (text.as_str(), fonts[usize::from(font.struck)]));
        let shown = markup::read(shown);
        let (kind, number) = (tag.get("value-type"), tag.number::<f64>("value"));
        let is_formula = !tag.get("formula").is_empty();
        let is_error = tag.has("value-type", "error")
            || is_formula && shown.text.starts_with('#') && !shown.text.starts_with("##");
        let stored = match (kind, number) {
            _ if is_error => Some(shown.clone().with(Caveat::Error)),
            ("float" | "percentage" | "currency", Some(number)) => {
                Some(self.number(number, tag, style, &shown.text))
            }
            ("date", _) => Some(Value::moment(tag.get("date-value"))),
            ("boolean", _) => Some(Value::truth(tag.get("boolean-value") == "true")),
            _ if !shown.is_blank() => None,
            ("string", _) if runs.is_empty() => Some(Value::text(tag.get("string-value"))),
            ("string", _) if !tag.get("string-value").trim().is_empty() => {
                Some(Value::missing(Caveat::Hidden))
            }
            // LibreOffice saves an empty result as an empty paragraph without a type.
            _ if is_formula && runs.is_empty() => Some(Value::missing(Caveat::Unsaved)),
            _ => None,
        };
        let value = match stored {
            Some(value) if font.struck && !value.text.is_empty() => value.with(Caveat::Struck),
            Some(value) => value,
            None => shown,
        };
        if is_formula { self.grid.result(value, !is_error && number == Some(0.0)) } else { value }
    }

    fn number(&mut self, number: f64, tag: &Tag, style: &str, shown: &str) -> Value {
        let (dates, currency) = (self.grid.dates(), tag.get("currency"));
        match (self.styles.format(style), tag.get("value-type")) {
            (Some(format), _) if currency.is_empty() => format.number(number, dates),
            (Some(format), _) => format.in_currency(currency).number(number, dates),
            (None, "percentage") => NumberFormat::parse("0%").number(number, dates),
            (None, _) => unstyled(number, currency, shown),
        }
    }
}

/// The font of a run in a cell that is not struck through, and in a cell that is.
type Fonts = [Font; 2];
const CELL_FONTS: Fonts =
    [Font { struck: false, raised: false }, Font { struck: true, raised: false }];
type Run = (String, Fonts);

/// A number without a data style, whose text may still show leading zeros or a unit.
fn unstyled(number: f64, currency: &str, shown: &str) -> Value {
    if shown.starts_with('0') && shown.len() > 1 && shown.bytes().all(|it| it.is_ascii_digit()) {
        return Value::text(shown);
    }
    let is_figure = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,-'".contains(c);
    let unit = if currency.is_empty() { shown.trim_matches(is_figure) } else { currency };
    if !unit.is_empty() && Measure::known(unit).is_some() {
        Value::number(format!("{} {unit}", plain(number)))
    } else if matches!(unit, "" | "E" | "E+") || unit.starts_with('#') {
        Value::number(plain(number))
    } else {
        Value::number(plain(number)).with(Caveat::Unfollowed)
    }
}
