//! The tables of a schema version, learnt by running its migrations, so that none can be forgotten.

use keelhub_migrations::Backup;
use sqlx::{Connection, SqliteConnection, query_as, query_scalar};

use crate::{
    error::{Error, Result},
    store::{Schema, sql::Type},
};

/// A table, as it is in both databases.
#[derive(Debug)]
pub(crate) struct Table {
    pub name: String,
    pub columns: Vec<String>,
    pub is_backed_up: bool,
    pub(super) refers_to_itself: bool,
    pub(super) types: Vec<Type>,
    key: Vec<String>,
    /// The other tables that it refers to.
    parents: Vec<String>,
}

/// Every table of a schema version, each after the other tables that it refers to.
pub(crate) async fn tables(schema: Schema, version: i64) -> Result<Vec<Table>> {
    let mut model = SqliteConnection::connect("sqlite::memory:").await?;
    let migrated = (schema.sqlite)().run_direct(Some(version), &mut model, false).await;
    migrated.map_err(sqlx::Error::from)?;
    let names = "SELECT name FROM sqlite_schema WHERE type = 'table'
                 AND name NOT GLOB 'sqlite_*' AND name <> '_sqlx_migrations' ORDER BY name";
    let mut waiting = Vec::new();
    for name in query_scalar(names).fetch_all(&mut model).await? {
        waiting.push(Table::describe(&mut model, schema, name).await?);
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
    async fn describe(model: &mut SqliteConnection, schema: Schema, name: String) -> Result<Self> {
        let declared = schema.declared.iter().find(|(declared, _)| *declared == name);
        let &(_, backup) = declared.ok_or_else(|| {
            Error::Internal(format!("table {name} is not declared in keelhub_migrations::TABLES"))
        })?;
        let columns = query_as("SELECT name, type FROM pragma_table_info($1) ORDER BY cid");
        let columns: Vec<(String, String)> = columns.bind(&name).fetch_all(&mut *model).await?;
        let key = query_scalar("SELECT name FROM pragma_table_info($1) WHERE pk > 0 ORDER BY pk");
        let key = key.bind(&name).fetch_all(&mut *model).await?;
        let parents = query_scalar(r#"SELECT "table" FROM pragma_foreign_key_list($1)"#);
        let mut parents: Vec<String> = parents.bind(&name).fetch_all(&mut *model).await?;
        let refers_to_itself = parents.contains(&name);
        parents.retain(|parent| *parent != name);
        let is_left_out =
            |parent: &&String| schema.declared.contains(&(parent.as_str(), Backup::LeftOut));
        if let (Backup::Included, Some(parent)) = (backup, parents.iter().find(is_left_out)) {
            let problem =
                format!("table {name} is backed up, and refers to {parent}, which is not");
            return Err(Error::Internal(problem));
        }

        let types = columns.iter().map(|(column, declared)| match declared.as_str() {
            "BIGINT" | "INTEGER" => Ok(Type::Integer),
            "TEXT" => Ok(Type::Text),
            "BLOB" => Ok(Type::Bytes),
            _ => Err(Error::Internal(format!("a backup cannot hold {name}.{column}: {declared}"))),
        });
        let types = types.collect::<Result<_>>()?;
        let columns = columns.into_iter().map(|(column, _)| column).collect();
        Ok(Self {
            name,
            columns,
            is_backed_up: backup == Backup::Included,
            refers_to_itself,
            types,
            key,
            parents,
        })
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
