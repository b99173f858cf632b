//! The two databases, and all that differs between them.

use std::{str::FromStr, time::Duration};

use sqlx::{
    Executor, PgPool, SqlitePool,
    migrate::MigrateError,
    postgres::{PgConnectOptions, PgListener, PgPoolOptions},
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};
use tokio::sync::Notify;

use super::{Connection, direct::SharedConnection, sql::sql};
use crate::{SetupError, config::Location, error::Result};

const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(10);
const RELISTEN_PAUSE: Duration = Duration::from_secs(1);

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
                keelhub_migrations::sqlite().run(&readers).await.map_err(not_migrated)?;
                let direct =
                    || SharedConnection::open(path).map_err(|error| SetupError::file(path, &error));
                Ok(Self::Sqlite { readers, lookups: direct()?, writer: direct()? })
            }
            Location::Postgres(url) => {
                let options = PgConnectOptions::from_str(url).map_err(failed)?;
                // A pool hides why it cannot connect, and takes its time about it.
                let mut first = sqlx::ConnectOptions::connect(&options).await.map_err(failed)?;
                keelhub_migrations::postgres()
                    .run_direct(None, &mut first, false)
                    .await
                    .map_err(not_migrated)?;
                let pool = PgPoolOptions::new()
                    .max_connections(12)
                    .acquire_timeout(ACQUIRE_TIMEOUT)
                    // Compiling a statement would take many times as long as running it.
                    .after_connect(|connection, _| {
                        Box::pin(async { connection.execute("SET jit = off").await.map(drop) })
                    });
                Ok(Self::Postgres(pool.connect_lazy_with(options)))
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

    /// Begins a transaction that no other write overlaps, in any hub process. On SQLite, it and its
    /// statements block.
    pub(super) async fn begin(&self) -> Result<Connection> {
        Ok(match self {
            Self::Sqlite { writer, .. } => {
                let mut direct = writer.take().await?;
                direct.run(&sql!("BEGIN IMMEDIATE"))?;
                Connection::SqliteDirect(direct)
            }
            Self::Postgres(pool) => {
                // Each statement must see what was committed while it waited for the lock, and a
                // process that freezes or is cut off must not keep the lock from the others.
                let begin = "BEGIN ISOLATION LEVEL READ COMMITTED;
                    SET LOCAL idle_in_transaction_session_timeout = '10s';
                    LOCK hub IN EXCLUSIVE MODE";
                Connection::PostgresWriting(pool.begin_with(begin).await?)
            }
        })
    }

    /// Moves SQLite's log into the database, while writes go on.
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

fn not_migrated(error: MigrateError) -> SetupError {
    SetupError::Database(match error {
        MigrateError::VersionMissing(_) => {
            "it was written by a newer release of Keelhub; upgrade this one".to_owned()
        }
        error => error.to_string(),
    })
}
