//! Many single-row statements in one round trip.
//!
//! A statement is written once, for one row. SQLite runs it for each row, which costs no round
//! trip. For PostgreSQL, the statements with the same text become one that takes an array for each
//! parameter, and all of those are sent as one query.

use std::collections::BTreeMap;

use sqlx::{Arguments, AssertSqlSafe, postgres::PgArguments, query_as_with, query_with};
use tracing::Instrument;

use super::{
    Connection,
    connection::Driver,
    sql::{Statement, Type, Value},
};
use crate::error::{Error, Result};

/// Runs statements that each change one row, and no row twice. None may depend on another's effect,
/// except that a row may refer to one before it.
///
/// Each is an `INSERT` with a parameter for every column and at most an `ON CONFLICT` clause after
/// them, or an `UPDATE` with one `WHERE`.
pub(super) async fn run(connection: &mut Connection, statements: &[&Statement]) -> Result<()> {
    if statements.is_empty() {
        return Ok(());
    }
    let span = connection.span("multi-row write");
    match connection.driver() {
        Driver::Direct(direct) => {
            span.in_scope(|| direct.each(statements, |one| one.raw_execute()).map(drop))
        }
        Driver::Postgres(postgres) => {
            let (mut arguments, mut parts) = (PgArguments::default(), Vec::new());
            for (text, rows) in by_text(statements) {
                let change = change_from(text, &unnest(&rows, &mut arguments)?)?;
                parts.push(format!("change{} AS ({change})", parts.len()));
            }
            let text = AssertSqlSafe(format!("WITH {} SELECT", parts.join(", ")));
            Box::pin(query_with(text, arguments).execute(postgres).instrument(span)).await?;
            Ok(())
        }
        Driver::Sqlite(_) => Err(needs_writer()),
    }
}

/// The result of each query, which selects one integer from one row at most.
pub(super) async fn look_up(
    connection: &mut Connection,
    queries: &[&Statement],
) -> Result<Vec<Option<i64>>> {
    if queries.is_empty() {
        return Ok(Vec::new());
    }
    let span = connection.span("multi-row read");
    match connection.driver() {
        Driver::Direct(direct) => span.in_scope(|| {
            direct.each(queries, |one| one.raw_query().next()?.map_or(Ok(None), |row| row.get(0)))
        }),
        Driver::Postgres(postgres) => {
            let (mut arguments, mut parts) = (PgArguments::default(), Vec::new());
            for (text, rows) in by_text(queries) {
                let source = unnest(&rows, &mut arguments)?;
                parts.push(format!("SELECT r.place, ({}) FROM {source}", with_columns(text)));
            }
            let text = AssertSqlSafe(parts.join(" UNION ALL "));
            let query = query_as_with::<_, (i64, Option<i64>), _>(text, arguments);
            let mut found = Box::pin(query.fetch_all(postgres).instrument(span)).await?;
            found.sort_unstable();
            Ok(found.into_iter().map(|(_, value)| value).collect())
        }
        Driver::Sqlite(_) => Err(needs_writer()),
    }
}

/// A statement's place in the list that it came from, and its values.
type Row<'a> = (i64, &'a [Value]);

/// Sorted, so that PostgreSQL has few different queries to prepare.
fn by_text<'a>(statements: &[&'a Statement]) -> BTreeMap<&'static str, Vec<Row<'a>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (place, statement) in (0..).zip(statements) {
        groups.entry(statement.text).or_default().push((place, statement.values.as_slice()));
    }
    groups
}

/// Adds the rows to `arguments`, an array for each column. Returns the SQL of a table `r` that has
/// those rows, with the columns `place`, `p1`, `p2` and so on.
fn unnest(rows: &[Row<'_>], arguments: &mut PgArguments) -> Result<String> {
    let places: Vec<_> = rows.iter().map(|(place, _)| *place).collect();
    arguments.add(places).map_err(sqlx::Error::Encode)?;
    // The subquery hides an array's length from the planner, which then keeps one plan for all.
    let last_array = |arguments: &PgArguments| format!("(SELECT ${})", arguments.len());
    let (mut arrays, mut columns) = (vec![last_array(arguments)], vec!["place".to_owned()]);
    let first_row = rows.first().map(|(_, values)| *values).unwrap_or_default();
    for (column, first) in first_row.iter().enumerate() {
        let cells = rows.iter().filter_map(|(_, values)| values.get(column));
        match first.column_type() {
            Type::Integer => arguments.add(cells.map(Value::integer).collect::<Vec<_>>()),
            Type::Text => arguments.add(cells.map(Value::text).collect::<Vec<_>>()),
            Type::Bytes => arguments.add(cells.map(Value::bytes).collect::<Vec<_>>()),
        }
        .map_err(sqlx::Error::Encode)?;
        arrays.push(last_array(arguments));
        columns.push(format!("p{}", column + 1));
    }
    Ok(format!("unnest({}) AS r({})", arrays.join(", "), columns.join(", ")))
}

/// Rewrites a change of one row as a change of each row of `source`.
fn change_from(text: &str, source: &str) -> Result<String> {
    let text = with_columns(text);
    if let Some((insert, rest)) = text.split_once("VALUES (")
        && let Some((values, on_conflict)) = rest.split_once(')')
    {
        Ok(format!("{insert}SELECT {values} FROM {source}{on_conflict}"))
    } else if let Some((update, condition)) = text.split_once("WHERE") {
        Ok(format!("{update}FROM {source} WHERE{condition}"))
    } else {
        Err(Error::Internal(format!("this statement has no multi-row form: {text}")))
    }
}

/// Replaces each parameter by its column of [`unnest`].
fn with_columns(text: &str) -> String {
    text.replace('$', "r.p")
}

fn needs_writer() -> Error {
    Error::Internal("multi-row statements need the writer's connection".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inserts_and_updates_take_their_values_from_the_source() {
        for (one, many) in [
            (
                "INSERT INTO t (a, b) VALUES ($1, $2) ON CONFLICT (a) DO NOTHING",
                "INSERT INTO t (a, b) SELECT r.p1, r.p2 FROM source ON CONFLICT (a) DO NOTHING",
            ),
            (
                "UPDATE t SET b = b + $2 WHERE a = $1",
                "UPDATE t SET b = b + r.p2 FROM source WHERE a = r.p1",
            ),
        ] {
            assert_eq!(change_from(one, "source").unwrap(), many);
        }
        assert!(change_from("UPDATE t SET b = $1", "source").is_err());
    }
}
