//! A first look at a source, for choosing among the sheets of a workbook.

use std::collections::HashSet;

use crate::{
    Error, ImportOptions, TableKind,
    table::{
        columns::{content::KindChoice, heading::HeaderRows, shape::is_blank},
        source::row::Source,
    },
    table_schema::key::Fingerprint,
};

/// The kind and the ids of a table of items.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub kind: TableKind,
    /// Whether a header or an option names the id column. Otherwise its place suggests it.
    pub names_id: bool,
    /// The fingerprints of the ids in rows that hold more than an id, unless the table has one
    /// column. Headings and repeats of the header have none.
    pub ids: HashSet<Fingerprint>,
    /// The position of the id column.
    pub id: usize,
    pub headers: Vec<String>,
}

impl Outline {
    /// Reads a source once and reports nothing. `None` if it has no header, or no item under it.
    pub fn of(source: &dyn Source, options: &ImportOptions) -> Result<Option<Self>, Error> {
        let (KindChoice { kind, .. }, Some(heading)) = KindChoice::make(source, options)? else {
            return Ok(None);
        };
        let HeaderRows { header, .. } = &heading;
        let named = heading.named_id(&source.names(), kind, options);
        let id = named.unwrap_or_else(|| heading.likely_id(kind, options));
        let least = header.own_cells().min(2);
        let mut ids = HashSet::new();
        for row in source.rows()? {
            let row = row?;
            let is_item = row.number > heading.end()
                && row.own_cells() >= least
                && row.cell(id) != header.cell(id)
                && heading.concealment(&row).is_none()
                && !is_blank(row.cell(id))
                && !super::totals::is_total(&row);
            ids.extend(is_item.then(|| Fingerprint::of([row.cell(id)])));
        }
        let (names_id, headers) = (named.is_some(), header.cells.clone());
        Ok((!ids.is_empty()).then_some(Self { kind, names_id, ids, id, headers }))
    }
}
