//! The interface that each kind of table implements.

use keelhub_proto::Kind;

use crate::{
    Reason,
    table::{
        records::{
            exporter::{ExportedTable, Exporter},
            mapper::Mapper,
        },
        schema::item::Item,
    },
};

/// How the rows of one kind of table become records, and records rows.
pub(crate) struct Mapping {
    /// The entities that its cells look up in the directory.
    pub refers_to: &'static [Kind],
    /// One reader gets the rows of all tables of the kind.
    pub reader: fn() -> Box<dyn RowReader>,
    /// Exports a version's records of this kind. Each table is made by a copy of the exporter.
    pub export: fn(&Exporter<'_>) -> Vec<ExportedTable>,
}

/// Makes records of rows.
pub(crate) trait RowReader {
    /// An error refuses the row.
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), Reason>;

    /// Emits the records that depend on all rows.
    fn finish(&mut self, _mapper: &mut Mapper<'_>) {}
}

impl<F: Fn(&mut Mapper<'_>, &Item) -> Result<(), Reason>> RowReader for F {
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), Reason> {
        self(mapper, item)
    }
}

/// The id and name of a model or project that the records require and no table names.
pub(super) const MAIN: &str = "main";
