//! Files to Keelhub records and back.
//!
//! [`read`] tells each file's format from its content and streams its records to a sink.
//! [`write()`] saves a version in a [`Format`], and a [`package::Writer`] makes an owner's zip.
//! Files about purchase orders are in [`order`] and [`ubl`].
//!
//! ```no_run
//! use keelhub_formats::{ImportOptions, read};
//!
//! let mut options = ImportOptions::default();
//! options.variants = true;
//! let report = read(&["pumps.csv"], &options, |record, _origin| {
//!     println!("{}", record.to_json());
//!     Ok(())
//! })?;
//! report.warnings.iter().for_each(|warning| eprintln!("{warning}"));
//! # Ok::<(), keelhub_formats::Error>(())
//! ```

mod advice;
mod archive;
mod bmecat;
mod catalog;
mod catalog_file;
pub mod check;
mod documents;
mod error;
pub mod estimate;
mod etim;
mod format;
pub mod html;
mod input;
pub mod jsonl;
mod language;
mod options;
pub mod order;
pub mod package;
mod remedy;
mod report;
mod sql;
mod step;
mod table;
mod tally;
mod text;
pub mod ubl;
mod unknown_name;
pub mod words;
pub mod workbook;
mod xml;

use std::{
    io::{self, Write},
    path::Path,
};

use keelhub_model::{RawRecord, Reader, Snapshot, standard};

pub use self::{
    advice::{Advise, Reason, Warning},
    documents::{LocalFile, NamedFile},
    error::{Error, Problem, Problems},
    format::Format,
    language::Language,
    options::{ColumnRole, DecimalMark, Encoding, ImportOptions, InputFile, WriteOptions},
    remedy::{ColumnOption, Remedy},
    report::{ColumnReport, FileReport, Meaning, Origin, Report, Update, ValueSort},
    sql::write_sql_schema,
    step::{express_schema, p28::write_xml_schema},
    table::{Role, TableKind},
    unknown_name::UnknownName,
};
use self::{
    archive::Unpacked,
    documents::{Finder, Home},
    input::{Content, Input},
    report::Log,
    table::{Delimited, Import, SheetChoice},
};

/// Reads files as one set of records, and hands each to `sink` with the place that it came from.
///
/// A refusal lists the problems of all files. The sink may have had records by then: discard them.
/// Documents get the size and the hash of the files that they name: see [`Report::documents`].
/// Whether the records form a valid version is not checked here.
pub fn read(
    paths: &[impl AsRef<Path>],
    options: &ImportOptions,
    mut sink: impl FnMut(RawRecord, Origin) -> io::Result<()>,
) -> Result<Report, Error> {
    let inputs: Vec<_> = paths.iter().map(|path| InputFile::at(path.as_ref())).collect();
    let (report, outcome) = read_files(&inputs, options, &mut sink);
    outcome.map(|()| report)
}

/// As [`read`], for files that have names of their own. Even with an error there is a report, of
/// as much as was understood, so that a user can be shown which options to set.
pub fn read_files(
    inputs: &[InputFile],
    options: &ImportOptions,
    mut sink: impl FnMut(RawRecord, Origin) -> io::Result<()>,
) -> (Report, Result<(), Error>) {
    let mut log = Log::default();
    let outcome = read_logged(inputs, options, &mut log, &mut sink);
    (log.report, outcome)
}

fn read_logged(
    inputs: &[InputFile],
    options: &ImportOptions,
    log: &mut Log,
    sink: &mut Sink,
) -> Result<(), Error> {
    let mut given = catalog::Given::default();
    let mut tables = Import::new(options);
    let choice = SheetChoice::new(options);
    let mut files = Vec::new();
    for input in inputs {
        let unpacked = archive::unpack(input, log)?;
        files.extend(unpacked.into_iter().map(|file| (Home::of(input, &file), file)));
    }
    let mut finder = Finder::default();
    for (home, file) in files {
        finder.enter(home, log);
        let input = match file {
            Unpacked::Text(file) => Input::new(file, options.encoding)?,
            Unpacked::Workbook(file, format) => {
                let sheets = choice.open(&file, format, log)?;
                sheets.into_iter().try_for_each(|sheet| tables.add(sheet, log))?;
                continue;
            }
        };
        let mut share = |record: RawRecord, origin| {
            tables.give_way_to(&record);
            sink(finder.complete(record, origin), origin)
        };
        if catalog_file::read(&input, options, &mut given, log, &mut share)? {
            continue;
        }
        let mut keep = |record: RawRecord, origin| {
            tables.give_way_to(&record);
            finder.note(&record, origin);
            sink(record, origin)
        };
        if step::read(&input, log, &mut keep)? {
            continue;
        }
        match input.content()? {
            Content::JsonLines => jsonl::read(&input, log, &mut keep)?,
            Content::Delimited => tables.add(Delimited::new(input)?, log)?,
        }
    }
    choice.finish(log);
    tables.finish(log, &mut |record, origin| sink(finder.complete(record, origin), origin))?;
    finder.finish(log);
    log.close()
}

/// Writes a version. The report's warnings say what the format could not hold.
///
/// Of other libraries it knows only those that are built in: [`write_with`] can be given more.
pub fn write(snapshot: &Snapshot, format: Format, out: impl Write) -> Result<Report, Error> {
    let mut open = |version: &_| Ok(standard::snapshot(version).cloned());
    write_with(&Reader::new(snapshot.clone(), &mut open), format, &WriteOptions::default(), out)
}

/// Writes a reader's home version. STEP and SQL also carry what it refers to in other libraries,
/// as far as the reader gives that.
pub fn write_with(
    reader: &Reader<'_>,
    format: Format,
    options: &WriteOptions,
    out: impl Write,
) -> Result<Report, Error> {
    if options.strict && !format.has_strict_form() {
        return Err(Error::Unwritable(format!("{format} has no strict form; write p21 or p28")));
    }
    let snapshot = reader.home();
    match format {
        Format::JsonLines => {
            let mut writer = jsonl::Writer::new(out);
            for record in snapshot.records() {
                writer.write(&record.map_err(Error::Version)?).map_err(Error::Write)?;
            }
            writer.finish().map_err(Error::Write)?;
            Ok(Report { records: snapshot.record_count(), ..Report::default() })
        }
        Format::Csv | Format::Tsv | Format::Xlsx => table::write(snapshot, format, out),
        Format::Bmecat => bmecat::write(snapshot, out),
        Format::Part21 => step::write_part21(reader, options, out),
        Format::Part28 => step::p28::write(reader, options, out),
        Format::Ap239 => step::ap239::write(reader, out),
        Format::Sql => sql::write(reader, options, out),
        Format::Xls | Format::Ods => {
            Err(Error::Unwritable(format!("{format} is only read; write xlsx")))
        }
        Format::EtimIxf | Format::EtimXchange => {
            Err(Error::Unwritable(format!("{format} is only read; write bmecat or jsonl")))
        }
    }
}

/// Where readers put their records.
type Sink<'a> = dyn FnMut(RawRecord, Origin) -> io::Result<()> + 'a;
