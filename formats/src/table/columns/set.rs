//! All columns of a table, as its heading and the options show them.

use std::collections::{BTreeSet, HashMap};

use super::{
    choices::{Choices, ColumnName, Memory},
    column::Column,
    header::{self, Header},
    heading::HeaderRows,
    roles,
};
use crate::{
    ImportOptions, Reason, Role, TableKind,
    limits::check_shared,
    table::{cell::Evidence, schema::measure::Measure, source::row::Row},
    table_schema::role::fold,
};

/// The columns of a table, as far as its heading and the options tell.
#[derive(Debug)]
pub(crate) struct Columns {
    pub all: Vec<Column>,
    /// The index of the id column. That column may have another role too.
    pub id: usize,
    /// Whether the first column was taken as the id because no header names one.
    pub id_assumed: bool,
    /// The notation that the cells of all columns show.
    pub(super) evidence: Evidence,
    /// The headers of the library's commercial columns that the table lacks.
    pub(super) vanished: Vec<String>,
    /// Empty until the columns are settled.
    pub context: RowContext,
}

/// The facts about the columns that reading any row needs.
#[derive(Debug, Default)]
pub(crate) struct RowContext {
    /// The indexes of the columns that give a row's currency and the unit of its quantity.
    pub currencies: Option<usize>,
    pub units: Option<usize>,
    /// The currency that some column names, and that the other amounts are probably in.
    pub likely_currency: Option<Measure>,
}

impl Columns {
    /// `table` and `hidden` are the names and the hidden columns of the table's source.
    pub fn new(
        heading: &HeaderRows,
        table: &[String],
        hidden: &BTreeSet<usize>,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Self, Reason> {
        heading.header.cells.iter().try_for_each(|cell| check_shared("the header", cell))?;
        let memory = Memory::new(kind, options);
        let mut all = columns(&heading.header.cells, table, &memory)?;
        for column in &mut all {
            column.hidden = hidden.contains(&column.index);
            column.unit = column.unit.take().or_else(|| heading.unit(column.index));
        }
        Self::with_roles(all, Some(heading.likely_id(kind, options)), &memory)
    }

    /// The columns of a table that has only these headers above its rows.
    pub fn of_headers(headers: &[String], kind: TableKind) -> Result<Self, Reason> {
        let options = ImportOptions::default();
        let memory = Memory::new(kind, &options);
        Self::with_roles(columns(headers, &[], &memory)?, None, &memory)
    }

    fn with_roles(
        mut all: Vec<Column>,
        likely_id: Option<usize>,
        memory: &Memory<'_>,
    ) -> Result<Self, Reason> {
        let Memory { kind, options, .. } = *memory;
        let (id, id_assumed) = roles::assign(&mut all, likely_id, kind, options)?;
        all.iter_mut().for_each(Column::classify);
        let vanished = memory.vanished(all.iter().map(|column| &column.names));
        let vanished = vanished.into_iter().map(str::to_owned).collect();
        let (evidence, context) = Default::default();
        Ok(Self { all, id, id_assumed, evidence, vanished, context })
    }

    pub fn with_role(&self, role: Role) -> Option<&Column> {
        self.all.iter().find(|column| column.role == Some(role))
    }

    /// Takes note of a row that is an item, for [`Self::settle`].
    pub fn survey(&mut self, row: &Row) {
        for (column, _) in self.all.iter_mut().zip(&row.cells).filter(|it| !it.1.is_empty()) {
            column.survey(row, &mut self.evidence);
        }
    }
}

/// A column for each header, with all that has been said about it.
fn columns(texts: &[String], table: &[String], memory: &Memory<'_>) -> Result<Vec<Column>, Reason> {
    let headers = header::parse_all(texts);
    let mut uses = HashMap::<String, usize>::new();
    for header in &headers {
        for name in BTreeSet::from([fold(&header.whole), fold(&header.name)]) {
            *uses.entry(name).or_default() += 1;
        }
    }
    let column = |(index, header): (usize, Header)| {
        let names = ColumnName::column(&header.text, table, index);
        let choices = Choices::resolve(&names, memory)?;
        let mut column =
            Column::new(index, header, names, choices, memory.kind.definition().others);
        let Header { text, whole, .. } = &column.header;
        if uses.get(&fold(whole)) == Some(&1) && !text.is_empty() && !text.contains(['@', '=']) {
            column.label.clone_from(text);
        }
        column.unit = column.choices.unit.clone().or(column.unit);
        Ok(column)
    };
    headers.into_iter().enumerate().map(column).collect()
}
