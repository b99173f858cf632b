//! Statements that run alike on both databases.

use keelhub_model::{Label, LibraryName, PartnerId};
use sqlx::{FromRow, postgres::PgRow, sqlite::SqliteRow};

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
    /// Made from `None`. It has a type because PostgreSQL prepares a statement for the types of its
    /// first values.
    Null(Type),
}

/// The column types that the hub uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Integer,
    Text,
    Bytes,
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

macro_rules! values {
    ($variant:ident, $convert:path: $($type:ty),*) => {
        $(impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant($convert(value))
            }
        }

        impl From<Option<$type>> for Value {
            fn from(value: Option<$type>) -> Self {
                value.map_or(Self::Null(Type::$variant), Self::from)
            }
        })*
    };
}

values!(Integer, i64::from: i64, i32, u32);
values!(Text, String::from: String, &String, &str);
values!(Text, ToString::to_string: &PartnerId, &LibraryName, &Label);
values!(Bytes, Vec::from: Vec<u8>, &[u8], [u8; 32]);

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    /// Without a list of columns, a statement breaks when a migration adds one.
    #[test]
    fn every_insert_names_its_columns() {
        let mut statements = 0;
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/store")).unwrap()
        {
            let path = entry.unwrap().path();
            if path.is_dir() {
                continue;
            }
            for rest in
                fs::read_to_string(&path).unwrap().split(concat!("INSERT", " INTO ")).skip(1)
            {
                let after_table = rest.split_whitespace().nth(1).unwrap();
                assert!(after_table.starts_with('('), "{}: {rest:.40}", path.display());
                statements += 1;
            }
        }
        assert!(statements > 0);
    }
}
