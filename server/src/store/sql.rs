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

/// The bytes that a row is taken to need for its numbers and its index entries.
pub(super) const ROW_BYTES: usize = 64;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Statement {
    pub text: &'static str,
    pub values: Vec<Value>,
}

impl Statement {
    /// The bytes that a partner is charged for the row that this statement inserts.
    pub(super) fn row_bytes(&self) -> usize {
        let length = |value: &Value| value.text().map(str::len).or(value.bytes().map(<[u8]>::len));
        ROW_BYTES + self.values.iter().filter_map(length).sum::<usize>()
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Value {
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
    /// Made from `None`. It has a type because PostgreSQL prepares a statement for the types of its
    /// first values.
    Null(Type),
}

impl Value {
    pub(super) fn column_type(&self) -> Type {
        match self {
            Self::Integer(_) => Type::Integer,
            Self::Text(_) => Type::Text,
            Self::Bytes(_) => Type::Bytes,
            Self::Null(column_type) => *column_type,
        }
    }

    pub(super) fn integer(&self) -> Option<i64> {
        if let Self::Integer(number) = self { Some(*number) } else { None }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(super) fn bytes(&self) -> Option<&[u8]> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { None }
    }
}

/// The column types that the hub uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
        let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src/store")];
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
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
