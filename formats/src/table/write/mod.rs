//! Writes a version as a table, and reads that back to learn what it does not hold.

mod gather;
mod layout;

use std::{
    collections::{BTreeMap, HashSet},
    fs::File,
    io::{self, Write},
    path::Path,
};

use keelhub_model::{Snapshot, keys};
use tempfile::NamedTempFile;

use self::{
    gather::{Gathered, gather},
    layout::Layout,
};
use super::{Delimited, Import, TableKind, guard::guard, item::Item, key::Fingerprint};
use crate::{
    Error, ImportOptions, Origin, Report,
    input::Input,
    report::Log,
    text::{count, list},
};

/// Writes the products, or the component specifications if there are more of those.
pub(crate) fn write(
    snapshot: &Snapshot,
    delimiter: u8,
    mut out: impl Write,
) -> Result<Report, Error> {
    let counts = snapshot.counts();
    let rows = |kind: &TableKind| counts.get(&kind.entity()).copied().unwrap_or(0);
    let kinds = TableKind::ALL.iter().copied().filter(|kind| rows(kind) > 0);
    let kind = kinds.rev().max_by_key(rows).ok_or(Error::NoRows)?;
    let Gathered { items, used } = gather(snapshot, kind).map_err(Error::Version)?;

    let mut table = NamedTempFile::new().map_err(Error::Write)?;
    let ascii = write_rows(kind, &items, delimiter, &mut table).map_err(Error::Write)?;
    // Without a byte-order mark, Excel takes UTF-8 for the local code page.
    out.write_all(if ascii { b"" } else { "\u{feff}".as_bytes() })
        .and_then(|()| io::copy(&mut File::open(table.path())?, &mut out))
        .and_then(|_| out.flush())
        .map_err(Error::Write)?;

    let mut log = Log::default();
    if kind != TableKind::default() {
        log.warn(&format!(
            "to read the table back, have \"{kind}\" in its file's name or pass --as {kind}"
        ));
    }
    if items.iter().any(|(key, item)| is_variant(kind, key, item)) {
        log.warn(
            "to read the table back, pass the --variants or --key that its rows were read with",
        );
    }
    let kept = match read_back(table.path(), kind, &items) {
        Ok(kept) => kept,
        Err(Error::Invalid(problems)) => {
            let first = problems.listed.first().map_or("", |problem| &problem.message);
            log.warn(&format!("the table does not read back: {first}"));
            HashSet::new()
        }
        Err(other) => return Err(other),
    };
    account(snapshot, &kept, &used, &mut log).map_err(Error::Version)?;
    log.finish()
}

/// Returns whether all that it wrote is ASCII.
fn write_rows(
    kind: TableKind,
    items: &[(String, Item)],
    delimiter: u8,
    out: impl Write,
) -> io::Result<bool> {
    let layout = Layout::new(kind, items.iter().map(|(_, item)| item));
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let mut ascii = true;
    let mut write_row = |cells: Vec<String>| {
        ascii &= cells.iter().all(|cell| cell.is_ascii());
        writer.write_record(cells.iter().map(|cell| guard(cell).into_owned()))
    };
    write_row(layout.headers().map(str::to_owned).collect())?;
    items.iter().try_for_each(|(_, item)| write_row(layout.cells(item).collect()))?;
    writer.flush()?;
    Ok(ascii)
}

fn is_variant(kind: TableKind, key: &str, item: &Item) -> bool {
    key.starts_with(&keys::variant(kind.entity(), &item.id, ""))
}

/// The records that the table gives. Variants keep their keys, which depend on options.
fn read_back(
    path: &Path,
    kind: TableKind,
    items: &[(String, Item)],
) -> Result<HashSet<Fingerprint>, Error> {
    let keys = (2..=u32::MAX).zip(items).map(|(row, (key, item))| {
        let key = if is_variant(kind, key, item) {
            key.clone()
        } else {
            keys::item(kind.entity(), &item.id)
        };
        (Origin { file: 0, row }, key)
    });
    let options = ImportOptions { kind: Some(kind), ..ImportOptions::default() };
    let (mut import, mut log, mut kept) = (Import::new(&options), Log::default(), HashSet::new());
    import.add(Delimited::new(Input::open(path, None)?)?, &mut log)?;
    import.give(&keys.collect(), &mut log, &mut |record, _| {
        kept.insert(Fingerprint::of([record.as_bytes()]));
        Ok(())
    })?;
    log.finish().map(|_| kept)
}

/// Counts the records that were written, and warns of those that do not come back as they are.
fn account(
    snapshot: &Snapshot,
    kept: &HashSet<Fingerprint>,
    used: &HashSet<String>,
    log: &mut Log,
) -> io::Result<()> {
    let (mut left_out, mut changed) = (BTreeMap::new(), BTreeMap::new());
    for record in snapshot.records() {
        let record = record?;
        let is_kept = kept.contains(&Fingerprint::of([record.as_bytes()]));
        let is_written = is_kept || used.contains(record.key());
        log.report.records += u64::from(is_written);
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
        log.warn(&format!("{fate} {records} {why} ({entities}); JSON Lines holds everything"));
    }
    Ok(())
}
