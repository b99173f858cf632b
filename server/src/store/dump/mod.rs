//! A whole database at once: read as of one moment, or filled in one transaction.
//!
//! Neither goes through a [`Store`](super::Store), which would migrate the database first.

mod row;
pub(crate) mod schema;

use std::str::FromStr;

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use sqlx::{
    AssertSqlSafe, ConnectOptions, PgPool, SqlitePool,
    postgres::{PgConnectOptions, PgPoolOptions},
    query,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};

pub(crate) use self::{row::Row, schema::Table};
use super::{Connection, connection::Driver, sql::sql};
use crate::{
    SetupError,
    config::Location,
    error::{Error, Result},
};

/// The most values in one statement, which is a little under SQLite's limit.
const MAX_VALUES: usize = 32_000;
/// How many rows SQLite reads ahead. One may be megabytes long.
const READ_AHEAD: usize = 4;

/// A database as it was when this was opened, whatever hubs write meanwhile. It holds none of them up.
pub(crate) struct ConsistentRead {
    pub(super) connection: Connection,
    pool: Pool,
    /// The number of its last migration.
    pub schema: i64,
}

impl ConsistentRead {
    pub(crate) async fn open(location: &Location) -> Result<Self, SetupError> {
        let sqlite =
            SqliteConnectOptions::new().pragma("query_only", "ON").row_buffer_size(READ_AHEAD);
        let pool = Pool::connect(location, sqlite).await?;
        let mut connection = pool.begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        // The first read fixes the moment.
        let last = sql!("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
        let (schema,) = last.one(&mut connection).await?;
        if schema > schema::latest() {
            let problem = "it was written by a newer release of Keelhub; upgrade this one";
            return Err(SetupError::Database(problem.to_owned()));
        }
        Ok(Self { connection, pool, schema })
    }

    /// The rows of a table, in the order of its key.
    pub(crate) fn rows<'a>(&'a mut self, table: &'a Table) -> BoxStream<'a, Result<Row>> {
        macro_rules! fetch {
            ($inner:ident) => {{
                let rows = query(AssertSqlSafe(table.select())).fetch($inner);
                rows.map(move |row| Ok(Row::read(table, &row?)?)).boxed()
            }};
        }
        match self.connection.driver() {
            Driver::Sqlite(inner) => fetch!(inner),
            Driver::Postgres(inner) => fetch!(inner),
            Driver::Direct(_) => stream::iter([Err(not_from_pool())]).boxed(),
        }
    }

    pub(crate) async fn close(self) {
        drop(self.connection);
        self.pool.close().await;
    }
}

/// An empty database that is being filled. Until [`Self::commit`], not even its tables are kept.
pub(crate) struct Loader {
    connection: Connection,
    pool: Pool,
}

impl Loader {
    /// Makes the tables of a schema version. On SQLite the file must be there, and empty.
    pub(crate) async fn begin(location: &Location, schema: i64) -> Result<Self, SetupError> {
        // A file that is removed on failure needs no journal beside it.
        let sqlite = SqliteConnectOptions::new()
            .journal_mode(SqliteJournalMode::Memory)
            .synchronous(SqliteSynchronous::Full);
        let pool = Pool::connect(location, sqlite).await?;
        let mut connection = pool.begin("BEGIN").await?;
        if let Pool::Postgres(_) = pool {
            let (is_taken,) =
                sql!("SELECT to_regclass('hub') IS NOT NULL").one(&mut connection).await?;
            if is_taken {
                return Err(SetupError::Occupied("the database".to_owned()));
            }
        }
        let mut loader = Self { connection, pool };
        loader.migrate(schema).await?;
        Ok(loader)
    }

    /// Adds rows that [fit](Row::fits) the table.
    pub(crate) async fn insert(&mut self, table: &Table, rows: &[Row]) -> Result<()> {
        for rows in rows.chunks(MAX_VALUES / table.columns.len()) {
            macro_rules! execute {
                ($inner:ident, $engine:ty) => {{
                    let mut insert = row::insert::<$engine>(table, rows);
                    insert.build().persistent(false).execute($inner).await?;
                }};
            }
            match self.connection.driver() {
                Driver::Sqlite(inner) => execute!(inner, sqlx::Sqlite),
                Driver::Postgres(inner) => execute!(inner, sqlx::Postgres),
                Driver::Direct(_) => return Err(not_from_pool()),
            }
        }
        Ok(())
    }

    /// Brings the schema up to date, and keeps everything.
    pub(crate) async fn commit(mut self) -> Result<()> {
        self.migrate(schema::latest()).await?;
        self.connection.commit().await?;
        self.pool.close().await;
        Ok(())
    }

    async fn migrate(&mut self, version: i64) -> Result<()> {
        use keelhub_migrations::{postgres, sqlite};
        let to = Some(version);
        let migrated = match self.connection.driver() {
            Driver::Sqlite(inner) => sqlite().run_direct(to, inner, false).await,
            Driver::Postgres(inner) => postgres().run_direct(to, inner, false).await,
            Driver::Direct(_) => return Err(not_from_pool()),
        };
        Ok(migrated.map_err(sqlx::Error::from)?)
    }
}

fn not_from_pool() -> Error {
    Error::Internal("a whole database is read or filled through a pool".to_owned())
}

/// One connection, without the time limits that suit a hub's short statements.
enum Pool {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

impl Pool {
    async fn connect(
        location: &Location,
        sqlite: SqliteConnectOptions,
    ) -> Result<Self, SetupError> {
        match location {
            Location::Sqlite(path) => {
                let pool = SqlitePoolOptions::new().max_connections(1);
                let pool = pool.connect_with(sqlite.filename(path).disable_statement_logging());
                Ok(Self::Sqlite(pool.await.map_err(|error| SetupError::file(path, &error))?))
            }
            Location::Postgres(url) => {
                let options = PgConnectOptions::from_str(url).map_err(Error::from)?;
                // A pool hides why it cannot connect, and takes its time about it.
                let first = options.connect().await.map_err(Error::from)?;
                sqlx::Connection::close(first).await.map_err(Error::from)?;
                let pool = PgPoolOptions::new().max_connections(1);
                Ok(Self::Postgres(pool.connect_lazy_with(options.disable_statement_logging())))
            }
        }
    }

    async fn begin(&self, on_postgres: &'static str) -> Result<Connection> {
        Ok(match self {
            Self::Sqlite(pool) => Connection::SqliteWriting(pool.begin().await?),
            Self::Postgres(pool) => {
                Connection::PostgresWriting(pool.begin_with(on_postgres).await?)
            }
        })
    }

    async fn close(self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool) => pool.close().await,
        }
    }
}
