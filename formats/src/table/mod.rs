//! Tables: a row is an item.
//!
//! A [`Source`] gives rows. `heading`, `header` and `column` work out what the columns are, `cell`
//! and `row` what a row says, `identity` which rows are one item, and `records` what that is in the
//! model. Each table is read three times, so that only the identities of its rows stay in memory:
//! to understand its columns, to check its rows, and to give records.

mod cell;
mod column;
mod delimited;
mod guard;
mod header;
mod heading;
mod identity;
mod item;
mod key;
mod measure;
mod order;
mod records;
mod role;
mod row;
mod sheet;
mod source;
mod write;

use keelhub_model::RawRecord;
use keelhub_proto::v1::Record;

pub(crate) use self::{delimited::Delimited, order::write_lines, source::tidy, write::write};
use self::{
    identity::{Identities, Keys},
    records::{Mapper, Shared},
    row::Notes,
    sheet::Sheet,
    source::Source,
};
pub use self::{
    order::LinesTable,
    role::{Role, TableKind},
};
use crate::{
    Error, ImportOptions, Origin, Problem, Sink,
    report::Log,
    text::{list, quote},
};

/// The tables of one import.
pub(crate) struct Import<'a> {
    options: &'a ImportOptions,
    sheets: Vec<Sheet>,
    shared: Shared,
}

impl<'a> Import<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self { options, sheets: Vec::new(), shared: Shared::default() }
    }

    pub fn add(&mut self, source: impl Source + 'static, log: &mut Log) -> Result<(), Error> {
        self.sheets.extend(Sheet::survey(Box::new(source), self.options, log)?);
        Ok(())
    }

    /// Takes note of a record from another file, so that no table gives it again.
    pub fn give_way_to(&mut self, record: &RawRecord) {
        self.shared.give_way_to(record);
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
        let roles = columns.iter().map(|choice| ("--column", &choice.header));
        let named = roles.filter(|(_, header)| !header.is_empty());
        let named = named.chain(keys.iter().map(|header| ("--key", header)));
        for (option, header) in
            named.chain(commercial_columns.iter().map(|header| ("--commercial-column", header)))
        {
            if !all().any(|column| column.answers_to(header)) {
                let headers = list(all().map(|column| quote(&column.header.text)));
                let hint = if headers.is_empty() {
                    "no file is a table".into()
                } else {
                    format!("the columns are {headers}")
                };
                log.refuse(Problem::new(
                    option,
                    format!("there is no column {}; {hint}", quote(header)),
                ));
            }
        }
        for role in columns.iter().map(|choice| choice.role) {
            if !self.sheets.iter().any(|sheet| sheet.kind.roles().contains(&role)) {
                let message =
                    format!("no table is of a kind that has the role {role}; --as names the kind");
                log.refuse(Problem::new("--column", message));
            }
        }
    }

    fn check_rows(&self, log: &mut Log) -> Result<Keys, Error> {
        let mut identities = Identities::default();
        for sheet in &self.sheets {
            let mut notes = Notes::default();
            for row in sheet.rows()? {
                let (origin, row) = row?;
                let (item, more) = row::read(&sheet.columns, &row, &mut notes);
                if notes.faults.is_empty() {
                    identities.add(sheet.kind, item, more, origin);
                }
                sheet.refuse(origin, &mut notes, log);
            }
            sheet.warn(notes, log);
        }
        let (keys, conflicts) = identities.resolve(self.options.variants, log);
        if !conflicts.is_empty() {
            identity::refuse(&conflicts, &self.sheets, log)?;
        }
        Ok(keys)
    }

    fn give(mut self, keys: &Keys, log: &mut Log, sink: &mut Sink) -> Result<(), Error> {
        let mut out = Vec::new();
        for sheet in &self.sheets {
            let mut notes = Notes::default();
            for row in sheet.rows()? {
                let (origin, row) = row?;
                let Some(key) = keys.get(&origin) else { continue };
                let (item, _) = row::read(&sheet.columns, &row, &mut notes);
                sheet.refuse(origin, &mut notes, log);
                Mapper { kind: sheet.kind, key, origin, shared: &mut self.shared, out: &mut out }
                    .map(&item);
                out.drain(..).try_for_each(|record| give(&record, origin, log, sink))?;
            }
        }
        self.shared.into_units().try_for_each(|(record, origin)| give(&record, origin, log, sink))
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
