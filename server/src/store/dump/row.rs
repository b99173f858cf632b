//! Rows of any table, in one form for both databases. It is also their form in a backup.

use prost::{Message, Oneof};
use sqlx::{ColumnIndex, Database, Decode, Encode, QueryBuilder};

use super::table::Table;
use crate::store::sql::Type;

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Row {
    #[prost(message, repeated, tag = "1")]
    cells: Vec<Cell>,
}

/// With no value, it is NULL.
#[derive(Clone, PartialEq, Message)]
struct Cell {
    #[prost(oneof = "Value", tags = "1, 2, 3")]
    value: Option<Value>,
}

#[derive(Clone, PartialEq, Oneof)]
enum Value {
    #[prost(sint64, tag = "1")]
    Integer(i64),
    #[prost(string, tag = "2")]
    Text(String),
    #[prost(bytes, tag = "3")]
    Bytes(Vec<u8>),
}

impl Row {
    /// Whether it has a value of the right type, or NULL, for each column.
    pub(crate) fn fits(&self, table: &Table) -> bool {
        let fits = |(cell, wanted): (&Cell, &Type)| {
            matches!(
                (&cell.value, wanted),
                (None, _)
                    | (Some(Value::Integer(_)), Type::Integer)
                    | (Some(Value::Text(_)), Type::Text)
                    | (Some(Value::Bytes(_)), Type::Bytes)
            )
        };
        self.cells.len() == table.types.len() && self.cells.iter().zip(&table.types).all(fits)
    }

    pub(super) fn read<R: sqlx::Row>(table: &Table, row: &R) -> sqlx::Result<Self>
    where
        usize: ColumnIndex<R>,
        i64: for<'r> Decode<'r, R::Database> + sqlx::Type<R::Database>,
        String: for<'r> Decode<'r, R::Database> + sqlx::Type<R::Database>,
        Vec<u8>: for<'r> Decode<'r, R::Database> + sqlx::Type<R::Database>,
    {
        let cell = |(index, wanted): (usize, &Type)| {
            let value = match wanted {
                Type::Integer => row.try_get::<Option<_>, _>(index)?.map(Value::Integer),
                Type::Text => row.try_get::<Option<_>, _>(index)?.map(Value::Text),
                Type::Bytes => row.try_get::<Option<_>, _>(index)?.map(Value::Bytes),
            };
            Ok(Cell { value })
        };
        Ok(Self { cells: table.types.iter().enumerate().map(cell).collect::<sqlx::Result<_>>()? })
    }
}

/// The statement that adds rows which fit the table.
pub(super) fn insert<DB: Database>(table: &Table, rows: &[Row]) -> QueryBuilder<DB>
where
    for<'q> Option<i64>: Encode<'q, DB> + sqlx::Type<DB>,
    for<'q> Option<String>: Encode<'q, DB> + sqlx::Type<DB>,
    for<'q> Option<Vec<u8>>: Encode<'q, DB> + sqlx::Type<DB>,
{
    let mut statement = QueryBuilder::new(table.insert());
    statement.push_values(rows, |mut values, row| {
        for (cell, wanted) in row.cells.iter().zip(&table.types) {
            // PostgreSQL wants to know the type even of NULL.
            match (cell.value.clone(), wanted) {
                (Some(Value::Integer(number)), _) => values.push_bind(Some(number)),
                (Some(Value::Text(text)), _) => values.push_bind(Some(text)),
                (Some(Value::Bytes(bytes)), _) => values.push_bind(Some(bytes)),
                (None, Type::Integer) => values.push_bind(None::<i64>),
                (None, Type::Text) => values.push_bind(None::<String>),
                (None, Type::Bytes) => values.push_bind(None::<Vec<u8>>),
            };
        }
    });
    statement
}
