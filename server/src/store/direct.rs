//! SQLite on the calling thread.
//!
//! sqlx hands each statement to another thread and waits to be woken, which takes ten times as long
//! as running a small statement. So the writer and the workers, which have their own threads, and
//! the small lookups of every call and event use rusqlite directly.

use std::{path::Path, sync::Arc, time::Duration};

use rusqlite::{
    CachedStatement, ErrorCode, OpenFlags, ToSql,
    config::DbConfig,
    ffi::SQLITE_IOERR_SHMSIZE,
    types::{ToSqlOutput, ValueRef},
};
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard};

use super::sql::{Row, Statement, Value};
use crate::error::{Error, Result};

const BUSY_TIMEOUT: Duration = Duration::from_secs(10);
/// The size of the statement cache: more than the hub has statements, so each is prepared once.
const STATEMENTS: usize = 128;
/// The writer runs a WAL checkpoint only at 16 MB, since other writes wait for it. Savepoints keep
/// their undo log in memory.
const SETTINGS: &str = "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
    PRAGMA wal_autocheckpoint = 4000; PRAGMA temp_store = MEMORY";

/// The size of a connection's page cache, in KiB.
#[derive(Clone, Copy)]
pub(super) enum Cache {
    /// For rows that are read once.
    Small = 500,
    Large = 16_000,
}

/// One connection, which its users take in turns.
#[derive(Clone)]
pub(super) struct SharedConnection(Arc<Mutex<Option<rusqlite::Connection>>>);

/// Exclusive use of the shared connection. Dropping it rolls back an open transaction.
pub(crate) struct DirectConnection(
    OwnedMappedMutexGuard<Option<rusqlite::Connection>, rusqlite::Connection>,
);

impl SharedConnection {
    /// Opens an existing database that is in WAL mode.
    pub(super) fn open(path: &Path, cache: Cache) -> rusqlite::Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = rusqlite::Connection::open_with_flags(path, flags)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_prepared_statement_cache_capacity(STATEMENTS);
        // Without this, SQLite plans a statement again whenever its values change.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.execute_batch(SETTINGS)?;
        connection.pragma_update(None, "cache_size", -(cache as i32))?;
        Ok(Self(Arc::new(Mutex::new(Some(connection)))))
    }

    pub(super) async fn take(&self) -> Result<DirectConnection> {
        let turn = OwnedMutexGuard::try_map(self.0.clone().lock_owned().await, Option::as_mut);
        Ok(DirectConnection(turn.map_err(|_| sqlx::Error::PoolClosed)?))
    }

    pub(super) fn is_idle(&self) -> bool {
        self.0.try_lock().is_ok()
    }

    pub(super) async fn close(&self) {
        self.0.lock().await.take();
    }
}

impl DirectConnection {
    /// Returns how many rows the statement changed.
    pub(super) fn run(&mut self, statement: &Statement) -> Result<u64> {
        Ok(self.prepare(statement)?.raw_execute()? as u64)
    }

    pub(super) fn all<T: Row>(&mut self, statement: &Statement) -> Result<Vec<T>> {
        let mut prepared = self.prepare(statement)?;
        Ok(prepared.raw_query().mapped(|row| T::try_from(row)).collect::<Result<_, _>>()?)
    }

    /// Calls `run` on each statement in turn. Each text is looked up in the cache only once.
    pub(super) fn each<T>(
        &mut self,
        statements: &[&Statement],
        mut run: impl FnMut(&mut CachedStatement<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut prepared: Vec<(&str, CachedStatement<'_>)> = Vec::new();
        let mut results = Vec::with_capacity(statements.len());
        for statement in statements {
            if let Some((_, same)) = prepared.iter_mut().find(|(text, _)| *text == statement.text) {
                bind(same, statement)?;
                results.push(run(same)?);
            } else {
                let mut first = self.prepare(statement)?;
                results.push(run(&mut first)?);
                prepared.push((statement.text, first));
            }
        }
        Ok(results)
    }

    fn prepare(&self, statement: &Statement) -> rusqlite::Result<CachedStatement<'_>> {
        // To SQLite "$2" is a name, and "?2" the second value.
        let mut prepared = self.0.prepare_cached(&statement.text.replace('$', "?"))?;
        bind(&mut prepared, statement)?;
        Ok(prepared)
    }
}

fn bind(prepared: &mut CachedStatement<'_>, statement: &Statement) -> rusqlite::Result<()> {
    let mut values = (1..=prepared.parameter_count()).zip(&statement.values);
    values.try_for_each(|(number, value)| prepared.raw_bind_parameter(number, value))
}

impl Drop for DirectConnection {
    fn drop(&mut self) {
        if !self.0.is_autocommit()
            && let Err(error) = self.0.execute_batch("ROLLBACK")
        {
            tracing::warn!(%error, "cannot roll back a write");
        }
    }
}

impl ToSql for Value {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(match self {
            Self::Integer(number) => ValueRef::Integer(*number),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Bytes(bytes) => ValueRef::Blob(bytes),
            Self::Null(_) => ValueRef::Null,
        }))
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error().map(|cause| (cause.code, cause.extended_code)) {
            Some((ErrorCode::DiskFull, _) | (_, SQLITE_IOERR_SHMSIZE)) => {
                Self::DiskFull(error.to_string())
            }
            Some((ErrorCode::DatabaseBusy, _)) => sqlx::Error::PoolTimedOut.into(),
            _ => Self::Internal(error.to_string()),
        }
    }
}
