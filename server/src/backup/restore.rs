//! Making a hub from a backup.

use std::{collections::BTreeMap, fs, io::Read, path::Path};

use jiff::Timestamp;

use super::{
    BackupError, Inventory,
    archive::{Entry, Reader, Rows},
    folder::{self, Created, DATABASE_SUFFIXES, ensure_absent, with_suffix},
};
use crate::{
    SetupError,
    config::{Config, Location, SETTINGS},
    store::{
        Schema,
        dump::{self, Loader, Table},
    },
};

/// The name of the settings until the restore is complete, so that no hub starts on half a restore.
const PENDING_SETTINGS: &str = "hub.toml.restoring";

/// Makes a hub in `dir` from a backup, and migrates it. It blocks while `input` does.
///
/// The data goes to `database`, or else to SQLite in `dir`, wherever it came from. Nothing is
/// overwritten, and if this fails or is dropped, nothing is left in the folder or the database.
pub async fn restore(
    input: impl Read,
    dir: &Path,
    database: Option<String>,
) -> Result<Inventory, BackupError> {
    restore_as(Schema::CURRENT, input, dir, database).await
}

pub(super) async fn restore_as(
    schema: Schema,
    input: impl Read,
    dir: &Path,
    database: Option<String>,
) -> Result<Inventory, BackupError> {
    let mut config = Config::default();
    config.database = database.unwrap_or(config.database);
    let location = config.location(dir)?;
    ensure_absent(&dir.join(SETTINGS))?;

    let mut reader = Reader::new(input)?;
    let Entry::Header(header) = reader.read()? else {
        return Err(reader.damaged("it has no header"));
    };
    if header.schema > schema.version() {
        return Err(BackupError::Newer(format!("{}, schema {}", header.release, header.schema)));
    }
    let taken_at = Timestamp::from_microsecond(header.taken_at);
    let taken_at = taken_at.map_err(|_| reader.damaged("its time is out of range"))?;

    let mut created = Created::default();
    let (files, next) = place_files(&mut reader, dir, &config.database, &mut created)?;
    if let Location::Sqlite(path) = &location {
        // SQLite would apply a leftover WAL file to the new database.
        for suffix in DATABASE_SUFFIXES {
            ensure_absent(&with_suffix(path, suffix))?;
        }
        created.write(path, &[])?;
    }
    let tables = dump::tables(schema, header.schema).await?;
    let mut loader = Loader::begin(&location, schema, header.schema, &tables).await?;
    let rows = load(&mut reader, next, &tables, &mut loader).await?;
    loader.commit().await?;
    created.keep();

    let pending = dir.join(PENDING_SETTINGS);
    fs::rename(&pending, dir.join(SETTINGS)).map_err(|error| {
        SetupError::file(pending, &format!("{error}; to finish, rename it to {SETTINGS}"))
    })?;
    Ok(Inventory { taken_at, schema: header.schema, rows, files, left_out: Vec::new() })
}

/// Writes the files. Returns their names, and the entry after them.
fn place_files(
    reader: &mut Reader<impl Read>,
    dir: &Path,
    database: &str,
    created: &mut Created,
) -> Result<(Vec<String>, Entry), BackupError> {
    let mut names = Vec::new();
    loop {
        let file = match reader.read()? {
            Entry::File(file) if folder::belongs(&file.name) => file,
            Entry::File(file) => {
                return Err(reader.damaged(format!("{:?} is no file of a hub", file.name)));
            }
            next if names.iter().any(|name| name == SETTINGS) => return Ok((names, next)),
            _ => return Err(reader.damaged(format!("it lacks {SETTINGS}"))),
        };
        if file.name == SETTINGS {
            let settings = str::from_utf8(&file.content).ok();
            let settings = settings.and_then(|settings| with_database(settings, database));
            let settings = settings.ok_or_else(|| reader.damaged("its settings are not TOML"))?;
            created.write(&dir.join(PENDING_SETTINGS), settings.as_bytes())?;
        } else {
            created.write(&dir.join(&file.name), &file.content)?;
        }
        names.push(file.name);
    }
}

/// Loads every table, from `entry` to the end of the backup, and counts the rows.
async fn load(
    reader: &mut Reader<impl Read>,
    mut entry: Entry,
    tables: &[Table],
    loader: &mut Loader,
) -> Result<BTreeMap<String, u64>, BackupError> {
    let mut counts = BTreeMap::new();
    while let Entry::Table(heading) = entry {
        let is_named = |table: &&Table| table.name == heading.name;
        let table = tables.iter().find(is_named).filter(|table| table.columns == heading.columns);
        let table = table.ok_or_else(|| {
            reader.damaged(format!("table {:?} is not as its schema has it", heading.name))
        })?;
        let count = counts.entry(heading.name).or_default();
        entry = reader.read()?;
        while let Entry::Rows(Rows { rows }) = entry {
            if !rows.iter().all(|row| row.fits(table)) {
                return Err(reader.damaged(format!("a row does not fit table {}", table.name)));
            }
            let refused = |error| SetupError::Database(format!("table {}: {error}", table.name));
            loader.insert(table, &rows).await.map_err(refused)?;
            *count += rows.len() as u64;
            entry = reader.read()?;
        }
    }
    if !matches!(entry, Entry::End(())) {
        return Err(reader.damaged("an entry is out of place"));
    }
    match tables.iter().find(|table| table.is_backed_up && !counts.contains_key(&table.name)) {
        Some(table) => Err(reader.damaged(format!("it lacks table {}", table.name))),
        None => Ok(counts),
    }
}

/// The settings with another database, and otherwise as they were typed, comments included.
fn with_database(settings: &str, database: &str) -> Option<String> {
    #[derive(serde::Deserialize)]
    struct Settings {
        database: Option<toml::Spanned<String>>,
    }

    let value = toml::Value::from(database);
    Some(match toml::from_str::<Settings>(settings).ok()?.database {
        Some(old) => {
            let (before, after) =
                (settings.get(..old.span().start)?, settings.get(old.span().end..)?);
            format!("{before}{value}{after}")
        }
        None => format!("database = {value}\n{}", settings.trim_start_matches('\u{feff}')),
    })
}

#[cfg(test)]
mod tests {
    use super::with_database;

    #[test]
    fn only_the_database_changes_in_the_settings() {
        let typed = "# Ours\r\ndatabase = 'postgres://old' # moved\r\n[limits]\r\ndepth = 9\r\n";
        let expected = typed.replace("'postgres://old'", "\"sqlite:hub.db\"");
        assert_eq!(with_database(typed, "sqlite:hub.db"), Some(expected));
        assert_eq!(with_database("[limits]", "a:b").unwrap(), "database = \"a:b\"\n[limits]");
    }
}
