//! All columns of a table, as its heading and the options show them.

use std::collections::{BTreeSet, HashMap};

use super::{
    choices::{Choices, ColumnName},
    column::Column,
    header::{self, Header},
    heading::HeaderRows,
    roles,
};
use crate::{
    ImportOptions, Reason, Role, TableKind,
    table::{cell::Evidence, source::row::Row},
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
    pub(super) kind: TableKind,
    /// The notation that the cells of all columns show.
    pub(super) evidence: Evidence,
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
        let mut all = columns(&heading.header.cells, table, kind, options)?;
        for column in &mut all {
            column.hidden = hidden.contains(&column.index);
            column.unit = column.unit.take().or_else(|| heading.unit(column.index));
        }
        Self::with_roles(all, Some(heading.likely_id(kind, options)), kind, options)
    }

    /// The columns of a table that has only these headers above its rows.
    pub fn of_headers(headers: &[String], kind: TableKind) -> Result<Self, Reason> {
        let options = ImportOptions::default();
        Self::with_roles(columns(headers, &[], kind, &options)?, None, kind, &options)
    }

    fn with_roles(
        mut all: Vec<Column>,
        likely_id: Option<usize>,
        kind: TableKind,
        options: &ImportOptions,
    ) -> Result<Self, Reason> {
        let (id, id_assumed) = roles::assign(&mut all, likely_id, kind, options)?;
        all.iter_mut().for_each(Column::classify);
        Ok(Self { all, id, id_assumed, kind, evidence: Evidence::default() })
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
fn columns(
    texts: &[String],
    table: &[String],
    kind: TableKind,
    options: &ImportOptions,
) -> Result<Vec<Column>, Reason> {
    let headers = header::parse_all(texts);
    let mut uses = HashMap::<String, usize>::new();
    for header in &headers {
        for name in BTreeSet::from([fold(&header.whole), fold(&header.name)]) {
            *uses.entry(name).or_default() += 1;
        }
    }
    let column = |(index, header): (usize, Header)| {
        let names = ColumnName::column(&header.text, table, index);
        let choices = Choices::resolve(&names, kind, options)?;
        let mut column = Column::new(index, header, names, choices, kind.definition().others);
        let Header { text, whole, .. } = &column.header;
        if uses.get(&fold(whole)) == Some(&1) && !text.is_empty() && !text.contains(['@', '=']) {
            column.label.clone_from(text);
        }
        column.unit = column.choices.unit.clone().or(column.unit);
        Ok(column)
    };
    headers.into_iter().enumerate().map(column).collect()
}
