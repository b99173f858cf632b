//! Statements that run alike on both databases.

use keelhub_model::{Label, LibraryName, PartnerId};
use sqlx::{
    Arguments, Database, Encode, FromRow, Postgres, Sqlite, Type, postgres::PgRow, query_as_with,
    query_with, sqlite::SqliteRow,
};
use tracing::Instrument;

use super::{Connection, engine::Driver};
use crate::error::Result;

/// A statement with `$1`, `$2` and so on, and their values. The text is fixed when the hub is built.
macro_rules! sql {
    ($text:expr $(, $value:expr)* $(,)?) => {
        $crate::store::sql::Statement {
            text: $text,
            values: vec![$($crate::store::sql::Value::from($value)),*],
        }
    };
}
pub(super) use sql;

pub(super) struct Statement {
    pub text: &'static str,
    pub values: Vec<Value>,
}

pub(super) enum Value {
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
}

/// A tuple of columns.
pub(super) trait Row:
    for<'r> FromRow<'r, SqliteRow>
    + for<'r> FromRow<'r, PgRow>
    + for<'r> TryFrom<&'r rusqlite::Row<'r>, Error = rusqlite::Error>
    + Send
    + Unpin
{
}

impl<T> Row for T where
    T: for<'r> FromRow<'r, SqliteRow>
        + for<'r> FromRow<'r, PgRow>
        + for<'r> TryFrom<&'r rusqlite::Row<'r>, Error = rusqlite::Error>
        + Send
        + Unpin
{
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
    i64: for<'q> Encode<'q, DB> + Type<DB>,
    String: for<'q> Encode<'q, DB> + Type<DB>,
    Vec<u8>: for<'q> Encode<'q, DB> + Type<DB>,
{
    let mut arguments = DB::Arguments::default();
    for value in values {
        match value {
            Value::Integer(number) => arguments.add(number),
            Value::Text(text) => arguments.add(text),
            Value::Bytes(bytes) => arguments.add(bytes),
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}

macro_rules! values {
    ($variant:ident, $convert:path: $($type:ty),*) => {
        $(impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant($convert(value))
            }
        })*
    };
}

values!(Integer, i64::from: i64, i32, u32);
values!(Text, String::from: String, &String, &str);
values!(Text, ToString::to_string: &PartnerId, &LibraryName, &Label);
values!(Bytes, Vec::from: Vec<u8>, &[u8], [u8; 32]);
