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
            row::{Concealment, Row, Source},
        },
    },
    table_schema::{definition::RowKind, role::fold},
};

/// How many rows from the top can hold the header.
const SAMPLE: usize = 50;
/// The sample ends early after rows of this many bytes.
const SAMPLE_BYTES: usize = 32 << 20;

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
    /// Whether the header resembles the rows under it, in a table of text alone.
    pub may_be_item: bool,
    /// Whether every item is hidden, as in an outline that is folded up. Hiding then cancels none.
    pub is_folded: bool,
}

impl HeaderRows {
    /// None if no row could be a header.
    pub fn find(
        source: &dyn Source,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Option<Self>, Error> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        for row in source.rows()?.take(SAMPLE) {
            let row = row?;
            bytes += row.footprint();
            rows.push(row);
            if bytes > SAMPLE_BYTES {
                break;
            }
        }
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
            let heads_ids = lacks_first_header(row, rows.get(at + 1..).unwrap_or_default());
            (filled(row) + usize::from(heads_ids)) * 2 > width
                || filled(row) > 1 && names(row, Role::Id)
        };
        let Some(first) = candidates().find(|(at, row)| is_wide(*at, row)) else { return Ok(None) };

        // A line such as "Supplier, example-pumps" can pass for the header of a narrow table.
        let roles = |row: &Row| kind.roles().iter().filter(|role| names(row, **role)).count();
        let (first_names_id, first_roles) = (names(first.1, Role::Id), roles(first.1));
        let is_better = |row: &Row| {
            let (is_wider, is_as_wide) =
                (filled(row) > filled(first.1), filled(row) >= filled(first.1));
            numeric(row) == 0
                && if first_names_id {
                    is_wider && names(row, Role::Id) && roles(row) > first_roles
                } else {
                    is_wider && roles(row) > 0 || is_as_wide && names(row, Role::Id)
                }
        };
        // A header further down than the first items belongs to another table.
        let items = first_items(&rows, first.0).unwrap_or(rows.len());
        let is_in_reach =
            |at: usize, row: &Row| at < items || first_roles == 0 && filled(row) > filled(first.1);
        let mut later = candidates().filter(|(at, row)| *at > first.0 && is_in_reach(*at, row));
        let (titles, header) = later.find(|(_, row)| is_better(row)).unwrap_or(first);
        let under = rows.get(titles + 1..).unwrap_or_default();
        let (names_id, names_role) = (names(header, Role::Id), roles(header) > 0);
        let may_be_item = !names_id && !names_role && resembles_next(header, under);
        let has_numbers = || under.iter().any(|row| row.filled().any(is_number));
        if !names_id && holds_values(header, names_role) || may_be_item && has_numbers() {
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
        let is_folded = rows.iter().any(is_hidden) && hides_all_items(source, end)?;
        let mut heading =
            Self { titles, header, units, sample: rows, beside: None, may_be_item, is_folded };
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

    /// The first column that has a header, or a column without one just before it: one of codes, or
    /// one of names before numbers.
    pub fn first_column(&self) -> usize {
        let first = self.header.cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
        let counts_rows = |index: &usize| {
            let counts_from = |start: usize| {
                (start..).zip(self.cells(*index)).all(|(number, cell)| cell.parse() == Ok(number))
            };
            counts_from(0) || counts_from(1)
        };
        let unnamed = first.checked_sub(1).filter(|index| !counts_rows(index));
        let holds_names = |index: usize| {
            self.is_distinct(index)
                && !self.cells(index).any(is_number)
                && self.is_mostly(first, is_number)
        };
        unnamed.filter(|index| self.holds_ids(*index) || holds_names(*index)).unwrap_or(first)
    }

    /// A column of distinct codes just after `first`, if the cells of `first` repeat, have gaps or
    /// are quantities.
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
        let is_unfit = self.holds_quantities(first) || !self.is_distinct(first);
        let next = (first + 1..first + 3).filter(|_| is_unfit);
        next.filter(is_plain).find(|index| self.holds_ids(*index))
    }

    /// Whether a column holds numbers under a header with a physical unit.
    pub fn holds_quantities(&self, index: usize) -> bool {
        Header::parse(self.header.cell(index)).unit.is_some_and(|unit| unit.is_physical())
            && self.is_mostly(index, is_number)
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
        self.is_mostly(index, has_digit) && self.is_distinct(index)
    }

    fn is_mostly(&self, index: usize, test: fn(&str) -> bool) -> bool {
        self.cells(index).filter(|cell| test(cell)).count() * 2 > self.cells(index).count()
    }

    /// Whether the table starts as Keelhub writes one: the headers `id` and `name` in the first row,
    /// then rows that fill both, in order of id. No row of such a table is a ditto or a header.
    pub fn is_as_written(&self) -> bool {
        let Self { header, sample, .. } = self;
        (header.number, header.cell(0), header.cell(1)) == (1, "id", "name")
            && sample.is_sorted_by_key(|row| row.cell(0))
            && sample.iter().all(|row| !row.cell(0).is_empty() && !row.cell(1).is_empty())
    }

    /// Why a row under the header is no part of the table, if it is concealed.
    pub fn concealment(&self, row: &Row) -> Option<Concealment> {
        row.flags.concealed.filter(|_| !(self.is_folded && is_hidden(row)))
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

fn is_hidden(row: &Row) -> bool {
    row.flags.concealed == Some(Concealment::Hidden)
}

/// Whether there are several rows of several cells after row `end`, and none of them is shown.
fn hides_all_items(source: &dyn Source, end: u32) -> Result<bool, Error> {
    let mut hidden = 0_usize;
    for row in source.rows()? {
        let row = row?;
        if row.number > end && filled(&row) > 1 {
            if row.flags.concealed.is_none() {
                return Ok(false);
            }
            hidden += usize::from(is_hidden(&row));
        }
    }
    Ok(hidden > 1)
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

/// Whether a row may be a header that leaves the first column, of codes or names, unnamed.
fn lacks_first_header(row: &Row, under: &[Row]) -> bool {
    let has_figures = |item: &Row| {
        let mut cells = row.cells.iter().zip(&item.cells);
        cells.any(|(above, cell)| !above.is_empty() && !is_value(above) && is_number(cell))
    };
    let item = || under.iter().find(|next| filled(next) > 1);
    row.cell(0).is_empty()
        && (under.first().is_some_and(|next| has_digit(next.cell(0)))
            || filled(row) > 1
                && item().is_some_and(|it| !it.cell(0).is_empty() && has_figures(it)))
}

/// Whether the row in the header's place holds values, and so is the first item.
fn holds_values(row: &Row, names_role: bool) -> bool {
    let values: Vec<_> = row.filled().filter(|cell| is_value(cell)).collect();
    let wholes: Option<Vec<u32>> = values.iter().map(|cell| cell.parse().ok()).collect();
    // Sizes, years and quantities can head columns.
    let are_headers = wholes.is_some_and(|wholes| {
        wholes.is_empty() || names_role || wholes.len() > 1 && wholes.is_sorted_by(|a, b| a < b)
    });
    values.len() * 2 >= filled(row) || !are_headers
}

/// Whether the row in the header's place has a text or the form of a code in common with the next.
fn resembles_next(row: &Row, under: &[Row]) -> bool {
    let next = under.iter().find(|it| it.own_cells() > 1 && it.cells != row.cells);
    let Some(next) = next.filter(|_| row.flags.across.is_empty()) else { return false };
    let cells = row.cells.iter().zip(&next.cells).filter(|(cell, _)| !cell.is_empty());
    cells.enumerate().filter(|(_, (cell, _))| !is_value(cell)).any(|(at, (cell, below))| {
        // After the first cell, `H1` over `M8` is a letter on a drawing over a thread.
        let is_label = at > 0 && cell.chars().count() < 3;
        let is_code = has_digit(cell) && !is_label && Header::parse(cell).unit.is_none();
        cell == below || is_code && pattern(cell) == pattern(below)
    })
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
