//! Writes a version as tables, and reads those back to find the data that they lose.

mod layout;
mod marks;
pub(super) mod sheet;

use std::{
    collections::{BTreeMap, HashSet},
    fs::File,
    io::{self, Write},
    path::PathBuf,
};

use keelhub_model::{RawRecord, Snapshot, keys};
use tempfile::TempDir;

use self::{layout::Layout, sheet::sheet_from_csv};
use super::{
    import::TableImport,
    kinds::mapping,
    records::{
        exporter::{ExportedTable, Exporter},
        index::Index,
    },
    schema::item::Item,
    source::{delimited::Delimited, formula::escape_formula},
};
use crate::{
    Error, Format, ImportOptions, Origin, Problem, Reason, Remedy, Report, TableKind,
    input::Input,
    reporter::Reporter,
    table_schema::{definition::RowKind, key::Fingerprint},
    text::{count, list},
    workbook::Workbook,
};

/// Writes a workbook, or else a file of one table.
pub(crate) fn write(snapshot: &Snapshot, format: Format, out: impl Write) -> Result<Report, Error> {
    match format {
        Format::Xlsx => write_workbook(snapshot, out),
        Format::Tsv => write_table(snapshot, b'\t', out),
        _ => write_table(snapshot, b',', out),
    }
}

/// Writes one table: the largest that has items, or else the largest.
fn write_table(snapshot: &Snapshot, delimiter: u8, mut out: impl Write) -> Result<Report, Error> {
    let records = records(snapshot)?;
    let mut tables = needed(&Exporter::new(&Index::new(&records)));
    let weights =
        tables.iter().map(|(kind, t)| (kind.definition().rows == RowKind::Items, t.rows.len()));
    let (largest, _) = weights.enumerate().rev().max_by_key(|(_, w)| *w).ok_or(Error::NoRows)?;
    let (kind, table) = tables.remove(largest);

    let folder = TempDir::new().map_err(Error::Write)?;
    let saved =
        TempTable::new(&folder, kind.name(), kind, table, delimiter).map_err(Error::Write)?;
    // Without a byte-order mark, Excel takes UTF-8 for the local code page.
    out.write_all(if saved.ascii { b"" } else { "\u{feff}".as_bytes() })
        .and_then(|()| io::copy(&mut File::open(&saved.path)?, &mut out))
        .and_then(|_| out.flush())
        .map_err(Error::Write)?;

    let mut reporter = Reporter::default();
    if kind != TableKind::default() {
        let message = format!("the table is of the kind {kind}");
        reporter.warn(Reason::new(message, Remedy::ReadBackAs { kind }));
    }
    if !tables.is_empty() {
        let others = list(tables.iter().map(|(kind, _)| kind.to_string()));
        reporter.warn(format!(
            "the file holds one table, the {kind}; write .xlsx for these too: {others}"
        ));
    }
    report_losses(&records, &[saved], reporter)
}

/// Writes every table that the version needs, each as a sheet that is named for its kind.
fn write_workbook(snapshot: &Snapshot, out: impl Write) -> Result<Report, Error> {
    let records = records(snapshot)?;
    let folder = TempDir::new().map_err(Error::Write)?;
    let (mut workbook, mut sheets) = (Workbook::new(), Vec::<TempTable>::new());
    for (kind, table) in needed(&Exporter::new(&Index::new(&records)).by_id()) {
        let name = match sheets.iter().filter(|sheet| sheet.kind == kind).count() {
            0 => kind.to_string(),
            earlier => format!("{kind} {}", earlier + 1),
        };
        let saved = TempTable::new(&folder, &name, kind, table, b',').map_err(Error::Write)?;
        let csv = File::open(&saved.path).map_err(Error::Write)?;
        sheet_from_csv(&mut workbook, &name, kind.roles(), csv)?;
        sheets.push(saved);
    }
    if sheets.is_empty() {
        return Err(Error::NoRows);
    }
    workbook.write(out)?;
    report_losses(&records, &sheets, Reporter::default())
}

fn records(snapshot: &Snapshot) -> Result<Vec<(RawRecord, bool)>, Error> {
    snapshot.sorted().collect::<io::Result<_>>().map_err(Error::Version)
}

/// The tables of all kinds, except those whose records are all in other tables.
fn needed(template: &Exporter<'_>) -> Vec<(TableKind, ExportedTable)> {
    let export = |&kind: &TableKind| {
        (mapping(kind).export)(template).into_iter().map(move |table| (kind, table))
    };
    let mut pending: Vec<_> = TableKind::ALL.iter().flat_map(export).rev().collect();
    let mut tables = Vec::<(TableKind, ExportedTable)>::new();
    while let Some((kind, table)) = pending.pop() {
        let is_exported =
            |key| tables.iter().chain(&pending).any(|(_, other)| other.exported.contains(key));
        if !table.exported.iter().all(is_exported) {
            tables.push((kind, table));
        }
    }
    tables
}

/// A table in a temporary file.
struct TempTable {
    kind: TableKind,
    table: ExportedTable,
    path: PathBuf,
    ascii: bool,
}

impl TempTable {
    fn new(
        folder: &TempDir,
        name: &str,
        kind: TableKind,
        table: ExportedTable,
        delimiter: u8,
    ) -> io::Result<Self> {
        let path = folder.path().join(name);
        let items = || table.rows.iter().map(|(_, item)| item);
        let layout = Layout::new(kind, items());
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_path(&path)?;
        let mut ascii = true;
        let mut write_row = |cells: Vec<String>| {
            ascii &= cells.iter().all(|cell| cell.is_ascii());
            writer.write_record(cells.iter().map(|cell| escape_formula(cell).into_owned()))
        };
        write_row(marks::headers(kind, &layout, items()))?;
        items().try_for_each(|item| write_row(layout.cells(item).collect()))?;
        writer.flush()?;
        Ok(Self { kind, table, path, ascii })
    }

    fn is_variant(&self, (key, item): &(String, Item)) -> bool {
        key.starts_with(&keys::variant(self.kind.entity(), &item.id, ""))
    }

    /// The keys that its rows get. Variants keep theirs, which depend on options.
    fn keys(&self) -> impl Iterator<Item = String> {
        let key = |row: &(String, Item)| {
            if self.is_variant(row) { row.0.clone() } else { self.kind.key(&row.1.id) }
        };
        self.table.rows.iter().map(key)
    }
}

/// The records that the tables give.
fn read_back(tables: &[TempTable]) -> Result<HashSet<Fingerprint>, Error> {
    let keys = (0..=u32::MAX).zip(tables).flat_map(|(file, saved)| {
        (2..=u32::MAX).map(move |row| Origin { file, row }).zip(saved.keys())
    });
    let options = ImportOptions::default();
    let (mut import, mut reporter, mut kept) =
        (TableImport::new(&options), Reporter::default(), HashSet::new());
    for saved in tables {
        import.add(Delimited::new(Input::open(&saved.path, None)?)?, &mut reporter)?;
    }
    import.emit(&keys.collect(), &mut reporter, &mut |record, _| {
        kept.insert(Fingerprint::of([record.as_bytes()]));
        Ok(())
    })?;
    reporter.finish().map(|_| kept)
}

/// Counts the records that were written, and warns of those that do not come back as they are.
fn report_losses(
    records: &[(RawRecord, bool)],
    tables: &[TempTable],
    mut reporter: Reporter,
) -> Result<Report, Error> {
    if tables.iter().any(|saved| saved.table.rows.iter().any(|row| saved.is_variant(row))) {
        reporter.warn(Reason::new("some rows share an id", Remedy::ReadBackVariants));
    }
    let kept = match read_back(tables) {
        Ok(kept) => kept,
        Err(Error::Invalid(problems)) => {
            if let Some(Problem { message, remedy, .. }) = problems.listed.into_iter().next() {
                let message = format!("the table does not read back: {message}");
                reporter.warn(Reason { message, remedy });
            }
            HashSet::new()
        }
        Err(other) => return Err(other),
    };
    let (mut left_out, mut changed) = (BTreeMap::new(), BTreeMap::new());
    for (record, _) in records {
        let is_kept = kept.contains(&Fingerprint::of([record.as_bytes()]));
        let mut keys =
            tables.iter().flat_map(|saved| [&saved.table.exported, &saved.table.mentioned]);
        let is_written = is_kept || keys.any(|keys| keys.contains(record.key()));
        reporter.report.records += u64::from(is_written);
        if !is_kept {
            let counts = if is_written { &mut changed } else { &mut left_out };
            *counts.entry(record.kind().name()).or_insert(0) += 1;
        }
    }
    let fates = [
        (left_out, "left out", "that a table has no place for"),
        (changed, "simplified", "whose keys, types or attributes a table does not keep"),
    ];
    for (counts, fate, why) in fates.into_iter().filter(|(counts, ..)| !counts.is_empty()) {
        let records = count(counts.values().sum(), "record");
        let entities = list(counts.iter().map(|(entity, count)| format!("{count} {entity}")));
        reporter.warn(format!("{fate} {records} {why} ({entities}); JSON Lines holds everything"));
    }
    reporter.finish()
}
