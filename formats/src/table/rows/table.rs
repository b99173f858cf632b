//! One table with its surveyed columns, which yields the rows that are items.

pub(crate) use super::totals::is_total;
use super::{
    parse::{Remark, RowNotes},
    survey::{RowPlan, RowSurvey, shown},
};
use crate::{
    ColumnRole, Doubt, DoubtKind, Error, Format, ImportOptions, Origin, Place, Problem, Reason,
    Remedy, Role, Setting, TableKind,
    reporter::Reporter,
    table::{
        cell::{Cell, spelling::names_date},
        columns::{column::Column, content::KindChoice, heading::HeaderRows, set::Columns},
        source::{
            choice::RowChoices,
            row::{Row, Source},
        },
    },
    text::{count, quote},
};

pub(crate) struct Table {
    source: Box<dyn Source>,
    heading: HeaderRows,
    plan: RowPlan,
    file: u32,
    /// Its name in the report.
    pub name: String,
    /// Its names in options.
    pub names: Vec<String>,
    /// The index of each column of dates, and how many of its cells were short forms.
    dates: Vec<(usize, usize)>,
    pub kind: TableKind,
    pub columns: Columns,
}

impl Table {
    /// Reads the table once, to survey its rows and columns. Returns `None` after reporting why it
    /// has none.
    pub fn survey(
        source: Box<dyn Source>,
        options: &ImportOptions,
        reporter: &mut Reporter,
    ) -> Result<Option<Self>, Error> {
        let file = source.register(reporter);
        let report = reporter.report.files.last();
        let name = report.map(|file| file.name.clone()).unwrap_or_default();
        let is_grid = report.is_some_and(|it| !matches!(it.format, Format::Csv | Format::Tsv));
        let refuse = |reason: Reason, reporter: &mut Reporter| {
            reporter.refuse(Problem::new(&name, reason));
            Ok(None)
        };
        let (KindChoice { kind, rival }, Some(heading)) = KindChoice::make(&*source, options)?
        else {
            return refuse(Reason::new("no row names the columns", Remedy::AddHeader), reporter);
        };
        if let Some(rival) = rival {
            reporter.doubt(kind_doubt(&name, source.title(), kind, rival));
        }
        let (names, hidden) = (source.names(), source.hidden_columns());
        let mut columns = match Columns::new(&heading, &names, &hidden, kind, options) {
            Ok(columns) => columns,
            Err(reason) => return refuse(reason, reporter),
        };
        let dates = columns.all.iter().filter(|it| {
            it.is_property() && names_date(&it.header.text) || it.role.is_some_and(Role::is_date)
        });
        let mut dates: Vec<_> = dates.map(|column| (column.index, 0)).collect();
        let choices = RowChoices::new(options, &names);
        let survey = RowSurvey { name: &name, heading: &heading, kind, choices, is_grid, reporter };
        let plan = survey.run(&*source, &mut columns, |row| {
            let width = row.cells.len();
            for (index, spelled) in dates.iter_mut().take_while(|(index, _)| *index < width) {
                *spelled += usize::from(row.spell_date(*index));
            }
        })?;
        if let Err(reason) = columns.settle(options) {
            return refuse(reason, reporter);
        }
        let mut table = Self { source, heading, plan, file, name, names, dates, kind, columns };
        table.drop_commercial_keys(reporter);
        table.report_rows(reporter);
        table.report_id(reporter);
        table.report_columns(reporter);
        Ok(Some(table))
    }

    /// Every reader sees keys, and a price could be worked out from its hash.
    fn drop_commercial_keys(&mut self, reporter: &mut Reporter) {
        for column in self.columns.all.iter_mut().filter(|column| column.identifies) {
            if column.commercial || column.role == Some(Role::Currency) {
                column.identifies = false;
                let (name, header) = (&self.name, quote(&column.header.text));
                reporter.warn(format!(
                    "{name}, {header}: every reader sees keys, so a commercial column is no part of them"
                ));
            }
        }
    }

    /// Warns of the rows and cells that were left out without a doubt.
    fn report_rows(&self, reporter: &mut Reporter) {
        let Self { name, heading, plan, .. } = self;
        if plan.items == 0 {
            let under = if plan.plain.rows == 0 { "no row" } else { "no item" };
            reporter.refuse(Problem::new(name, format!("there is a header, and {under} under it")));
        }
        if heading.titles > 0 {
            let (header, titles) = (heading.header.number, count(heading.titles, "row"));
            reporter
                .warn(format!("{name}: the header is row {header}; left out {titles} above it"));
        }
        if heading.is_folded {
            reporter.warn(format!("{name}: every item is hidden or folded up; read them all"));
        }
        if plan.plain.rows > 0 {
            let (rows, first) = (count(plan.plain.rows, "row"), plan.plain.first);
            reporter.warn(format!(
                "{name}: left out {rows} of totals, titles or repeated headers, first row {first}"
            ));
        }
        if plan.strays.rows > 0 {
            let (rows, first) = (count(plan.strays.rows, "row"), plan.strays.first);
            reporter.warn(format!(
                "{name}: left out the cells beyond the last header in {rows}, first row {first}"
            ));
        }
    }

    /// Says which column is the id, if no header or option names one.
    fn report_id(&self, reporter: &mut Reporter) {
        let Self { name, heading, columns, .. } = self;
        let Some(id) = columns.all.get(columns.id).filter(|_| columns.id_assumed) else { return };
        let settle = vec![Setting::Role(ColumnRole { role: Role::Id, header: id.label.clone() })];
        let first = columns.all.get(heading.first_column());
        if heading.may_be_item {
            reporter.doubt(Doubt {
                kind: DoubtKind::Shape,
                file: name.clone(),
                place: Place::row(heading.header.number),
                text: shown(&heading.header),
                read_as: "the header, although it looks like an item".into(),
                settle,
            });
        } else if let Some(first) = first.filter(|it| it.index < id.index && !it.is_left_out()) {
            let fault = if heading.holds_quantities(first.index) {
                "holds quantities"
            } else {
                "does not tell the rows apart"
            };
            reporter.doubt(Doubt {
                kind: DoubtKind::Id,
                file: name.clone(),
                place: Place::column(id.index, &id.header.text),
                text: id.header.text.clone(),
                read_as: format!("the id, because the first column {fault}"),
                settle,
            });
        } else {
            let header =
                if id.has_header() { quote(&id.header.text) } else { "which has no header".into() };
            let message = format!("{name}: took the first column, {header}, as the id");
            reporter.warn(Reason::new(message, Remedy::CheckIdColumn));
        }
    }

    /// Reports the columns and the doubts about them, and warns of those that were left out.
    fn report_columns(&self, reporter: &mut Reporter) {
        let Self { name, heading, columns, .. } = self;
        columns.doubts(name).into_iter().for_each(|doubt| reporter.doubt(doubt));
        for &(index, cells) in self.dates.iter().filter(|(_, cells)| *cells > 0) {
            let (header, cells) = (quote(self.header(index)), count(cells, "cell"));
            reporter.warn(format!(
                "{name}, {header}: took day numbers or short forms for dates in {cells}"
            ));
        }
        let mut end = columns.all.len();
        if let Some((start, headers)) = &heading.beside {
            end = *start;
            if let Some(column) = columns.all.get(end).filter(|column| !column.is_left_out()) {
                reporter.doubt(Doubt {
                    kind: DoubtKind::Shape,
                    file: name.clone(),
                    place: Place::column(end, ""),
                    text: headers.clone(),
                    read_as: "the start of another table, and left out with its columns".into(),
                    settle: vec![Setting::LeaveOut(column.label.clone())],
                });
            }
        }
        let filled = || columns.all.iter().filter(|column| column.is_listed());
        let is_unread = |it: &&Column| !it.has_header() && it.role.is_none() && !it.is_left_out();
        for column in filled().filter(is_unread).filter(|column| column.index < end) {
            let (number, cells) = (column.index + 1, count(column.filled(), "cell"));
            reporter.warn(format!("{name}: column {number} has no header; left out its {cells}"));
        }
        if let Some(file) = reporter.report.files.last_mut() {
            file.kind = Some(self.kind);
            file.columns = filled().map(Column::report).collect();
        }
    }

    /// About how many bytes of memory its columns and its first rows take.
    pub fn footprint(&self) -> usize {
        let HeaderRows { header, sample, .. } = &self.heading;
        // A column keeps its header in several spellings.
        size_of_val(self.columns.all.as_slice())
            + 8 * header.footprint()
            + sample.iter().map(Row::footprint).sum::<usize>()
    }

    /// Whether it has a row of this number, which the options name.
    pub fn has_chosen_row(&self, number: u32) -> bool {
        self.plan.chosen.contains(&number)
    }

    /// The rows that are items.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<(Origin, Row), Error>>, Error> {
        let is_item = |row: &Row| row.number > self.heading.end() && self.plan.is_item(row);
        let rows = self.source.rows()?.filter(move |row| row.as_ref().map_or(true, is_item));
        Ok(rows.map(|row| {
            let mut row = row?;
            self.plan.mend(&mut row, &self.columns);
            Ok((Origin { file: self.file, row: row.number }, self.spell(row)))
        }))
    }

    /// Rewrites a workbook's numbers and short dates so that each has one reading.
    fn spell(&self, mut row: Row) -> Row {
        let width = row.cells.len();
        for &(index, _) in self.dates.iter().take_while(|(index, _)| *index < width) {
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

/// The doubt about a table that is read as `kind`, while its title or its content suggests `rival`.
fn kind_doubt(file: &str, title: &str, kind: TableKind, rival: TableKind) -> Doubt {
    Doubt {
        kind: DoubtKind::TableKind,
        file: file.into(),
        place: Place::default(),
        text: title.into(),
        read_as: format!("a table of the kind {kind}, not {rival}"),
        settle: vec![Setting::Kind(kind), Setting::Kind(rival)],
    }
}
