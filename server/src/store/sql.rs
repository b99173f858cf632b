//! Statements that run alike on both databases.

use keelhub_model::{Label, LibraryName, PartnerId};
use sqlx::{
    Arguments, Database, Encode, FromRow, Type, postgres::PgRow, query_as_with, query_with,
    sqlite::SqliteRow,
};
use tracing::Instrument;

use super::Connection;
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
    for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin
{
}

impl<T> Row for T where T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin
{}

/// Evaluates `$body` with `$inner` as the engine's own type of connection.
macro_rules! on_either {
    ($connection:expr, |$inner:ident| $body:expr) => {
        match $connection {
            Connection::Sqlite($inner) => $body,
            Connection::SqliteWriting($inner) => $body,
            Connection::Postgres($inner) => $body,
            Connection::PostgresWriting($inner) => $body,
        }
    };
}

impl Statement {
    /// Runs the statement, and returns how many rows it changed.
    pub(super) async fn run(self, connection: &mut Connection) -> Result<u64> {
        let span = connection.span(self.text);
        on_either!(connection, |inner| {
            let query = query_with(self.text, arguments(&**inner, self.values)?);
            Ok(query.execute(&mut **inner).instrument(span).await?.rows_affected())
        })
    }

    pub(super) async fn all<T: Row>(self, connection: &mut Connection) -> Result<Vec<T>> {
        let span = connection.span(self.text);
        on_either!(connection, |inner| {
            let query = query_as_with(self.text, arguments(&**inner, self.values)?);
            Ok(query.fetch_all(&mut **inner).instrument(span).await?)
        })
    }

    pub(super) async fn optional<T: Row>(self, connection: &mut Connection) -> Result<Option<T>> {
        Ok(self.all(connection).await?.pop())
    }

    pub(super) async fn one<T: Row>(self, connection: &mut Connection) -> Result<T> {
        Ok(self.optional(connection).await?.ok_or(sqlx::Error::RowNotFound)?)
    }
}

fn arguments<DB: Database>(
    _: &impl sqlx::Connection<Database = DB>,
    values: Vec<Value>,
) -> sqlx::Result<DB::Arguments>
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
