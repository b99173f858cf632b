//! The tables of a schema version, learnt by running its migrations, so that none can be forgotten.

use sqlx::{Connection, SqliteConnection, query_as, query_scalar};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Integer,
    Text,
    Bytes,
}

/// A table, as it is in both databases.
#[derive(Debug)]
pub(crate) struct Table {
    pub name: String,
    pub columns: Vec<String>,
    pub(super) types: Vec<Type>,
    key: Vec<String>,
    parents: Vec<String>,
}

/// The schema version of this release: the number of its last migration.
pub(crate) fn latest() -> i64 {
    keelhub_migrations::sqlite().iter().map(|migration| migration.version).max().unwrap_or(0)
}

/// Every table of a schema version, each after those that it refers to.
pub(crate) async fn tables(version: i64) -> Result<Vec<Table>> {
    let mut model = SqliteConnection::connect("sqlite::memory:").await?;
    let migrated = keelhub_migrations::sqlite().run_direct(Some(version), &mut model, false).await;
    migrated.map_err(sqlx::Error::from)?;
    let names = "SELECT name FROM sqlite_schema WHERE type = 'table'
                 AND name NOT GLOB 'sqlite_*' AND name <> '_sqlx_migrations' ORDER BY name";
    let mut waiting = Vec::new();
    for name in query_scalar(names).fetch_all(&mut model).await? {
        waiting.push(Table::describe(&mut model, name).await?);
    }
    model.close().await?;

    let mut tables: Vec<Table> = Vec::new();
    while !waiting.is_empty() {
        let is_placed = |name: &String| tables.iter().any(|table| table.name == *name);
        let next = waiting.iter().position(|table| table.parents.iter().all(is_placed));
        let next = next.ok_or_else(|| Error::Internal("tables refer to each other".to_owned()))?;
        tables.push(waiting.remove(next));
    }
    Ok(tables)
}

impl Table {
    async fn describe(model: &mut SqliteConnection, name: String) -> Result<Self> {
        let columns = query_as("SELECT name, type FROM pragma_table_info($1) ORDER BY cid");
        let columns: Vec<(String, String)> = columns.bind(&name).fetch_all(&mut *model).await?;
        let key = query_scalar("SELECT name FROM pragma_table_info($1) WHERE pk > 0 ORDER BY pk");
        let key = key.bind(&name).fetch_all(&mut *model).await?;
        let parents = query_scalar(r#"SELECT "table" FROM pragma_foreign_key_list($1)"#);
        let parents = parents.bind(&name).fetch_all(&mut *model).await?;

        let types = columns.iter().map(|(column, declared)| match declared.as_str() {
            "BIGINT" | "INTEGER" => Ok(Type::Integer),
            "TEXT" => Ok(Type::Text),
            "BLOB" => Ok(Type::Bytes),
            _ => Err(Error::Internal(format!("a backup cannot hold {name}.{column}: {declared}"))),
        });
        let types = types.collect::<Result<_>>()?;
        let columns = columns.into_iter().map(|(column, _)| column).collect();
        Ok(Self { name, columns, types, key, parents })
    }

    /// The statement that reads it, in the same order on both databases.
    pub(super) fn select(&self) -> String {
        let order = if self.key.is_empty() { &self.columns } else { &self.key };
        format!(r#"SELECT {} FROM "{}" ORDER BY {}"#, list(&self.columns), self.name, list(order))
    }

    /// The statement that fills it, up to its values.
    pub(super) fn insert(&self) -> String {
        format!(r#"INSERT INTO "{}" ({}) "#, self.name, list(&self.columns))
    }
}

fn list(columns: &[String]) -> String {
    format!(r#""{}""#, columns.join(r#"", ""#))
}
