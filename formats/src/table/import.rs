//! Runs the stages over all tables of one import.

use std::collections::{BTreeMap, HashMap};

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, v1::Record};

use super::{
    kinds::mapping,
    named,
    records::{
        base,
        directory::{Directory, Entry},
        mapper::Mapper,
        shared::SharedRecords,
    },
    rows::{
        identity::{self, Identities},
        merge::{Joiner, Keys},
        parse::{self, RowNotes},
        table::Table,
    },
    schema::item::Item,
    source::{choice::RowChoices, row::Source},
};
use crate::{
    Error, ImportOptions, Meaning, Origin, Problem,
    reporter::Reporter,
    sink::Sink,
    table_schema::definition::RowKind,
    text::{count, quote},
};

/// The most memory for what is kept of all tables between their passes.
const TABLE_BYTES: usize = 512 << 20;

/// The tables of one import.
pub(crate) struct TableImport<'a> {
    options: &'a ImportOptions,
    tables: Vec<Table>,
    /// The sum of the footprints of the tables.
    footprint: usize,
    shared: SharedRecords,
    directory: Directory,
}

impl<'a> TableImport<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self {
            options,
            tables: Vec::new(),
            footprint: 0,
            shared: SharedRecords::default(),
            directory: Directory::default(),
        }
    }

    pub fn add(
        &mut self,
        source: impl Source + 'static,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        let Some(table) = Table::survey(Box::new(source), self.options, reporter)? else {
            return Ok(());
        };
        self.footprint += table.footprint();
        if self.footprint > TABLE_BYTES {
            let message = "the columns and first rows of the tables so far take more than 512 MiB of memory; remove empty columns, or read fewer tables at a time";
            return Err(Problem::new(&table.name, message).into());
        }
        self.tables.push(table);
        Ok(())
    }

    /// Reserves the key of a record from another file, so that no table emits it again.
    pub fn reserve(&mut self, record: &RawRecord) {
        self.shared.reserve(record);
        if record.kind() == Kind::Project {
            self.directory.add(Kind::Project, base::entry(record));
        } else if let (Kind::Product, Some(id)) = (record.kind(), record.text("id")) {
            self.directory.add(Kind::Product, Entry::new(record.key().to_owned(), id, ""));
        }
    }

    /// Checks all tables, then emits their records unless a problem has been reported.
    pub fn finish(self, reporter: &mut Reporter, sink: &mut Sink) -> Result<(), Error> {
        named::check(self.options, &self.tables, reporter);
        let keys = self.check_rows(reporter);
        named::shorten_rows(&self.tables, reporter);
        let keys = keys?;
        if reporter.is_refused() { Ok(()) } else { self.emit(&keys, reporter, sink) }
    }

    fn check_rows(&self, reporter: &mut Reporter) -> Result<Keys, Error> {
        let mut identities = Identities::default();
        for table in &self.tables {
            let kept = RowChoices::new(self.options, &table.names).kept;
            let (mut notes, mut file) = (RowNotes::new(&table.name, kept), None);
            for row in table.rows()? {
                let (origin, row) = row?;
                file = Some(origin.file as usize);
                let (item, more) = parse::read(&table.columns, &row, &mut notes);
                if notes.faults.is_empty() {
                    identities.add(table.kind, item, more, origin);
                }
                table.refuse(origin, &mut notes, reporter);
            }
            if let Some(file) = file {
                report_values(table, file, &notes, reporter);
                notes.report(file, reporter);
            }
            table.warn(notes, reporter);
        }
        let (keys, conflicts) = identities.resolve(self.options, reporter);
        if !conflicts.is_empty() {
            identity::refuse(&conflicts, &self.tables, reporter)?;
        }
        Ok(keys)
    }

    /// Adds to the directory the rows that cells of some table can refer to.
    fn list(&mut self, keys: &Keys, reporter: &mut Reporter) -> Result<(), Error> {
        let wanted: Vec<_> =
            self.tables.iter().flat_map(|table| mapping(table.kind).refers_to).collect();
        let joiner = &mut Joiner::new(keys);
        for table in self.tables.iter().filter(|table| wanted.contains(&&table.kind.entity())) {
            each_item(table, joiner, reporter, |key, item, _, _| {
                let entry = match table.kind.definition().rows {
                    RowKind::Entries => Entry::of(key, item),
                    RowKind::Items | RowKind::Additions => Entry::new(key.to_owned(), &item.id, ""),
                };
                self.directory.add(table.kind.entity(), entry);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Emits the records of the rows that have a key in `keys`.
    pub fn emit(
        mut self,
        keys: &Keys,
        reporter: &mut Reporter,
        sink: &mut Sink,
    ) -> Result<(), Error> {
        self.list(keys, reporter)?;
        if let Some(base) = self.options.base.as_ref().filter(|_| !self.tables.is_empty()) {
            base::enter(base, &mut self.directory, &mut self.shared).map_err(Error::Version)?;
        }
        let (directory, shared, out) = (&self.directory, &mut self.shared, &mut Vec::new());
        let (mut readers, joiner) = (BTreeMap::new(), &mut Joiner::new(keys));
        for table in &self.tables {
            let reader = readers.entry(table.kind).or_insert_with(mapping(table.kind).reader);
            each_item(table, joiner, reporter, |key, item, origin, reporter| {
                let mut mapper = Mapper::new(key, origin, directory, shared, reporter, out);
                if let Err(fault) = reader.row(&mut mapper, item) {
                    reporter.refuse(reporter.problem(origin, fault));
                }
                out.drain(..).try_for_each(|(record, origin)| emit(&record, origin, reporter, sink))
            })?;
        }
        for reader in readers.values_mut() {
            let origin = Origin { file: 0, row: 0 };
            reader.finish(&mut Mapper::new("", origin, directory, shared, reporter, out));
        }
        let mut last = out.drain(..).chain(self.shared.into_units());
        last.try_for_each(|(record, origin)| emit(&record, origin, reporter, sink))
    }
}

/// Visits the items of the rows that have a key.
fn each_item(
    table: &Table,
    joiner: &mut Joiner<'_>,
    reporter: &mut Reporter,
    mut visit: impl FnMut(&str, &Item, Origin, &mut Reporter) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut notes = RowNotes::default();
    for row in table.rows()? {
        let (origin, row) = row?;
        let Some(key) = joiner.keys.by_row.get(&origin) else { continue };
        let (item, _) = parse::read(&table.columns, &row, &mut notes);
        table.refuse(origin, &mut notes, reporter);
        if let Some(item) = joiner.complete(origin, key, item) {
            visit(key, &item, origin, reporter)?;
        }
    }
    Ok(())
}

/// Reports the sorts of value in each column, and warns of columns that the kind has no place for.
fn report_values(table: &Table, file: usize, notes: &RowNotes, reporter: &mut Reporter) {
    let Some(file) = reporter.report.files.get_mut(file) else { return };
    let filled = table.columns.all.iter().filter(|column| column.is_listed());
    let (mut warnings, mut sorts) = (Vec::new(), HashMap::<_, Vec<_>>::new());
    for (&(index, sort), &cells) in &notes.sorts {
        sorts.entry(index).or_default().push((sort, cells));
    }
    for (column, report) in filled.zip(&mut file.columns) {
        report.values = sorts.remove(&column.index).into_iter().flatten().collect();
        if column.has_header() && !column.is_left_out() && report.meaning == Meaning::LeftOut {
            let (header, cells) = (quote(&report.header), count(report.filled, "cell"));
            warnings.push(format!(
                "{}, {header}: {} have no place for this; left out its {cells}",
                file.name, table.kind
            ));
        }
    }
    for warning in warnings {
        reporter.warn(warning);
    }
}

fn emit(
    record: &Record,
    origin: Origin,
    reporter: &mut Reporter,
    sink: &mut Sink,
) -> Result<(), Error> {
    match RawRecord::new(record) {
        Ok(record) => {
            reporter.report.records += 1;
            sink(record, origin).map_err(Error::Sink)
        }
        Err(error) => {
            reporter.refuse(reporter.problem(origin, error.to_string()));
            Ok(())
        }
    }
}
