//! Finds where a table starts: its header among title rows, and the row of units under it.

use std::collections::HashSet;

use super::{
    beside,
    choices::{self, ColumnName},
    commercial::names_commercial,
    header::{Header, unbracket},
    shape::{has_digit, is_blank, is_number, is_value, pattern},
    two_rows,
};
use crate::{
    Error, ImportOptions, Role, TableKind,
    table::{
        cell::is_placeholder,
        schema::measure::Measure,
        source::{
            choice::RowChoices,
            row::{Row, Source},
        },
    },
    table_schema::{definition::RowKind, role::fold},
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
    /// The first rows under the header and the units.
    pub sample: Vec<Row>,
    /// The first column of another table on the right, with its headers, which `header` lacks.
    pub beside: Option<(usize, String)>,
}

impl HeaderRows {
    /// None if no row could be a header.
    pub fn find(
        source: &dyn Source,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Option<Self>, Error> {
        let mut rows: Vec<_> = source.rows()?.take(SAMPLE).collect::<Result<_, _>>()?;
        let left_out = RowChoices::new(options, &source.names()).left_out;
        // The rows under the header stay in the sample, so that one answer changes no other row.
        let top = rows.iter().take_while(|row| left_out.contains(&row.number)).count();
        rows.drain(..top);
        let names = |row: &Row, role: Role| {
            let chosen = options.columns.iter().filter(|choice| choice.role == role);
            let chosen: Vec<_> = chosen.map(|choice| fold(&choice.header)).collect();
            row.filled().any(|cell| {
                Header::parse(cell).rank(role).is_some() || chosen.contains(&fold(cell))
            })
        };
        let width = rows.iter().map(filled).max().unwrap_or(0);
        let candidates = || rows.iter().enumerate().filter(|(_, row)| !is_label(row));
        let is_wide = |at: usize, row: &Row| {
            let heads_ids = row.cell(0).is_empty()
                && rows.get(at + 1).is_some_and(|next| has_digit(next.cell(0)));
            (filled(row) + usize::from(heads_ids)) * 2 > width
                || filled(row) > 1 && names(row, Role::Id)
        };
        let Some(first) = candidates().find(|(at, row)| is_wide(*at, row)) else { return Ok(None) };

        // A line such as "Supplier, example-pumps" can pass for the header of a narrow table.
        let roles = |row: &Row| kind.roles().iter().filter(|role| names(row, **role)).count();
        let is_better = |row: &Row| {
            let (is_wider, is_as_wide) =
                (filled(row) > filled(first.1), filled(row) >= filled(first.1));
            numeric(row) == 0
                && if names(first.1, Role::Id) {
                    is_wider && names(row, Role::Id) && roles(row) > roles(first.1)
                } else {
                    is_wider && roles(row) > 0 || is_as_wide && names(row, Role::Id)
                }
        };
        // A header further down than the first items belongs to another table.
        let items = first_items(&rows, first.0).unwrap_or(rows.len());
        let is_in_reach = |at: usize, row: &Row| {
            at < items || roles(first.1) == 0 && filled(row) > filled(first.1)
        };
        let mut later = candidates().filter(|(at, row)| *at > first.0 && is_in_reach(*at, row));
        let (titles, header) = later.find(|(_, row)| is_better(row)).unwrap_or(first);
        let under = rows.get(titles + 1..).unwrap_or_default();
        if !names(header, Role::Id) && is_item(header, under, roles(header) > 0) {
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
        let end = units.as_ref().unwrap_or(&header).number;
        rows.retain(|row| row.number > end);
        let mut heading = Self { titles, header, units, sample: rows, beside: None };
        if let Some(start) =
            beside::other_table(&heading.header, &heading.sample, &source.names(), kind, options)
        {
            let headers = heading.header.cells.iter_mut().skip(start).map(std::mem::take);
            let headers: Vec<_> = headers.filter(|header| !header.is_empty()).collect();
            heading.beside = Some((start, headers.join("; ")));
        }
        Ok(Some(heading))
    }

    /// The id column, if an option or a header names it. `names` are those of the source.
    pub fn named_id(
        &self,
        names: &[String],
        kind: TableKind,
        options: &ImportOptions,
    ) -> Option<usize> {
        let role = kind.roles().first().copied().unwrap_or(Role::Id);
        let headers = || self.header.cells.iter().map(|cell| Header::parse(cell)).enumerate();
        let mut choices = options.columns.iter().filter(|choice| choice.role == role);
        let chosen = choices.find_map(|choice| {
            headers().find(|(index, header)| {
                ColumnName::column(&header.text, names, *index).answers_to(&choice.header)
            })
        });
        let ranked = headers().filter_map(|(at, header)| Some((header.rank_in(kind, role)?, at)));
        chosen.map(|(index, _)| index).or_else(|| ranked.min().map(|(_, index)| index))
    }

    /// The column to take as the id if none is named.
    pub fn likely_id(&self, kind: TableKind, options: &ImportOptions) -> usize {
        let first = self.first_column();
        let may_repeat = kind.definition().rows != RowKind::Items
            || choices::has_variants(kind, options)
            || choices::has_keys(kind, options);
        self.distinct_column(first).filter(|_| !may_repeat).unwrap_or(first)
    }

    /// The first column that has a header, or a column of codes without one just before it.
    pub fn first_column(&self) -> usize {
        let first = self.header.cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
        let counts_rows = |index: &usize| {
            let counts_from = |start: usize| {
                (start..).zip(self.cells(*index)).all(|(number, cell)| cell.parse() == Ok(number))
            };
            counts_from(0) || counts_from(1)
        };
        let unnamed = first.checked_sub(1).filter(|index| !counts_rows(index));
        unnamed.filter(|index| self.holds_ids(*index)).unwrap_or(first)
    }

    /// A column of distinct codes just after `first`, if the cells of `first` repeat or have gaps.
    fn distinct_column(&self, first: usize) -> Option<usize> {
        let is_code = |cell: &str| {
            // A shorter number may be a price.
            !is_number(cell) || cell.len() > 6 && cell.bytes().all(|byte| byte.is_ascii_digit())
        };
        let is_plain = |index: &usize| {
            let header = Header::parse(self.header.cell(*index));
            let is_property = header.unit.is_some() || names_commercial(&header.whole);
            !header.text.is_empty() && !is_property && self.cells(*index).all(is_code)
        };
        let next = (first + 1..first + 3).filter(|_| !self.is_distinct(first));
        next.filter(is_plain).find(|index| self.holds_ids(*index))
    }

    /// The cells of a column in the first rows that hold several cells, and are no header.
    fn cells(&self, index: usize) -> impl Iterator<Item = &str> {
        let least = self.header.own_cells().div_ceil(2).max(2);
        let rows = self
            .sample
            .iter()
            .filter(move |row| row.own_cells() >= least && row.cells != self.header.cells);
        rows.map(move |row| row.cell(index))
    }

    fn is_distinct(&self, index: usize) -> bool {
        let mut seen = HashSet::new();
        self.cells(index).all(|cell| !is_blank(cell) && seen.insert(cell))
    }

    fn holds_ids(&self, index: usize) -> bool {
        let codes = self.cells(index).filter(|cell| has_digit(cell)).count();
        codes * 2 > self.cells(index).count() && self.is_distinct(index)
    }

    /// Whether the table starts as Keelhub writes one: the headers `id` and `name` in the first row,
    /// then rows that fill both, in order of id. Such a table has no headings and no ditto marks.
    pub fn is_as_written(&self) -> bool {
        let Self { header, sample, .. } = self;
        (header.number, header.cell(0), header.cell(1)) == (1, "id", "name")
            && sample.is_sorted_by_key(|row| row.cell(0))
            && sample.iter().all(|row| !row.cell(0).is_empty() && !row.cell(1).is_empty())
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
    row.filled().filter(|cell| is_value(cell)).count()
}

/// The place of the first two rows that have numbers under the words of the row at `header`.
fn first_items(rows: &[Row], header: usize) -> Option<usize> {
    let (above, below) = rows.get(header..)?.split_first()?;
    let are_items = |[a, b]: &[Row; 2]| {
        let is_word =
            |index: &usize| !above.cell(*index).is_empty() && !is_value(above.cell(*index));
        let mut columns = (0..above.cells.len()).filter(is_word);
        columns.any(|index| is_number(a.cell(index)) && is_number(b.cell(index)))
    };
    below.array_windows().position(are_items).map(|at| header + 1 + at)
}

/// Whether the row in the header's place looks like the rows under it, and so is the first item.
fn is_item(row: &Row, under: &[Row], names_role: bool) -> bool {
    let values: Vec<_> = row.filled().filter(|cell| is_value(cell)).collect();
    let wholes: Option<Vec<u32>> = values.iter().map(|cell| cell.parse().ok()).collect();
    // Sizes, years and quantities can head columns.
    let are_headers = wholes.is_some_and(|wholes| {
        wholes.is_empty() || names_role || wholes.len() > 1 && wholes.is_sorted_by(|a, b| a < b)
    });
    let is_like = |(index, cell): (usize, &String)| {
        let is_code = has_digit(cell) && Header::parse(cell).unit.is_none();
        let mut cells = under.iter().filter(|it| it.own_cells() > 1 && it.cells != row.cells);
        cells.next().map(|next| next.cell(index)).is_some_and(|below| {
            !cell.is_empty() && cell == below || is_code && pattern(cell) == pattern(below)
        })
    };
    let is_first_item = || {
        let mut cells = row.cells.iter().enumerate().filter(|(_, cell)| !is_value(cell));
        row.flags.across.is_empty() && cells.any(is_like)
    };
    values.len() * 2 >= filled(row) || !are_headers || !names_role && is_first_item()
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
