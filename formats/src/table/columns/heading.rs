//! Finds where a table starts: its header among title rows, and the row of units under it.

use super::{
    header::{Header, unbracket},
    two_rows,
};
use crate::{
    Error, ImportOptions, Role, TableKind,
    table::{
        cell::{Cell, is_placeholder},
        schema::{measure::Measure, role::fold},
        source::row::{Row, Source},
    },
};

/// How many rows from the top can hold the header.
const SAMPLE: usize = 50;

/// The header of a table, and the rows of titles and units around it.
#[derive(Debug)]
pub(crate) struct HeaderRows {
    /// How many rows above the header hold anything.
    pub titles: usize,
    pub header: Row,
    pub units: Option<Row>,
}

impl HeaderRows {
    /// None if no row could be a header.
    pub fn find(
        source: &dyn Source,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Option<Self>, Error> {
        let rows: Vec<_> = source.rows()?.take(SAMPLE).collect::<Result<_, _>>()?;
        let names = |row: &Row, role: Role| {
            let chosen = options.columns.iter().filter(|choice| choice.role == role);
            let chosen: Vec<_> = chosen.map(|choice| fold(&choice.header)).collect();
            row.filled().any(|cell| {
                Header::parse(cell).rank(role).is_some() || chosen.contains(&fold(cell))
            })
        };
        let width = rows.iter().map(filled).max().unwrap_or(0);
        let candidates = || rows.iter().enumerate().filter(|(_, row)| !is_label(row));
        let is_wide =
            |row: &Row| filled(row) * 2 > width || filled(row) > 1 && names(row, Role::Id);
        let Some(first) = candidates().find(|(_, row)| is_wide(row)) else { return Ok(None) };

        // A line such as "Supplier, example-pumps" can pass for the header of a narrow table.
        let is_better = |row: &Row| {
            filled(row) > filled(first.1)
                && numeric(row) == 0
                && kind.roles().iter().any(|role| names(row, *role))
        };
        let better =
            candidates().skip_while(|(at, _)| *at <= first.0).find(|(_, row)| is_better(row));
        let (titles, header) = better.filter(|_| !names(first.1, Role::Id)).unwrap_or(first);
        if numeric(header) * 2 >= filled(header) && !names(header, Role::Id) {
            return Ok(None);
        }
        let id = header.cells.iter().position(|cell| Role::Id.rank(cell).is_some());
        let id = id.or_else(|| header.cells.iter().position(|cell| !cell.is_empty())).unwrap_or(0);
        let below = rows.get(titles + 1).filter(|row| {
            let is_units = holds_units(row, id) && header.flags.across.is_empty();
            !is_units && two_rows::is_lower(header, row, id, numeric(row) > 0)
        });
        let above = titles.checked_sub(1).and_then(|at| rows.get(at));
        let next = rows.get(titles + 1 + usize::from(below.is_some()));
        let units = next.filter(|row| holds_units(row, id)).cloned();
        let (titles, header) =
            match (above.filter(|row| two_rows::is_upper(header, row, id)), below) {
                (_, Some(below)) => (titles, two_rows::join(header, below)),
                (Some(above), None) => (titles - 1, two_rows::join(above, header)),
                (None, None) => (titles, header.clone()),
            };
        Ok(Some(Self { titles, header, units }))
    }

    /// The last row that is not an item.
    pub fn end(&self) -> u32 {
        self.units.as_ref().unwrap_or(&self.header).number
    }

    /// The unit that the row of units gives a column.
    pub fn unit(&self, index: usize) -> Option<Measure> {
        let unit = unbracket(self.units.as_ref()?.cell(index));
        if unit.is_empty() || is_placeholder(unit) {
            return None;
        }
        Measure::known(unit).or_else(|| Measure::unknown(unit))
    }
}

fn filled(row: &Row) -> usize {
    row.own_cells()
}

fn numeric(row: &Row) -> usize {
    let is_value =
        |cell: &&str| matches!(Cell::parse(cell, false), Cell::Numeric(_, None) | Cell::Date(_));
    row.filled().filter(is_value).count()
}

/// `Project:, Hull 12` and `# exported, by ...` are not headers.
fn is_label(row: &Row) -> bool {
    let first = row.filled().next().unwrap_or_default();
    first.starts_with("# ") || first.ends_with(':') && !row.filled().all(|cell| cell.ends_with(':'))
}

/// A row of units has no id and no numbers, and is mostly units.
fn holds_units(row: &Row, id: usize) -> bool {
    let id = row.cell(id);
    let no_id = id.is_empty()
        || is_placeholder(id)
        || unbracket(id) != id
        || ["unit", "units", "eenheid", "einheit"].contains(&fold(id).as_str());
    let cells: Vec<_> = row.filled().filter(|cell| *cell != id && !is_placeholder(cell)).collect();
    let known = cells.iter().filter(|cell| Measure::known(unbracket(cell)).is_some()).count();
    no_id && numeric(row) == 0 && known > 0 && known * 2 >= cells.len()
}
