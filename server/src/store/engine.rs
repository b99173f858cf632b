//! Connecting to SQLite or PostgreSQL, migrating it, and locking it for a write.

use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};

use keelhub_proto::v1::ErrorCause;
use sqlx::{
    PgPool, SqlitePool,
    error::DatabaseError,
    postgres::{PgListener, PgPoolOptions},
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};
use tokio::sync::Notify;

use super::{
    Connection,
    connection::PROCESS_TAG,
    direct::{Cache, SharedConnection},
    postgres,
    schema::{Schema, stored_version},
    sql::sql,
};
use crate::{
    SetupError,
    config::Location,
    error::{Error, Result, refused},
};

const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(10);
/// The SQLite connections on which workers read pages and search indexes.
const WORKER_CONNECTIONS: usize = 4;
const RELISTEN_PAUSE: Duration = Duration::from_secs(1);

/// The SQLSTATE that [`BEGIN_WRITE`] raises. PostgreSQL itself uses no code of this class.
const NEWER_SCHEMA: &str = "KH001";
/// PostgreSQL's SQLSTATE for a write in a read-only transaction.
const READ_ONLY: &str = "25006";

static SCHEMA_VERSION: LazyLock<i64> = LazyLock::new(|| Schema::CURRENT.version());

/// Takes PostgreSQL's write lock and then checks the schema and that the database takes writes, in
/// one round trip.
///
/// `READ COMMITTED` lets each statement see the commits made while it waited for the lock. The
/// timeout frees the lock if this process freezes or loses its connection.
pub(super) static BEGIN_WRITE: LazyLock<String> = LazyLock::new(|| {
    format!(
        "BEGIN ISOLATION LEVEL READ COMMITTED;
         SET LOCAL idle_in_transaction_session_timeout = '10s';
         LOCK hub IN EXCLUSIVE MODE;
         DO $$ BEGIN
            IF (SELECT MAX(version) FROM _sqlx_migrations) > {} THEN
                RAISE 'a newer release has migrated the database' USING ERRCODE = '{NEWER_SCHEMA}';
            ELSIF current_setting('transaction_read_only') = 'on' THEN
                RAISE 'the database is read-only' USING ERRCODE = '{READ_ONLY}';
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
        for_workers: Arc<[SharedConnection]>,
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
                let direct = |cache| {
                    SharedConnection::open(path, cache)
                        .map_err(|error| SetupError::file(path, &error))
                };
                let for_workers = (0..WORKER_CONNECTIONS).map(|_| direct(Cache::Small));
                let for_workers = for_workers.collect::<Result<_, _>>()?;
                let (lookups, writer) = (direct(Cache::Large)?, direct(Cache::Large)?);
                Ok(Self::Sqlite { readers, lookups, for_workers, writer })
            }
            Location::Postgres(url) => {
                let pool = PgPoolOptions::new().max_connections(12);
                let pool = postgres::connect(url, pool.acquire_timeout(ACQUIRE_TIMEOUT)).await?;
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

    /// A connection for a worker to read bulk data on. On SQLite its statements block the thread.
    pub(super) async fn read_on_worker(&self) -> Result<Connection> {
        let Self::Sqlite { for_workers, .. } = self else { return self.read().await };
        match for_workers.iter().find(|connection| connection.is_idle()) {
            Some(idle) => idle.take().await.map(Connection::SqliteDirect),
            None => self.read().await,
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

    /// Refuses if PostgreSQL takes no writes, as on a standby.
    pub(super) async fn check_writable(&self) -> Result<()> {
        let Self::Postgres(pool) = self else { return Ok(()) };
        let mut connection = pool.acquire().await?;
        let query = sqlx::query_scalar("SELECT current_setting('transaction_read_only') = 'off'");
        if query.fetch_one(&mut *connection).await? {
            return Ok(());
        }
        // A session keeps the server and the settings that it began with, so only new connections
        // find that the database takes writes again.
        let idle = std::iter::from_fn(|| pool.try_acquire());
        idle.chain([connection]).for_each(|mut connection| connection.close_on_drop());
        Err(read_only())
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
                    let notification = listener.try_recv().await?;
                    if notification.is_none_or(|it| it.payload() != *PROCESS_TAG) {
                        written.notify_one();
                    }
                }
            };
            let Err::<std::convert::Infallible, sqlx::Error>(error) = listening.await;
            tracing::debug!(%error, "cannot listen for the writes of other hubs");
            tokio::time::sleep(RELISTEN_PAUSE).await;
        }
    }

    pub(super) async fn close(&self) {
        match self {
            Self::Sqlite { readers, lookups, for_workers, writer } => {
                readers.close().await;
                for connection in for_workers.iter() {
                    connection.close().await;
                }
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

pub(super) fn write_refused(error: sqlx::Error) -> Error {
    match error.as_database_error().and_then(DatabaseError::code).as_deref() {
        Some(NEWER_SCHEMA) => Error::outdated(),
        Some(READ_ONLY) => read_only(),
        _ => error.into(),
    }
}

fn read_only() -> Error {
    refused!(
        Unavailable,
        "the hub's database is read-only; try again shortly, or tell its operator"
    )
    .because(ErrorCause::DatabaseUnreachable)
}
