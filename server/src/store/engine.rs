//! Connecting to SQLite or PostgreSQL, migrating it, and locking it for a write.

use std::{str::FromStr, sync::LazyLock, time::Duration};

use sqlx::{
    Executor, PgPool, SqlitePool,
    error::DatabaseError,
    postgres::{PgConnectOptions, PgListener, PgPoolOptions},
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};
use tokio::sync::Notify;

use super::{
    Connection,
    direct::SharedConnection,
    schema::{Schema, stored_version},
    sql::sql,
};
use crate::{
    SetupError,
    config::Location,
    error::{Error, Result},
};

const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(10);
const RELISTEN_PAUSE: Duration = Duration::from_secs(1);

/// The SQLSTATE that [`BEGIN_WRITE`] raises. PostgreSQL itself uses no code of this class.
const NEWER_SCHEMA: &str = "KH001";

static SCHEMA_VERSION: LazyLock<i64> = LazyLock::new(|| Schema::CURRENT.version());

/// Takes PostgreSQL's write lock and then checks the schema, in one round trip.
///
/// `READ COMMITTED` lets each statement see the commits made while it waited for the lock. The
/// timeout frees the lock if this process freezes or loses its connection.
static BEGIN_WRITE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "BEGIN ISOLATION LEVEL READ COMMITTED;
         SET LOCAL idle_in_transaction_session_timeout = '10s';
         LOCK hub IN EXCLUSIVE MODE;
         DO $$ BEGIN
            IF (SELECT MAX(version) FROM _sqlx_migrations) > {} THEN
                RAISE 'a newer release has migrated the database' USING ERRCODE = '{NEWER_SCHEMA}';
            END IF;
         END $$",
        *SCHEMA_VERSION
    )
});

/// Takes the same write lock for a migration. An empty database has no table to lock, so processes
/// that start together also take turns on an advisory lock, whose key is "keelhub" in ASCII.
const BEGIN_MIGRATION: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = '10s';
    SELECT pg_advisory_xact_lock(x'6b65656c687562'::bigint);
    DO $$ BEGIN
        IF to_regclass('hub') IS NOT NULL THEN LOCK hub IN EXCLUSIVE MODE; END IF;
    END $$";

#[derive(Clone)]
pub(super) enum Engine {
    /// SQLite has one writer at a time, so one connection does all writing.
    Sqlite {
        readers: SqlitePool,
        lookups: SharedConnection,
        writer: SharedConnection,
    },
    Postgres(PgPool),
}

impl Engine {
    /// Connects and migrates.
    pub(super) async fn open(location: &Location) -> Result<Self, SetupError> {
        let failed = |error: sqlx::Error| SetupError::Database(error.to_string());
        match location {
            Location::Sqlite(path) => {
                let options = SqliteConnectOptions::new()
                    .filename(path)
                    .journal_mode(SqliteJournalMode::Wal)
                    .synchronous(SqliteSynchronous::Full)
                    .busy_timeout(ACQUIRE_TIMEOUT);
                let pool = SqlitePoolOptions::new().max_connections(4).test_before_acquire(false);
                let readers = pool.connect_with(options).await;
                let readers = readers.map_err(|error| SetupError::file(path, &error))?;
                let locked = readers.begin_with("BEGIN IMMEDIATE").await.map_err(failed)?;
                migrate(Connection::SqliteWriting(locked)).await?;
                let direct =
                    || SharedConnection::open(path).map_err(|error| SetupError::file(path, &error));
                Ok(Self::Sqlite { readers, lookups: direct()?, writer: direct()? })
            }
            Location::Postgres(url) => {
                let options = PgConnectOptions::from_str(url).map_err(failed)?;
                // A pool would retry until its timeout and hide the cause, so try one connection
                // first.
                let first = sqlx::ConnectOptions::connect(&options).await.map_err(failed)?;
                sqlx::Connection::close(first).await.map_err(failed)?;
                let pool = PgPoolOptions::new()
                    .max_connections(12)
                    .acquire_timeout(ACQUIRE_TIMEOUT)
                    // Compiling a statement would take many times as long as running it.
                    .after_connect(|connection, _| {
                        Box::pin(async { connection.execute("SET jit = off").await.map(drop) })
                    });
                let pool = pool.connect_lazy_with(options);
                let locked = pool.begin_with(BEGIN_MIGRATION).await.map_err(failed)?;
                migrate(Connection::PostgresWriting(locked)).await?;
                Ok(Self::Postgres(pool))
            }
        }
    }

    pub(super) fn is_sqlite(&self) -> bool {
        matches!(self, Self::Sqlite { .. })
    }

    pub(super) async fn read(&self) -> Result<Connection> {
        Ok(match self {
            Self::Sqlite { readers, .. } => Connection::Sqlite(readers.acquire().await?),
            Self::Postgres(pool) => Connection::Postgres(pool.acquire().await?),
        })
    }

    pub(super) async fn look_up(&self) -> Result<Connection> {
        match self {
            Self::Sqlite { lookups, .. } => lookups.take().await.map(Connection::SqliteDirect),
            Self::Postgres(_) => self.read().await,
        }
    }

    /// Begins a transaction that no other write or migration overlaps, in any hub process, unless a
    /// newer release has migrated the database. On SQLite, it and its statements block the thread.
    pub(super) async fn begin(&self) -> Result<Connection> {
        Ok(match self {
            Self::Sqlite { writer, .. } => {
                let mut direct = writer.take().await?;
                direct.run(&sql!("BEGIN IMMEDIATE"))?;
                let mut connection = Connection::SqliteDirect(direct);
                check_schema(&mut connection).await?;
                connection
            }
            Self::Postgres(pool) => {
                let begun = pool.begin_with(BEGIN_WRITE.as_str()).await;
                Connection::PostgresWriting(begun.map_err(write_refused)?)
            }
        })
    }

    /// Runs a WAL checkpoint on SQLite, without blocking writes.
    pub(super) async fn checkpoint(&self) -> Result<()> {
        if let Self::Sqlite { readers, .. } = self {
            sqlx::query("PRAGMA wal_checkpoint(PASSIVE)").execute(readers).await?;
        }
        Ok(())
    }

    /// Notifies `written` of the commits of other hub processes. It may miss some, and never ends.
    pub(super) async fn listen(&self, written: &Notify) {
        let Self::Postgres(pool) = self else { return std::future::pending().await };
        loop {
            let listening = async {
                let mut listener = PgListener::connect_with(pool).await?;
                listener.listen("keelhub").await?;
                loop {
                    listener.try_recv().await?;
                    written.notify_one();
                }
            };
            let Err::<std::convert::Infallible, sqlx::Error>(error) = listening.await;
            tracing::debug!(%error, "cannot listen for the writes of other hubs");
            tokio::time::sleep(RELISTEN_PAUSE).await;
        }
    }

    pub(super) async fn close(&self) {
        match self {
            Self::Sqlite { readers, lookups, writer } => {
                readers.close().await;
                lookups.close().await;
                writer.close().await;
            }
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

/// Migrates in one transaction that holds the write lock, so no write of any process overlaps it.
async fn migrate(mut connection: Connection) -> Result<(), SetupError> {
    Schema::CURRENT.migrate(&mut connection, *SCHEMA_VERSION).await?;
    Ok(connection.commit().await?)
}

/// Refuses if a newer release has migrated the database.
pub(super) async fn check_schema(connection: &mut Connection) -> Result<()> {
    if stored_version(connection).await? > *SCHEMA_VERSION {
        return Err(Error::outdated());
    }
    Ok(())
}

fn write_refused(error: sqlx::Error) -> Error {
    let code = error.as_database_error().and_then(DatabaseError::code);
    if code.as_deref() == Some(NEWER_SCHEMA) { Error::outdated() } else { error.into() }
}
