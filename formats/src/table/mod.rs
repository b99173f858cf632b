//! Tables: a row is an item.
//!
//! A [`Source`] gives rows. `heading`, `header` and `column` work out what the columns are, `cell`
//! and `row` what a row says, `identity` which rows are one item, and `kinds` what that is in the
//! model. Each table is read three times, so that only the identities of its rows stay in memory:
//! to understand its columns, to check its rows, and to give records.

mod base;
mod book;
mod cell;
mod column;
mod delimited;
mod directory;
mod gather;
mod guard;
mod header;
mod heading;
mod identity;
mod item;
pub(crate) mod key;
mod kinds;
mod measure;
mod order;
mod records;
mod reference;
mod role;
mod row;
mod sheet;
mod source;
mod spelling;
mod tiers;
mod tree;
mod write;

use std::collections::BTreeMap;

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, v1::Record};

pub(crate) use self::{
    book::{SheetChoice, order_sheet, sheet_from_csv},
    cell::Numeral,
    delimited::Delimited,
    measure::Measure,
    order::{last_terms, overlay, same_unit, write_lines},
    write::write,
};
use self::{
    directory::{Directory, Entry},
    identity::{Identities, Keys},
    item::Item,
    kinds::Rows,
    records::{Mapper, Shared},
    row::Notes,
    sheet::Sheet,
    source::Source,
};
pub use self::{kinds::TableKind, order::LinesTable, role::Role};
use crate::{
    ColumnOption, Error, ImportOptions, Meaning, Origin, Problem, Reason, Remedy, Sink,
    report::Log,
    text::{count, list, quote},
};

/// The tables of one import.
pub(crate) struct Import<'a> {
    options: &'a ImportOptions,
    sheets: Vec<Sheet>,
    shared: Shared,
    directory: Directory,
}

impl<'a> Import<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self {
            options,
            sheets: Vec::new(),
            shared: Shared::default(),
            directory: Directory::default(),
        }
    }

    pub fn add(&mut self, source: impl Source + 'static, log: &mut Log) -> Result<(), Error> {
        self.sheets.extend(Sheet::survey(Box::new(source), self.options, log)?);
        Ok(())
    }

    /// Takes note of a record from another file, so that no table gives it again.
    pub fn give_way_to(&mut self, record: &RawRecord) {
        self.shared.give_way_to(record);
        if record.kind() == Kind::Project {
            self.directory.add(Kind::Project, base::entry(record));
        } else if let (Kind::Product, Some(id)) = (record.kind(), record.text("id")) {
            self.directory.add(Kind::Product, Entry::new(record.key().to_owned(), id, ""));
        }
    }

    /// Gives the records of all tables, unless the log has problems by then.
    pub fn finish(self, log: &mut Log, sink: &mut Sink) -> Result<(), Error> {
        self.check_options(log);
        let keys = self.check_rows(log)?;
        if log.is_refused() { Ok(()) } else { self.give(&keys, log, sink) }
    }

    /// An option that names no column is a slip, and could leave prices in the open.
    fn check_options(&self, log: &mut Log) {
        let ImportOptions { columns, keys, commercial_columns, .. } = self.options;
        if self.sheets.is_empty() && log.is_refused() {
            return;
        }
        let all = || {
            self.sheets
                .iter()
                .flat_map(|sheet| &sheet.columns.all)
                .filter(|column| column.has_header())
        };
        let roles = columns.iter().map(|choice| (ColumnOption::Roles, &choice.header));
        let named = roles.filter(|(_, header)| !header.is_empty());
        let named = named.chain(keys.iter().map(|header| (ColumnOption::Keys, header)));
        for (option, header) in
            named.chain(commercial_columns.iter().map(|header| (ColumnOption::Commercial, header)))
        {
            if !all().any(|column| column.answers_to(header)) {
                let headers: Vec<_> = all().map(|column| column.header.text.clone()).collect();
                let hint = if headers.is_empty() {
                    "no file is a table".into()
                } else {
                    format!("the columns are {}", list(headers.iter().map(|header| quote(header))))
                };
                let message = format!("there is no column {}; {hint}", quote(header));
                let reason = Reason::new(message, Remedy::CorrectColumn { option, headers });
                log.refuse(Problem::new(option.to_string(), reason));
            }
        }
        for role in columns.iter().map(|choice| choice.role) {
            if !self.sheets.iter().any(|sheet| sheet.kind.roles().contains(&role)) {
                let message = format!("no table is of a kind that has the role {role}");
                let reason = Reason::new(message, Remedy::ChooseKind { role });
                log.refuse(Problem::new(ColumnOption::Roles.to_string(), reason));
            }
        }
    }

    fn check_rows(&self, log: &mut Log) -> Result<Keys, Error> {
        let mut identities = Identities::default();
        for sheet in &self.sheets {
            let (mut notes, mut file) = (Notes::default(), None);
            for row in sheet.rows()? {
                let (origin, row) = row?;
                file = Some(origin.file as usize);
                let (item, more) = row::read(&sheet.columns, &row, &mut notes);
                if notes.faults.is_empty() {
                    identities.add(sheet.kind, item, more, origin);
                }
                sheet.refuse(origin, &mut notes, log);
            }
            if let Some(file) = file {
                account(sheet, file, &notes, log);
            }
            sheet.warn(notes, log);
        }
        let (keys, conflicts) = identities.resolve(self.options.variants, log);
        if !conflicts.is_empty() {
            identity::refuse(&conflicts, &self.sheets, log)?;
        }
        Ok(keys)
    }

    /// Enters the rows that cells of some table can name.
    fn list(&mut self, keys: &Keys, log: &mut Log) -> Result<(), Error> {
        let wanted: Vec<_> =
            self.sheets.iter().flat_map(|sheet| sheet.kind.definition().refers_to).collect();
        for sheet in self.sheets.iter().filter(|sheet| wanted.contains(&&sheet.kind.entity())) {
            each_item(sheet, keys, log, |key, item, _, _| {
                let entry = match sheet.kind.definition().rows {
                    Rows::Entries => Entry::of(key, item),
                    Rows::Items | Rows::Additions => Entry::new(key.to_owned(), &item.id, ""),
                };
                self.directory.add(sheet.kind.entity(), entry);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn give(mut self, keys: &Keys, log: &mut Log, sink: &mut Sink) -> Result<(), Error> {
        self.list(keys, log)?;
        if let Some(base) = self.options.base.as_ref().filter(|_| !self.sheets.is_empty()) {
            base::enter(base, &mut self.directory, &mut self.shared).map_err(Error::Version)?;
        }
        let (directory, shared, out) = (&self.directory, &mut self.shared, &mut Vec::new());
        let mut readers = BTreeMap::new();
        for sheet in &self.sheets {
            let reader = readers.entry(sheet.kind).or_insert_with(sheet.kind.definition().reader);
            each_item(sheet, keys, log, |key, item, origin, log| {
                if let Err(fault) =
                    reader.row(&mut Mapper { key, origin, directory, shared, log, out }, item)
                {
                    log.refuse(log.problem(origin, fault));
                }
                out.drain(..).try_for_each(|(record, origin)| give(&record, origin, log, sink))
            })?;
        }
        for reader in readers.values_mut() {
            let origin = Origin { file: 0, row: 0 };
            reader.finish(&mut Mapper { key: "", origin, directory, shared, log, out });
        }
        let mut last = out.drain(..).chain(self.shared.into_units());
        last.try_for_each(|(record, origin)| give(&record, origin, log, sink))
    }
}

/// Visits the rows that have a key.
fn each_item(
    sheet: &Sheet,
    keys: &Keys,
    log: &mut Log,
    mut visit: impl FnMut(&str, &Item, Origin, &mut Log) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut notes = Notes::default();
    for row in sheet.rows()? {
        let (origin, row) = row?;
        let Some(key) = keys.get(&origin) else { continue };
        let (item, _) = row::read(&sheet.columns, &row, &mut notes);
        sheet.refuse(origin, &mut notes, log);
        visit(key, &item, origin, log)?;
    }
    Ok(())
}

/// Reports the sorts of value in each column, and warns of columns that the kind has no place for.
fn account(sheet: &Sheet, file: usize, notes: &Notes, log: &mut Log) {
    let Some(file) = log.report.files.get_mut(file) else { return };
    let filled = sheet.columns.all.iter().filter(|column| column.filled() > 0);
    let mut warnings = Vec::new();
    for (column, report) in filled.zip(&mut file.columns) {
        let sorts = notes.sorts.iter().filter(|((index, _), _)| *index == column.index);
        report.values = sorts.map(|((_, sort), cells)| (*sort, *cells)).collect();
        if column.has_header() && report.meaning == Meaning::LeftOut {
            let (header, cells) = (quote(&report.header), count(report.filled, "cell"));
            warnings.push(format!(
                "{}, {header}: {} have no place for this; left out its {cells}",
                file.name, sheet.kind
            ));
        }
    }
    for warning in warnings {
        log.warn(warning);
    }
}

fn give(record: &Record, origin: Origin, log: &mut Log, sink: &mut Sink) -> Result<(), Error> {
    match RawRecord::new(record) {
        Ok(record) => {
            log.report.records += 1;
            sink(record, origin).map_err(Error::Sink)
        }
        Err(error) => {
            log.refuse(log.problem(origin, error.to_string()));
            Ok(())
        }
    }
}
