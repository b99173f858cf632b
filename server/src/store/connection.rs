//! A connection to either database, and running statements on it.

use std::sync::LazyLock;

use sqlx::{
    Arguments, Database, Encode, PgConnection, Postgres, Sqlite, SqliteConnection, Transaction,
    pool::PoolConnection, query_as_with, query_with,
};
use tracing::{Instrument, Span};

use super::{
    direct::DirectConnection,
    reserved::ReservedConnection,
    sql::{Row, Statement, Type, Value, sql},
};
use crate::error::Result;

/// The payload of this process's notifications, by which it knows its own.
pub(super) static PROCESS_TAG: LazyLock<String> = LazyLock::new(|| super::random().to_string());
static NOTIFY_AND_COMMIT: LazyLock<String> =
    LazyLock::new(|| format!("NOTIFY keelhub, '{}'; COMMIT", *PROCESS_TAG));

/// A connection to run statements on, in a transaction or not.
pub(crate) enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    SqliteWriting(Transaction<'static, Sqlite>),
    SqliteDirect(DirectConnection),
    Postgres(PoolConnection<Postgres>),
    PostgresWriting(Transaction<'static, Postgres>),
    /// The writer's connection, in a transaction.
    PostgresReserved(ReservedConnection),
}

/// The library connection behind a [`Connection`].
pub(super) enum Driver<'a> {
    Direct(&'a mut DirectConnection),
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut PgConnection),
}

impl Connection {
    pub(super) fn driver(&mut self) -> Driver<'_> {
        match self {
            Self::Sqlite(connection) => Driver::Sqlite(connection),
            Self::SqliteWriting(transaction) => Driver::Sqlite(transaction),
            Self::SqliteDirect(direct) => Driver::Direct(direct),
            Self::Postgres(connection) => Driver::Postgres(connection),
            Self::PostgresWriting(transaction) => Driver::Postgres(transaction),
            Self::PostgresReserved(reserved) => Driver::Postgres(&mut reserved.connection),
        }
    }

    pub(super) async fn commit(mut self) -> Result<()> {
        if matches!(self, Self::PostgresWriting(_)) {
            sql!("NOTIFY keelhub").run(&mut self).await?;
        }
        match self {
            Self::SqliteWriting(transaction) => transaction.commit().await?,
            Self::SqliteDirect(mut direct) => drop(direct.run(&sql!("COMMIT"))?),
            Self::PostgresWriting(transaction) => transaction.commit().await?,
            Self::PostgresReserved(reserved) => reserved.end(NOTIFY_AND_COMMIT.as_str()).await?,
            Self::Sqlite(_) | Self::Postgres(_) => {}
        }
        Ok(())
    }

    /// Dropping a connection rolls back too, but closes a reserved one.
    pub(super) async fn roll_back(self) -> Result<()> {
        match self {
            Self::PostgresReserved(reserved) => reserved.end("ROLLBACK").await,
            _ => Ok(()),
        }
    }

    /// The span of a statement. Its text is fixed when the hub is built, and its values stay out.
    pub(super) fn span(&self, text: &'static str) -> Span {
        let is_postgres = matches!(
            self,
            Self::Postgres(_) | Self::PostgresWriting(_) | Self::PostgresReserved(_)
        );
        tracing::info_span!(
            "store.query",
            otel.kind = "client",
            db.system.name = if is_postgres { "postgresql" } else { "sqlite" },
            db.query.text = text,
        )
    }
}

impl Statement {
    /// Runs the statement, and returns how many rows it changed.
    pub(super) async fn run(self, connection: &mut Connection) -> Result<u64> {
        let span = connection.span(self.text);
        match connection.driver() {
            Driver::Direct(direct) => span.in_scope(|| direct.run(&self)),
            Driver::Sqlite(sqlite) => {
                let query = query_with(self.text, arguments::<Sqlite>(self.values)?);
                Ok(Box::pin(query.execute(sqlite).instrument(span)).await?.rows_affected())
            }
            Driver::Postgres(postgres) => {
                let query = query_with(self.text, arguments::<Postgres>(self.values)?);
                Ok(Box::pin(query.execute(postgres).instrument(span)).await?.rows_affected())
            }
        }
    }

    pub(super) async fn all<T: Row>(self, connection: &mut Connection) -> Result<Vec<T>> {
        let span = connection.span(self.text);
        match connection.driver() {
            Driver::Direct(direct) => span.in_scope(|| direct.all(&self)),
            Driver::Sqlite(sqlite) => {
                let query = query_as_with(self.text, arguments::<Sqlite>(self.values)?);
                Ok(Box::pin(query.fetch_all(sqlite).instrument(span)).await?)
            }
            Driver::Postgres(postgres) => {
                let query = query_as_with(self.text, arguments::<Postgres>(self.values)?);
                Ok(Box::pin(query.fetch_all(postgres).instrument(span)).await?)
            }
        }
    }

    pub(super) async fn optional<T: Row>(self, connection: &mut Connection) -> Result<Option<T>> {
        Ok(self.all(connection).await?.pop())
    }

    pub(super) async fn one<T: Row>(self, connection: &mut Connection) -> Result<T> {
        Ok(self.optional(connection).await?.ok_or(sqlx::Error::RowNotFound)?)
    }
}

fn arguments<DB: Database>(values: Vec<Value>) -> sqlx::Result<DB::Arguments>
where
    Option<i64>: for<'q> Encode<'q, DB> + sqlx::Type<DB>,
    Option<String>: for<'q> Encode<'q, DB> + sqlx::Type<DB>,
    Option<Vec<u8>>: for<'q> Encode<'q, DB> + sqlx::Type<DB>,
{
    let mut arguments = DB::Arguments::default();
    for value in values {
        match value {
            Value::Integer(number) => arguments.add(Some(number)),
            Value::Text(text) => arguments.add(Some(text)),
            Value::Bytes(bytes) => arguments.add(Some(bytes)),
            Value::Null(Type::Integer) => arguments.add(None::<i64>),
            Value::Null(Type::Text) => arguments.add(None::<String>),
            Value::Null(Type::Bytes) => arguments.add(None::<Vec<u8>>),
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}
