//! The three shapes of an estimate's table.

use std::iter::{self, once};

use keelhub_proto::v1::CostLine;
use maud::{Markup, html};

use super::{Column, Sort, Table, title};
use crate::{
    Error, html,
    workbook::{Cell, Workbook},
};

/// How many digits of a number a spreadsheet keeps.
const SPREADSHEET_DIGITS: usize = 15;

/// A printable page with each table under its name.
pub fn page(about: &str, tables: &[(&str, Table<'_>)]) -> Markup {
    let body = html! { @for (name, table) in tables { h2 { (name) } (table.html()) } };
    html::page("Cost estimate", about, &body)
}

/// A workbook with each table as a sheet of its name.
pub fn workbook(tables: &[(&str, Table<'_>)]) -> Result<Workbook, Error> {
    let mut book = Workbook::new();
    for (name, table) in tables {
        let figures = table.columns.iter().map(|column| column.heading.as_str());
        let headings: Vec<_> = ["Level", "Id", "Name"].into_iter().chain(figures).collect();
        let rows = table.lines.iter().enumerate().map(|(row, (indent, line))| {
            let item = line.item.clone().unwrap_or_default();
            let name = if item.id.is_empty() { title(line) } else { item.name };
            let level = Cell::Number(u32::try_from(*indent).unwrap_or(u32::MAX).into());
            let figures = table.columns.iter().map(|column| column.cell(row));
            [level, item.id.as_str().into(), name.as_str().into()]
                .into_iter()
                .chain(figures)
                .collect()
        });
        book.add_sheet(name, &headings, rows)?;
    }
    Ok(book)
}

impl Table<'_> {
    /// The headings and the rows as plain text, with figures padded to stand at the right.
    pub fn text(&self) -> Vec<Vec<String>> {
        let titles = self.lines.iter().map(|(indent, line)| "  ".repeat(*indent) + &title(line));
        let mut rows: Vec<_> = once("ITEM".to_owned()).chain(titles).map(|it| vec![it]).collect();
        for column in &self.columns {
            let shown = (0..column.cells.len()).map(|row| column.shown(row));
            let cells: Vec<_> = once(column.heading.to_uppercase()).chain(shown).collect();
            let widest = cells.iter().map(String::len).max().filter(|_| column.is_figure());
            let width = widest.unwrap_or_default();
            for (row, cell) in iter::zip(&mut rows, cells) {
                row.push(format!("{cell:>width$}"));
            }
        }
        rows
    }

    /// The table as a piece of a page.
    pub fn html(&self) -> Markup {
        self.html_with(|line| html! { (title(line)) })
    }

    /// The same, with each line named by `title`.
    pub fn html_with(&self, title: impl Fn(&CostLine) -> Markup) -> Markup {
        html! {
            div.scrolls { table {
                thead { tr {
                    th scope="col" { "Item" }
                    @for column in &self.columns {
                        th.number[column.is_figure()] scope="col" { (column.heading) }
                    }
                } }
                tbody { @for (row, (indent, line)) in self.lines.iter().enumerate() {
                    tr.total[*indent == 0] {
                        th scope="row" { div.indented {
                            @for _ in 0..*indent { span.indent {} }
                            (title(line))
                        } }
                        @for column in &self.columns {
                            td.number[column.is_figure()] { (column.shown(row)) }
                        }
                    }
                } }
            } }
        }
    }
}

impl Column {
    fn is_figure(&self) -> bool {
        self.sort != Sort::Text
    }

    /// An amount has its thousands apart, and at least two decimals.
    fn shown(&self, row: usize) -> String {
        let text = &self.cells[row];
        if self.sort != Sort::Amount || text.is_empty() {
            return text.clone();
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        let mut grouped = String::new();
        for (index, c) in whole.char_indices() {
            let follows_digit = grouped.ends_with(|c: char| c.is_ascii_digit());
            grouped
                .extend((follows_digit && (whole.len() - index).is_multiple_of(3)).then_some(','));
            grouped.push(c);
        }
        format!("{grouped}.{decimals:0<2}")
    }

    /// A number that a spreadsheet would round stays text.
    fn cell(&self, row: usize) -> Cell {
        let text = self.cells[row].as_str();
        let fits = text.bytes().filter(u8::is_ascii_digit).count() <= SPREADSHEET_DIGITS;
        match (self.sort, text.parse()) {
            (Sort::Number, Ok(number)) if fits => Cell::Number(number),
            (Sort::Amount, Ok(amount)) if fits => Cell::Amount(amount),
            _ => text.into(),
        }
    }
}
