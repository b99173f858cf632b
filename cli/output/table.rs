//! Aligned columns.

use std::{
    collections::BTreeMap,
    fmt::Display,
    io::{self, BufWriter, Write},
    ops::AddAssign,
};

use keelhub_model::Printable;
use keelhub_workflows::text;
use unicode_width::UnicodeWidthStr;

use super::Stdout;

/// One very long cell overflows its own row instead of widening all.
const WIDEST_COLUMN: usize = 64;

/// Rows of `N` cells, printed with their columns aligned.
#[derive(Debug, Default)]
pub struct Table<const N: usize> {
    rows: Vec<[String; N]>,
    numbers: Option<usize>,
    indent: usize,
}

impl<const N: usize> Table<N> {
    /// A table with a row of headings.
    pub fn new(headings: [&str; N]) -> Self {
        Self { rows: vec![headings.map(str::to_owned)], ..Self::default() }
    }

    /// A table without headings that belongs to the line above it.
    pub fn indented() -> Self {
        Self { indent: 2, ..Self::default() }
    }

    /// Aligns this column to the right.
    pub fn with_numbers(self, column: usize) -> Self {
        Self { numbers: Some(column), ..self }
    }

    /// Adds a row.
    pub fn row(&mut self, cells: [&dyn Display; N]) {
        self.rows.push(cells.map(|cell| Printable(cell).to_string()));
    }

    /// Leaves out the columns that hold nothing but their heading.
    pub fn without_empty_columns(mut self) -> Self {
        if let Some((headings, rows)) = self.rows.split_first_mut() {
            for (column, heading) in headings.iter_mut().enumerate() {
                if rows.iter().all(|row| row[column].is_empty()) {
                    heading.clear();
                }
            }
        }
        self
    }

    /// Prints the table on standard output.
    pub fn print(&self) -> io::Result<()> {
        print(self.lines())
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        align(&self.rows, self.numbers, self.indent)
    }
}

/// Prints a table whose number of columns is not known beforehand.
pub fn print_rows(rows: &[Vec<String>]) -> io::Result<()> {
    let escape = |row: &Vec<String>| row.iter().map(|cell| Printable(cell).to_string()).collect();
    print(align(&rows.iter().map(escape).collect::<Vec<Vec<_>>>(), None, 0))
}

fn print(mut lines: impl Iterator<Item = String>) -> io::Result<()> {
    let mut out = BufWriter::new(Stdout);
    lines.try_for_each(|line| writeln!(out, "{line}"))?;
    out.flush()
}

fn align(
    rows: &[impl AsRef<[String]>],
    numbers: Option<usize>,
    indent: usize,
) -> impl Iterator<Item = String> {
    let mut widths = vec![0; rows.first().map_or(0, |row| row.as_ref().len())];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = cell.width().min(WIDEST_COLUMN).max(*width);
        }
    }
    rows.iter().map(move |row| {
        let mut line = " ".repeat(indent);
        for (column, (cell, &width)) in row.as_ref().iter().zip(&widths).enumerate() {
            if width == 0 {
                continue;
            }
            let gap = " ".repeat(width.saturating_sub(cell.width()));
            let right = numbers == Some(column);
            line.extend(if right { [&gap, cell, "  "] } else { [cell, &gap, "  "] });
        }
        line.trim_end().to_owned()
    })
}

impl Table<2> {
    /// Records counted by entity.
    pub fn of_counts(counts: &BTreeMap<impl Display, impl Display>) -> Self {
        let mut table = Self::indented().with_numbers(0);
        for (entity, count) in counts {
            table.row([&text::number(count), entity]);
        }
        table
    }

    /// As [`Self::of_counts`], with all properties in one row and all relations in another.
    pub fn of_main_counts<N>(counts: &BTreeMap<impl AsRef<str>, N>) -> Self
    where
        N: Display + Copy + Default + AddAssign,
    {
        Self::of_counts(&text::main_counts(counts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_by_width_on_screen() {
        let mut table = Table::new(["NAME", "N", "NOTE"]).with_numbers(1);
        table.row([&"水泵水", &7, &"a\tb"]);
        table.row([&"m³", &120, &""]);
        let lines: Vec<_> = table.lines().collect();
        assert_eq!(lines, ["NAME      N  NOTE", r"水泵水    7  a\tb", "m³      120"]);
    }
}
