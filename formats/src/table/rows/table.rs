//! One table with its surveyed columns, which yields the rows that are items.

use super::parse::{Remark, RowNotes};
use crate::{
    Error, ImportOptions, Origin, Problem, Reason, Remedy, Role, TableKind,
    reporter::Reporter,
    table::{
        cell::{Cell, spelling::names_date},
        columns::{
            column::{Column, Columns},
            heading::HeaderRows,
        },
        schema::role::fold,
        source::row::{Row, Source},
    },
    text::{count, quote},
};

pub(crate) struct Table {
    source: Box<dyn Source>,
    heading: HeaderRows,
    file: u32,
    name: String,
    /// The index of each column of dates, and how many of its cells were short forms.
    dates: Vec<(usize, usize)>,
    pub kind: TableKind,
    pub columns: Columns,
}

impl Table {
    /// Reads the table once, to survey its columns. Returns `None` after reporting why it has none.
    pub fn survey(
        source: Box<dyn Source>,
        options: &ImportOptions,
        reporter: &mut Reporter,
    ) -> Result<Option<Self>, Error> {
        let file = source.register(reporter);
        let name = reporter.report.files.last().map(|file| file.name.clone()).unwrap_or_default();
        let kind =
            options.kind.or_else(|| TableKind::from_title(source.title())).unwrap_or_default();
        let Some(heading) = HeaderRows::find(&*source, kind, options)? else {
            reporter.refuse(Problem::new(
                name,
                Reason::new("no row names the columns", Remedy::AddHeader),
            ));
            return Ok(None);
        };
        let columns = match Columns::new(
            &heading,
            &source.names(),
            &source.hidden_columns(),
            kind,
            options,
        ) {
            Ok(columns) => columns,
            Err(reason) => {
                reporter.refuse(Problem::new(name, reason));
                return Ok(None);
            }
        };
        let dates = columns.all.iter().filter(|it| {
            it.is_property() && names_date(&it.header.text) || it.role.is_some_and(Role::is_date)
        });
        let dates = dates.map(|column| (column.index, 0)).collect();
        let mut table = Self { source, heading, file, name, dates, kind, columns };
        let (items, others) = table.survey_columns()?;
        if let Err(reason) = table.columns.settle(options) {
            reporter.refuse(Problem::new(&table.name, reason));
            return Ok(None);
        }
        table.columns.doubts(&table.name).into_iter().for_each(|doubt| reporter.doubt(doubt));
        if items == 0 {
            reporter.refuse(Problem::new(&table.name, "there is a header, and no row under it"));
        }
        table.report_columns(&others, reporter);
        Ok(Some(table))
    }

    /// Returns how many rows are items, and the numbers of the others under the heading.
    fn survey_columns(&mut self) -> Result<(usize, Vec<u32>), Error> {
        let (mut items, mut others) = (0, Vec::new());
        for row in self.source.rows()? {
            let mut row = row?;
            if row.number <= self.heading.end() {
                continue;
            }
            if !self.is_item(&row) {
                others.push(row.number);
                continue;
            }
            items += 1;
            for (index, spelled) in &mut self.dates {
                *spelled += usize::from(row.spell_date(*index));
            }
            self.columns.survey(&row);
        }
        Ok((items, others))
    }

    /// Whether a row under the header is an item, and not a repeated header, a total or a title.
    fn is_item(&self, row: &Row) -> bool {
        let HeaderRows { header, units, .. } = &self.heading;
        row.cells != header.cells
            && units.as_ref().is_none_or(|units| row.cells != units.cells)
            && !is_total(row)
            && !row.is_banner()
    }

    /// Reports the columns, and warns of assumptions and of skipped rows and columns.
    fn report_columns(&self, others: &[u32], reporter: &mut Reporter) {
        let Self { name, heading, columns, .. } = self;
        if heading.titles > 0 {
            let (header, titles) = (heading.header.number, count(heading.titles, "row"));
            reporter
                .warn(format!("{name}: the header is row {header}; left out {titles} above it"));
        }
        if let Some(first) = others.first() {
            let rows = count(others.len(), "row");
            reporter.warn(format!(
                "{name}: left out {rows} of totals, titles or repeated headers, first row {first}"
            ));
        }
        for &(index, cells) in self.dates.iter().filter(|(_, cells)| *cells > 0) {
            let (header, cells) = (quote(self.header(index)), count(cells, "cell"));
            reporter.warn(format!(
                "{name}, {header}: took day numbers or short forms for dates in {cells}"
            ));
        }
        if columns.id_assumed {
            let id = quote(heading.header.cell(columns.id));
            let message = format!("{name}: took the first column, {id}, as the id");
            reporter.warn(Reason::new(message, Remedy::CheckIdColumn));
        }
        let filled = || columns.all.iter().filter(|column| column.filled() > 0);
        for column in filled().filter(|column| !column.has_header()) {
            let (number, cells) = (column.index + 1, count(column.filled(), "cell"));
            reporter.warn(format!("{name}: column {number} has no header; left out its {cells}"));
        }
        if let Some(file) = reporter.report.files.last_mut() {
            file.kind = Some(self.kind);
            file.columns = filled().map(Column::report).collect();
        }
    }

    /// The rows that are items.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<(Origin, Row), Error>>, Error> {
        let is_item = |row: &Row| row.number > self.heading.end() && self.is_item(row);
        let rows = self.source.rows()?.filter(move |row| row.as_ref().map_or(true, is_item));
        Ok(rows.map(|row| {
            row.map(|row| (Origin { file: self.file, row: row.number }, self.spell(row)))
        }))
    }

    /// Rewrites a workbook's numbers and short dates so that each has one reading.
    fn spell(&self, mut row: Row) -> Row {
        for &(index, _) in &self.dates {
            row.spell_date(index);
        }
        for index in row.flags.numbers.clone() {
            let is_number = |column: &Column| {
                index != self.columns.id
                    && matches!(column.parse(row.cell(index)), Cell::Numeric(..))
            };
            if self.columns.all.get(index).is_some_and(is_number) {
                row.spell_number(index);
            }
        }
        row
    }

    pub fn header(&self, index: usize) -> &str {
        self.heading.header.cell(index)
    }

    /// Turns the faults of a row into problems.
    pub fn refuse(&self, origin: Origin, notes: &mut RowNotes, reporter: &mut Reporter) {
        for (index, fault) in notes.faults.drain(..) {
            let problem = reporter.problem(origin, fault);
            reporter.refuse(match self.header(index) {
                "" => problem,
                header => problem.in_column(header),
            });
        }
    }

    /// Turns the remarks on all rows into warnings.
    pub fn warn(&self, notes: RowNotes, reporter: &mut Reporter) {
        for ((index, remark), (times, first)) in notes.remarks {
            let cells = format!("{} (first in row {first})", count(times, "cell"));
            let what = match remark {
                Remark::Placeholder => {
                    format!("took \"-\", \"N/A\" or the like for no value in {cells}")
                }
                Remark::UnknownUnit(unit) => format!(
                    "the unit {} is unknown or has two meanings; kept it as written in {cells}, where it compares only with itself",
                    quote(&unit)
                ),
            };
            reporter.warn(format!("{}, {}: {what}", self.name, quote(self.header(index))));
        }
    }
}

/// Whether a row is a total: a word for a sum, followed only by numbers.
pub(crate) fn is_total(row: &Row) -> bool {
    const WORDS: [&str; 9] = [
        "total",
        "totals",
        "subtotal",
        "grandtotal",
        "sum",
        "totaal",
        "subtotaal",
        "summe",
        "gesamt",
    ];
    let mut cells = row.filled();
    cells.next().is_some_and(|first| WORDS.contains(&fold(first).as_str()))
        && cells.all(|cell| matches!(Cell::parse(cell, false), Cell::Numeric(..)))
}
