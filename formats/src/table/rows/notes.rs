//! What parsing the rows of a table finds besides their items, in bounded memory.

use std::collections::{BTreeMap, HashMap, HashSet};

use keelhub_proto::model::{ValueExpression, value_expression::Value as Scalar};

use crate::{
    Doubt, DoubtKind, Place, Reason, Setting, ValueSort,
    reporter::{DOUBTS, LIKE_DOUBTS, Reporter},
    table::{
        columns::column::Column,
        schema::{
            item::{Property, Value},
            measure::Measure,
        },
        source::row::Row,
    },
    text::quote,
};

/// How many distinct values are kept of a column, and among how many cells they are sought.
const SAMPLES: usize = 5;
const SAMPLED_CELLS: usize = 500;

/// A finding about a cell that becomes a warning.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Remark {
    Placeholder,
    UnknownUnit(String),
}

/// The faults, doubts, remarks and values from parsing rows, by column index.
#[derive(Debug, Default)]
pub(crate) struct RowNotes {
    pub faults: Vec<(usize, Reason)>,
    /// How often each remark applies, and the first row where it does.
    pub remarks: BTreeMap<(usize, Remark), (usize, u32)>,
    /// How many values there are of each sort.
    pub sorts: BTreeMap<(usize, ValueSort), usize>,
    /// The table's name, and the rows whose cells a user has accepted.
    table: String,
    kept: HashSet<u32>,
    /// The doubts, which do not name their file yet.
    doubts: Vec<Doubt>,
    /// For each column, how many doubts it has of each kind.
    doubt_counts: HashMap<usize, BTreeMap<DoubtKind, usize>>,
    /// How many doubts were only counted.
    unlisted: usize,
    /// For each column, how many cells were sampled, and their distinct values.
    samples: Vec<(usize, Vec<String>)>,
}

impl RowNotes {
    pub fn new(table: &str, kept: HashSet<u32>) -> Self {
        Self { table: table.to_owned(), kept, ..Self::default() }
    }

    /// Notes a cell that is unlike its column, unless a user has accepted its row. A concealed row
    /// is kept in order to be read at all, which accepts nothing.
    pub(super) fn doubt_oddity(
        &mut self,
        column: &Column,
        row: &Row,
        kind: DoubtKind,
        read_as: impl FnOnce() -> String,
    ) {
        let mut settle = Vec::new();
        if !self.kept.contains(&row.number) {
            let label = format!("{}!{}", self.table, row.number);
            settle.extend([Setting::KeepRow(label.clone()), Setting::LeaveOutRow(label)]);
        } else if row.flags.concealed.is_none() {
            return;
        }
        settle.push(Setting::Text(column.label.clone()));
        self.doubt_cell(column, (row.number, row.cell(column.index)), kind, || (read_as(), settle));
    }

    /// Notes a doubt about one cell. `explain` gives its `read_as` and its `settle`.
    pub(super) fn doubt_cell(
        &mut self,
        column: &Column,
        (row, text): (u32, &str),
        kind: DoubtKind,
        explain: impl FnOnce() -> (String, Vec<Setting>),
    ) {
        if self.count(column, kind) > LIKE_DOUBTS || self.doubts.len() >= DOUBTS {
            self.unlisted += 1;
        } else {
            let place = Place::cell(row, column.index, &column.header.text);
            let (read_as, settle) = explain();
            self.doubts.push(Doubt {
                place,
                text: text.into(),
                ..column.doubt("", kind, read_as, settle)
            });
        }
    }

    /// Notes that a column's amounts have no currency, or that its unit has several meanings.
    pub(super) fn doubt_unit(&mut self, column: &Column, unit: &Measure, likely: Option<&Measure>) {
        let kind = if unit.is_ambiguous() { DoubtKind::Unit } else { DoubtKind::Currency };
        if self.count(column, kind) > 1 {
            return;
        }
        let read_as = match unit {
            Measure::None => "amounts without a currency".into(),
            unit => format!("{} as written, which compares only with itself", quote(unit.symbol())),
        };
        let settle = if kind == DoubtKind::Unit {
            column.unit_setting("")
        } else {
            let fits =
                |it: &&Measure| *unit == Measure::None || unit.clone().settled_by(Some(it)) == **it;
            Setting::Currency(likely.filter(fits).map(Measure::symbol).unwrap_or_default().into())
        };
        self.doubts.push(column.doubt("", kind, read_as, vec![settle]));
    }

    fn count(&mut self, column: &Column, kind: DoubtKind) -> usize {
        let count = self.doubt_counts.entry(column.index).or_default().entry(kind).or_default();
        *count += 1;
        *count
    }

    pub fn has_doubts(&self, column: &Column) -> bool {
        self.doubt_counts.contains_key(&column.index)
    }

    pub(super) fn sample(&mut self, column: &Column, value: impl FnOnce() -> String) {
        if self.samples.len() <= column.index {
            self.samples.resize(column.index + 1, (0, Vec::new()));
        }
        let Some((cells, samples)) = self.samples.get_mut(column.index) else { return };
        *cells += 1;
        if *cells <= SAMPLED_CELLS && samples.len() < SAMPLES {
            let mut value = value();
            value.truncate(value.floor_char_boundary(200));
            if !samples.contains(&value) {
                samples.push(value);
            }
        }
    }

    /// Reports the doubts and the samples of the table that is file number `file`.
    pub fn report(&mut self, file: usize, reporter: &mut Reporter) {
        let Some(file) = reporter.report.files.get_mut(file) else { return };
        for column in &mut file.columns {
            if let Some((_, samples)) = column.index.and_then(|at| self.samples.get_mut(at)) {
                column.samples = std::mem::take(samples);
            }
        }
        let name = file.name.clone();
        self.doubts.drain(..).for_each(|it| reporter.doubt(Doubt { file: name.clone(), ..it }));
        reporter.report.unlisted_doubts += self.unlisted;
    }
}

/// A property's value with its unit, as a clerk reads it.
pub(super) fn show(property: &Property) -> String {
    let one = |scalar: &Scalar| ValueExpression::from(scalar.clone()).to_string();
    let value = match &property.value {
        Value::One(scalar) => one(scalar),
        Value::Choice(choices) => choices.iter().map(one).collect::<Vec<_>>().join(" | "),
        Value::Range { lower: Some((lower, true)), upper: Some((upper, true)) } => {
            format!("{} to {}", one(lower), one(upper))
        }
        Value::Range { lower, upper } => {
            let bounds = [(lower, "at least", "over"), (upper, "at most", "under")];
            let bounds = bounds.into_iter().filter_map(|(bound, closed, open)| {
                let (bound, included) = bound.as_ref()?;
                Some(format!("{} {}", if *included { closed } else { open }, one(bound)))
            });
            bounds.collect::<Vec<_>>().join(" and ")
        }
    };
    match property.unit.symbol() {
        "" => value,
        unit => format!("{value} {unit}"),
    }
}
