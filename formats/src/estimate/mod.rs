//! Estimates as tables: for a terminal, a page or a workbook.

mod compare;
mod line;
mod render;

use std::collections::BTreeSet;

use keelhub_proto::{Kind, v1::CostLine};

use self::line::is_kind;
pub use self::{
    compare::{Pair, compare},
    render::{page, workbook},
};
use crate::words;

/// Lines of an estimate, with figures beside them.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    /// Each with how far it is indented.
    lines: Vec<(usize, &'a CostLine)>,
    columns: Vec<Column>,
}

#[derive(Clone, Debug)]
struct Column {
    heading: String,
    sort: Sort,
    cells: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sort {
    Text,
    Number,
    Amount,
}

/// Lines are indented no further than this.
const DEEPEST: usize = 12;

/// The models, each with its nodes or else with its systems.
pub fn select(lines: &[CostLine], by_system: bool) -> Vec<CostLine> {
    let left_out = if by_system { Kind::CostNode } else { Kind::SystemGroup };
    lines.iter().filter(|line| !is_kind(line, left_out)).cloned().collect()
}

/// A line's id and name.
pub fn title(line: &CostLine) -> String {
    let title = line.item.as_ref().map(words::title).filter(|title| !title.is_empty());
    match title {
        Some(title) if is_kind(line, Kind::ProductCostModel) => format!("Estimate {title}"),
        Some(title) => title,
        None => "(no system)".to_owned(),
    }
}

impl<'a> Table<'a> {
    /// Quantities, prices and hours, and for each currency materials, labour and total.
    pub fn of(lines: &'a [CostLine]) -> Self {
        let indented = lines.iter().map(|line| (indent(line), line)).collect();
        let mut table = Self { lines: indented, columns: Vec::new() };
        let mut add = |heading: &str, sort, cell: &dyn Fn(&CostLine) -> Option<String>| {
            table.add(heading, sort, lines.iter().map(cell));
        };
        add("Quantity", Sort::Number, &|line| Some(line.quantity.clone()));
        add("Unit", Sort::Text, &|line| Some(line.unit.clone()));
        add("Unit price", Sort::Amount, &|line| Some(line.unit_price.clone()));
        add("Currency", Sort::Text, &|line| Some(line.currency.clone()));
        add("Hours", Sort::Number, &|line| (line.hours != "0").then(|| line.hours.clone()));
        for currency in currencies(lines.iter()) {
            let total = |line: &CostLine| line.total.get(currency).cloned();
            let labour = |line: &CostLine| line.labour.get(currency).cloned();
            if lines.iter().any(|line| line.labour.contains_key(currency)) {
                add(&format!("Materials ({currency})"), Sort::Amount, &|line| {
                    let (total, labour) = (total(line)?, labour(line));
                    let is_all_labour = labour.as_ref() == Some(&total);
                    compare::less(&total, labour.as_deref().unwrap_or("0"))
                        .filter(|_| !is_all_labour)
                });
                add(&format!("Labour ({currency})"), Sort::Amount, &labour);
            }
            add(&format!("Total ({currency})"), Sort::Amount, &total);
        }
        add("Note", Sort::Text, &unpriced);
        table
    }

    /// The lines that differ, under their models: for each currency both totals and the difference.
    pub fn of_changes(pairs: &[Pair<'a>]) -> Self {
        let is_shown = |pair: &&Pair<'_>| {
            is_kind(pair.line, Kind::ProductCostModel) || pair.change() != "unchanged"
        };
        let pairs: Vec<_> = pairs.iter().filter(is_shown).collect();
        // A removed line comes last, so it cannot be indented under its former parent.
        let place = |pair: &&Pair<'a>| {
            (pair.after.map_or_else(|| indent(pair.line).min(1), indent), pair.line)
        };
        let mut table = Self { lines: pairs.iter().map(place).collect(), columns: Vec::new() };
        let mut add = |heading: &str, sort, cell: &dyn Fn(&Pair<'_>) -> Option<String>| {
            table.add(heading, sort, pairs.iter().map(|pair| cell(pair)));
        };
        add("Change", Sort::Text, &|pair| Some(pair.change().to_owned()));
        for currency in
            currencies(pairs.iter().flat_map(|pair| [pair.before, pair.after]).flatten())
        {
            let total = |line: Option<&CostLine>| line?.total.get(currency).cloned();
            add(&format!("Before ({currency})"), Sort::Amount, &|pair| total(pair.before));
            add(&format!("After ({currency})"), Sort::Amount, &|pair| total(pair.after));
            add(&format!("Difference ({currency})"), Sort::Amount, &|pair| {
                pair.difference().remove(currency)
            });
        }
        add("Note", Sort::Text, &|pair| unpriced(pair.after?));
        table
    }

    /// Adds a column, unless it is empty.
    fn add(&mut self, heading: &str, sort: Sort, cells: impl Iterator<Item = Option<String>>) {
        let cells: Vec<_> = cells.map(Option::unwrap_or_default).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.columns.push(Column { heading: heading.to_owned(), sort, cells });
        }
    }
}

fn indent(line: &CostLine) -> usize {
    let depth = usize::try_from(line.depth).unwrap_or_default();
    if is_kind(line, Kind::ProductCostModel) { 0 } else { DEEPEST.min(depth + 1) }
}

fn currencies<'a>(lines: impl Iterator<Item = &'a CostLine>) -> BTreeSet<&'a String> {
    lines.flat_map(|line| line.total.keys()).collect()
}

fn unpriced(line: &CostLine) -> Option<String> {
    match line.unpriced_count {
        0 => None,
        1 if line.unpriced => Some("unpriced".to_owned()),
        count => Some(format!("leaves out {count} unpriced")),
    }
}
