//! Reading a whole database as of one moment, and filling an empty one in one transaction.
//!
//! Neither goes through a [`Store`](super::Store), which would migrate the database first.

mod row;
mod table;

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use sqlx::{
    AssertSqlSafe, ConnectOptions, PgPool, SqlitePool,
    postgres::PgPoolOptions,
    query,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};

pub(crate) use self::{
    row::Row,
    table::{Table, tables},
};
use super::{
    Connection, Schema,
    connection::Driver,
    postgres,
    schema::{needs_sqlx, newer_release, stored_version},
    sql::sql,
};
use crate::{SetupError, config::Location, error::Result};

/// The most values in one statement, which is a little under SQLite's limit.
const MAX_VALUES: usize = 32_000;
/// How many rows SQLite reads ahead. One may be megabytes long.
const READ_AHEAD: usize = 4;

/// A read transaction that sees the database as it was when it began. It blocks no writer.
pub(crate) struct ConsistentRead {
    pub(super) connection: Connection,
    pool: Pool,
    /// The number of its last migration.
    pub schema: i64,
}

impl ConsistentRead {
    pub(crate) async fn open(location: &Location, known: Schema) -> Result<Self, SetupError> {
        let sqlite =
            SqliteConnectOptions::new().pragma("query_only", "ON").row_buffer_size(READ_AHEAD);
        let pool = Pool::connect(location, sqlite).await?;
        let mut connection = pool.begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        // The transaction's snapshot is taken at its first read.
        let schema = stored_version(&mut connection).await?;
        if schema > known.version() {
            return Err(newer_release());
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
            Driver::Direct(_) => stream::iter([Err(needs_sqlx())]).boxed(),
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
    schema: Schema,
    /// The PostgreSQL constraints, each with its table, that are deferrable only during the load.
    deferred: Vec<(String, String)>,
}

impl Loader {
    /// Makes the `tables` of a schema version. On SQLite the file must be there, and empty.
    pub(crate) async fn begin(
        location: &Location,
        schema: Schema,
        version: i64,
        tables: &[Table],
    ) -> Result<Self, SetupError> {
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
        schema.migrate(&mut connection, version).await?;
        let mut loader = Self { connection, pool, schema, deferred: Vec::new() };
        for table in tables.iter().filter(|table| table.refers_to_itself) {
            loader.defer_self_references(table).await?;
        }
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
                Driver::Direct(_) => return Err(needs_sqlx()),
            }
        }
        Ok(())
    }

    /// Checks the references, brings the schema up to date, and commits.
    pub(crate) async fn commit(mut self) -> Result<(), SetupError> {
        if let Pool::Postgres(_) = self.pool {
            // PostgreSQL alters no table that has checks pending.
            sql!("SET CONSTRAINTS ALL IMMEDIATE").run(&mut self.connection).await?;
            for (table, constraint) in std::mem::take(&mut self.deferred) {
                self.alter_constraint(&table, &constraint, "NOT DEFERRABLE").await?;
            }
        }
        self.schema.migrate(&mut self.connection, self.schema.version()).await?;
        self.connection.commit().await?;
        self.pool.close().await;
        Ok(())
    }

    /// Puts off checking a table's references to itself. Rows come in key order, so a row may come
    /// before the row that it refers to.
    async fn defer_self_references(&mut self, table: &Table) -> Result<()> {
        if let Pool::Sqlite(_) = self.pool {
            return sql!("PRAGMA defer_foreign_keys = ON")
                .run(&mut self.connection)
                .await
                .map(drop);
        }
        let constraints = sql!(
            "SELECT conrelid::regclass::text, quote_ident(conname) FROM pg_constraint
             WHERE conrelid = to_regclass(quote_ident($1)) AND confrelid = conrelid
                AND NOT condeferrable",
            &table.name,
        );
        for (table, constraint) in constraints.all::<(String, String)>(&mut self.connection).await?
        {
            self.alter_constraint(&table, &constraint, "DEFERRABLE").await?;
            self.deferred.push((table, constraint));
        }
        sql!("SET CONSTRAINTS ALL DEFERRED").run(&mut self.connection).await.map(drop)
    }

    async fn alter_constraint(&mut self, table: &str, constraint: &str, mode: &str) -> Result<()> {
        let Driver::Postgres(inner) = self.connection.driver() else { return Err(needs_sqlx()) };
        let alter = format!("ALTER TABLE {table} ALTER CONSTRAINT {constraint} {mode}");
        query(AssertSqlSafe(alter)).execute(inner).await?;
        Ok(())
    }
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
                let pool = PgPoolOptions::new().max_connections(1);
                Ok(Self::Postgres(postgres::connect(url, pool).await?))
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
