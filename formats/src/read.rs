//! Reading: unpacks the files, and hands each to the reader of its format.

use std::{io, path::Path};

use keelhub_model::RawRecord;

use crate::{
    Error, ImportOptions, InputFile, Origin, Report,
    archive::{self, Unpacked},
    catalog, catalog_file,
    documents::{DocumentFinder, SearchRoot},
    input::{Content, Input},
    jsonl,
    reporter::Reporter,
    sink::Sink,
    step,
    table::{Delimited, SheetChoice, TableImport},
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

/// As [`read()`], for files whose names differ from their paths. A report comes back even with an
/// error, so that a user can see how far the files were understood and which options to set.
pub fn read_files(
    inputs: &[InputFile],
    options: &ImportOptions,
    mut sink: impl FnMut(RawRecord, Origin) -> io::Result<()>,
) -> (Report, Result<(), Error>) {
    let mut reporter = Reporter::default();
    let outcome = read_all(inputs, options, &mut reporter, &mut sink);
    (reporter.report, outcome)
}

fn read_all(
    inputs: &[InputFile],
    options: &ImportOptions,
    reporter: &mut Reporter,
    sink: &mut Sink,
) -> Result<(), Error> {
    let mut catalogs = catalog::Catalogs::default();
    let mut tables = TableImport::new(options);
    let mut choice = SheetChoice::new(options);
    let mut files = Vec::new();
    for input in inputs {
        let unpacked = archive::unpack(input, reporter)?;
        files.extend(unpacked.into_iter().map(|file| (SearchRoot::of(input, &file), file)));
    }
    let mut finder = DocumentFinder::default();
    for (root, file) in files {
        finder.enter(root, reporter);
        let input = match file {
            Unpacked::Text(file) => Input::new(file, options.encoding)?,
            Unpacked::Workbook(file, format) => {
                let sheets = choice.open(&file, format, reporter)?;
                sheets.into_iter().try_for_each(|sheet| tables.add(sheet, reporter))?;
                continue;
            }
        };
        let mut share = |record: RawRecord, origin| {
            tables.reserve(&record);
            sink(finder.complete(record, origin), origin)
        };
        if catalog_file::read(&input, options, &mut catalogs, reporter, &mut share)? {
            continue;
        }
        let mut keep = |record: RawRecord, origin| {
            tables.reserve(&record);
            finder.note(&record, origin);
            sink(record, origin)
        };
        if step::read(&input, reporter, &mut keep)? {
            continue;
        }
        match input.content()? {
            Content::JsonLines => jsonl::read(&input, reporter, &mut keep)?,
            Content::Delimited => tables.add(Delimited::new(input)?, reporter)?,
        }
    }
    catalogs.finish(options, reporter, &mut |record, origin| {
        tables.reserve(&record);
        sink(record, origin)
    })?;
    choice.finish(reporter);
    tables.finish(reporter, &mut |record, origin| sink(finder.complete(record, origin), origin))?;
    finder.finish(reporter);
    reporter.close()
}
