//! Tables of order lines: a row is a line, or one part of its split delivery.

mod columns;
mod display;
mod pin;
mod row;
mod terms;
mod write;

use std::collections::{BTreeMap, HashMap, HashSet};

use keelhub_model::{order::same_terms, parse_decimal};
use keelhub_proto::v1::{LineQuantity, LineTerms, Order, PartDelivery, Terms};
use rust_decimal::Decimal;

use self::{
    columns::Columns,
    row::{Entry, Faults},
};
pub(crate) use self::{
    terms::{last_terms, overlay, same_unit},
    write::write_lines,
};
use super::{
    rows::table::is_total,
    source::row::{Row, Source},
};
use crate::{
    Error, ImportOptions, Problem, Reason, Role,
    reporter::Reporter,
    text::{count, quote},
};

/// Far more than fit in an order.
const MAX_ROWS: usize = 100_000;
const MAX_BYTES: usize = 256 << 20;

/// The lines of a table, with the terms that its cells state.
#[derive(Clone, Debug, Default)]
pub struct LinesTable {
    lines: Vec<(String, Terms)>,
}

impl LinesTable {
    /// The lines of a new order.
    pub fn lines(&self) -> Vec<LineTerms> {
        self.amend(&Order::default())
    }

    /// Every line of a proposal. A line that the table leaves out is dropped, and a term that it
    /// does not state keeps its latest value in the order.
    pub fn amend(&self, order: &Order) -> Vec<LineTerms> {
        let known: HashMap<_, _> =
            order.lines.iter().map(|it| (&it.line, last_terms(it))).collect();
        let amend = |(line, stated): &(String, Terms)| {
            let before = known.get(line).copied().flatten();
            let terms = before.map_or_else(|| stated.clone(), |before| overlay(before, stated));
            LineTerms { line: line.clone(), terms: Some(terms) }
        };
        self.lines.iter().map(amend).collect()
    }

    /// How much of each line to despatch or receive. An empty quantity means the whole remainder.
    pub fn quantities(&self) -> Vec<LineQuantity> {
        let quantity = |(line, terms): &(String, Terms)| LineQuantity {
            line: line.clone(),
            quantity: terms.quantity.clone(),
        };
        self.lines.iter().map(quantity).collect()
    }

    /// Problems with single rows go to the reporter.
    pub(crate) fn read(
        source: &dyn Source,
        options: &ImportOptions,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        source.register(reporter);
        let name = reporter.report.files.last().map(|file| file.name.clone()).unwrap_or_default();
        let refuse = |message: &str| Error::from(Problem::new(&name, message));
        let (mut rows, mut bytes) = (Vec::new(), 0);
        for row in source.rows()? {
            let row = row?;
            bytes += row.footprint();
            rows.push(row);
            if rows.len() > MAX_ROWS {
                return Err(refuse("there are more than 100,000 rows; split the order"));
            } else if bytes > MAX_BYTES {
                return Err(refuse(
                    "the rows take more than 256 MiB of memory; remove the columns that the order does not need, or split it",
                ));
            }
        }
        let mut columns =
            Columns::find(&rows, options).map_err(|reason| Problem::new(&name, reason))?;
        let all = rows.len();
        rows.retain(|row| {
            columns.is_under_header(row) && !is_total(row) && !display::is_title(&columns, row)
        });
        if rows.is_empty() {
            return Err(refuse("there is a header, and no row under it"));
        }
        if let others @ 1.. = all.saturating_sub(rows.len() + 1) {
            let others = count(others, "row");
            reporter
                .warn(format!("{name}: left out {others} of titles, totals or repeated headers"));
        }
        columns.survey(&mut rows, options);
        columns.report_columns(&rows, &name, reporter);

        let mut reader = Reader { name: &name, columns: &columns, reporter };
        reader.check_sheet(source);
        let groups = reader.group(&rows);
        let lines: Vec<_> = groups.into_iter().filter_map(|rows| reader.join(rows)).collect();
        reporter.report.records = lines.len() as u64;
        Ok(Self { lines })
    }
}

struct Reader<'a> {
    name: &'a str,
    columns: &'a Columns,
    reporter: &'a mut Reporter,
}

impl Reader<'_> {
    fn refuse(&mut self, row: u32, role: Option<Role>, reason: impl Into<Reason>) {
        let problem = Problem::new(format!("{} row {row}", self.name), reason);
        self.reporter.refuse(match role.and_then(|role| self.columns.get(role)) {
            Some(column) => problem.in_column(&column.header.text),
            None => problem,
        });
    }

    fn refuse_all(&mut self, row: u32, faults: Faults) {
        for (role, fault) in faults {
            self.refuse(row, role, fault);
        }
    }

    /// Refuses the faults that lie outside the rows of lines.
    fn check_sheet(&mut self, source: &dyn Source) {
        let faults = display::header_faults(self.columns, &source.hidden_columns());
        self.refuse_all(self.columns.header.number, faults);
        for doubt in std::mem::take(&mut self.reporter.report.doubts) {
            if let Some((row, role, fault)) = display::blank_row_fault(self.columns, &doubt) {
                self.refuse(row, Some(role), fault);
            }
        }
    }

    /// The valid rows, grouped by line.
    fn group(&mut self, rows: &[Row]) -> Vec<Vec<Entry>> {
        let (mut groups, mut places, mut repeats) = (Vec::<Vec<_>>::new(), HashMap::new(), 0);
        let mut seen = HashSet::new();
        for (index, row) in rows.iter().enumerate() {
            let faults = display::row_faults(self.columns, row);
            if !faults.is_empty() {
                self.refuse_all(row.number, faults);
                continue;
            } else if self.columns.get(Role::Line).is_some() && !seen.insert(&row.cells) {
                repeats += 1;
                continue;
            }
            match Entry::read(self.columns, row, index + 1) {
                Ok(entry) => {
                    let place = *places.entry(entry.line.clone()).or_insert(groups.len());
                    match groups.get_mut(place) {
                        Some(group) => group.push(entry),
                        None => groups.push(vec![entry]),
                    }
                }
                Err(faults) => self.refuse_all(row.number, faults),
            }
        }
        if repeats > 0 {
            self.reporter.warn(format!(
                "{}: collapsed {}",
                self.name,
                count(repeats, "identical row")
            ));
        }
        groups
    }

    /// Several rows of a line differ only in their quantities and days.
    fn join(&mut self, rows: Vec<Entry>) -> Option<(String, Terms)> {
        if let [only] = rows.as_slice() {
            return Some((only.line.clone(), only.terms.clone()));
        }
        let (line, first) = rows.first().map(|first| (first.line.clone(), first.row))?;
        let (mut terms, mut parts) = (Terms::default(), BTreeMap::new());
        for Entry { row, terms: mut own, .. } in rows {
            let (quantity, date) =
                (std::mem::take(&mut own.quantity), std::mem::take(&mut own.delivery_date));
            let joined = overlay(&terms, &own);
            let (role, fault) = if !same_terms(&joined, &overlay(&own, &terms)) {
                (
                    None,
                    format!(
                        "has other terms in row {first}; only quantity and delivery date may differ"
                    ),
                )
            } else if quantity.is_empty() {
                (Some(Role::Quantity), "has several rows; give each its quantity".to_owned())
            } else if date.is_empty() || parts.insert(date, quantity).is_some() {
                (
                    Some(Role::DeliveryDate),
                    "has several rows; give each a delivery date of its own".to_owned(),
                )
            } else {
                terms = joined;
                continue;
            };
            self.refuse(row, role, format!("line {} {fault}", quote(&line)));
        }
        let amounts = parts.values().filter_map(|quantity| parse_decimal(quantity));
        terms.quantity =
            amounts.fold(Decimal::ZERO, Decimal::saturating_add).normalize().to_string();
        terms.delivery_date.clone_from(parts.keys().next_back()?);
        terms.deliveries =
            parts.into_iter().map(|(date, quantity)| PartDelivery { quantity, date }).collect();
        Some((line, terms))
    }
}
