//! Backups: a hub's data, settings and keys in one file that fits either database.

mod archive;
mod folder;
mod restore;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    io::{self, Write},
    mem,
    path::Path,
};

use futures_util::TryStreamExt;
use jiff::Timestamp;
use prost::Message;

pub use self::{archive::SIGNATURE, restore::restore};
use self::{
    archive::{Entry, Header, Heading, Rows, Writer},
    folder::{DATABASE_SUFFIXES, Listing, with_suffix},
};
use crate::{
    SetupError,
    config::{Config, Location},
    error::Error,
    store::{
        RESERVE_EXTENSION, Schema,
        dump::{self, ConsistentRead, Table},
    },
};

/// An entry of rows is closed once it is this large.
const ENTRY_BYTES: usize = 256 << 10;

/// The contents of a backup.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inventory {
    /// The moment at which the database was read.
    pub taken_at: Timestamp,
    /// The version of the database's schema.
    pub schema: i64,
    /// How many rows each table has.
    pub rows: BTreeMap<String, u64>,
    /// The files of the hub's folder.
    pub files: Vec<String>,
    /// The other files in the folder, except the database. Only [`take`] fills this in.
    pub left_out: Vec<String>,
}

/// Why a backup could not be taken or restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BackupError {
    /// The file is something else.
    #[error("it is not a Keelhub backup; if it is compressed or encrypted, unpack it first")]
    NotABackup,
    /// This release does not know its format or its schema.
    #[error("it is from a newer release of Keelhub ({0}); upgrade this one")]
    Newer(String),
    /// The file ends early, after this many bytes.
    #[error("it is cut short after {0} bytes; copy it again, or use another backup")]
    Truncated(u64),
    /// The file is not as it was written.
    #[error("it is damaged from byte {offset}: {problem}; copy it again, or use another backup")]
    Damaged {
        /// Where the first damaged frame begins.
        offset: u64,
        /// What is wrong with it.
        problem: String,
    },
    /// The file could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The hub's folder or database could not be used.
    #[error(transparent)]
    Hub(#[from] SetupError),
}

impl From<Error> for BackupError {
    fn from(error: Error) -> Self {
        Self::Hub(error.into())
    }
}

/// Writes a backup of the hub in `dir`, which may be serving. It blocks while `out` does.
///
/// The database is not migrated or changed. The backup holds private keys.
pub async fn take(dir: &Path, out: impl Write) -> Result<Inventory, BackupError> {
    take_as(Schema::CURRENT, dir, out).await
}

async fn take_as(schema: Schema, dir: &Path, out: impl Write) -> Result<Inventory, BackupError> {
    let location = Config::load(dir)?.location(dir)?;
    let taken_at = Timestamp::now();
    let mut database = ConsistentRead::open(&location, schema).await?;
    // The files are read after the database's snapshot, so they hold the CA of every certificate in
    // it.
    let Listing { files, others: mut left_out } = Listing::of(dir)?;
    if let Location::Sqlite(path) = &location {
        let own = DATABASE_SUFFIXES.map(|suffix| with_suffix(path, suffix));
        let reserve = path.with_added_extension(RESERVE_EXTENSION);
        left_out.retain(|name| !own.contains(&dir.join(name)) && dir.join(name) != reserve);
    }
    let mut inventory = Inventory {
        taken_at,
        schema: database.schema,
        rows: BTreeMap::new(),
        files: files.iter().map(|file| file.name.clone()).collect(),
        left_out,
    };

    let mut writer = Writer::new(out)?;
    writer.write(Entry::Header(Header {
        schema: database.schema,
        release: env!("CARGO_PKG_VERSION").to_owned(),
        taken_at: taken_at.as_microsecond(),
    }))?;
    for file in files {
        writer.write(Entry::File(file))?;
    }
    let tables = dump::tables(schema, database.schema).await?;
    for table in tables.into_iter().filter(|table| table.is_backed_up) {
        let count = write_table(&mut database, &table, &mut writer).await?;
        inventory.rows.insert(table.name, count);
    }
    database.close().await;
    writer.finish()?;
    Ok(inventory)
}

async fn write_table(
    database: &mut ConsistentRead,
    table: &Table,
    writer: &mut Writer<impl Write>,
) -> Result<u64, BackupError> {
    let heading = Heading { name: table.name.clone(), columns: table.columns.clone() };
    writer.write(Entry::Table(heading))?;
    let unreadable = |error| SetupError::Database(format!("table {}: {error}", table.name));
    let mut rows = database.rows(table);
    let (mut count, mut waiting, mut bytes) = (0, Rows::default(), 0);
    while let Some(row) = rows.try_next().await.map_err(unreadable)? {
        count += 1;
        bytes += row.encoded_len();
        waiting.rows.push(row);
        if bytes >= ENTRY_BYTES {
            writer.write(Entry::Rows(mem::take(&mut waiting)))?;
            bytes = 0;
        }
    }
    if !waiting.rows.is_empty() {
        writer.write(Entry::Rows(waiting))?;
    }
    Ok(count)
}
