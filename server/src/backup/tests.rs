//! Backups across a migration that a later release might bring.

use std::{env, path::Path};

use keelhub_migrations::Backup;
use sqlx::{
    AssertSqlSafe, ConnectOptions, SqlStr,
    migrate::{Migration, MigrationType, Migrator},
    postgres::PgConnectOptions,
    raw_sql,
    sqlite::SqliteConnectOptions,
};

use super::{restore::restore_as, take_as};
use crate::{
    InitOptions,
    config::{Config, Location},
    store::{Schema, dump::tables},
};

const MIGRATION: &str = "
    ALTER TABLE partners ADD COLUMN country TEXT NOT NULL DEFAULT 'unknown';
    CREATE TABLE teams (id BIGINT NOT NULL PRIMARY KEY, parent BIGINT REFERENCES teams);
    CREATE TABLE sessions (secret TEXT NOT NULL PRIMARY KEY, team BIGINT REFERENCES teams);";

/// Each team refers to the next, and they are too many for one statement of a restore.
const ROWS: &str = "
    WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 20000)
    INSERT INTO teams (id, parent) SELECT n, NULLIF(n + 1, 20001) FROM numbers;
    INSERT INTO sessions (secret, team) VALUES ('session-secret', 1);";

fn later_release(added: &[(&'static str, Backup)]) -> Schema {
    fn extended(released: &Migrator) -> Migrator {
        let (version, sql) = (Schema::CURRENT.version() + 1, SqlStr::from_static(MIGRATION));
        let next = Migration::new(version, "teams".into(), MigrationType::Simple, sql, false);
        Migrator::with_migrations(released.iter().cloned().chain([next]).collect())
    }
    Schema {
        sqlite: || extended(&keelhub_migrations::sqlite()),
        postgres: || extended(&keelhub_migrations::postgres()),
        declared: [keelhub_migrations::TABLES, added].concat().leak(),
    }
}

#[tokio::test]
async fn every_table_of_every_version_is_declared_and_nothing_else_is() {
    let mut created = Vec::new();
    for version in 1..=Schema::CURRENT.version() {
        created.extend(tables(Schema::CURRENT, version).await.unwrap());
    }
    for (name, _) in keelhub_migrations::TABLES {
        assert!(created.iter().any(|table| table.name == *name), "no migration creates {name}");
    }
}

#[tokio::test]
async fn a_table_that_is_undeclared_or_would_lose_its_parent_is_refused() {
    for (added, problem) in [
        (&[("teams", Backup::Included)][..], "table sessions is not declared"),
        (&[("teams", Backup::LeftOut), ("sessions", Backup::Included)], "refers to teams"),
    ] {
        let schema = later_release(added);
        let error = tables(schema, schema.version()).await.unwrap_err().to_string();
        assert!(error.contains(problem), "{error}");
    }
}

#[tokio::test]
async fn backups_restore_across_a_migration_on_sqlite() {
    Box::pin(restore_across_a_migration([None, None])).await;
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn backups_restore_across_a_migration_on_postgres() {
    let server = env::var("KEELHUB_TEST_POSTGRES").unwrap();
    let admin = Location::Postgres(server.clone());
    let names = [(); 2].map(|()| format!("keelhub_test_{}", uuid::Uuid::new_v4().simple()));
    for name in &names {
        execute(&admin, &format!("CREATE DATABASE {name}")).await.unwrap();
    }
    let urls = names.each_ref().map(|name| {
        Some(server.parse::<PgConnectOptions>().unwrap().database(name).to_url_lossy().into())
    });
    Box::pin(restore_across_a_migration(urls)).await;
    for name in &names {
        execute(&admin, &format!("DROP DATABASE {name} WITH (FORCE)")).await.unwrap();
    }
}

async fn restore_across_a_migration([first, second]: [Option<String>; 2]) {
    let later = later_release(&[("teams", Backup::Included), ("sessions", Backup::LeftOut)]);
    let root = tempfile::tempdir().unwrap();
    let [old, upgraded, copy] = ["old", "upgraded", "copy"].map(|name| root.path().join(name));
    crate::init(&old, InitOptions::default()).await.unwrap();

    let backup = backup_of(Schema::CURRENT, &old).await;
    restore_as(later, backup.as_slice(), &upgraded, first).await.unwrap();
    assert_eq!(count(&upgraded, "partners WHERE country = 'unknown'").await, 1);

    execute(&location(&upgraded), ROWS).await.unwrap();
    let backup = backup_of(later, &upgraded).await;
    assert!(!String::from_utf8_lossy(&backup).contains("session-secret"));
    restore_as(later, backup.as_slice(), &copy, second).await.unwrap();
    assert_eq!(count(&copy, "teams WHERE parent = id + 1").await, 19_999);
    assert_eq!(count(&copy, "sessions").await, 0);
    let orphan = "INSERT INTO teams (id, parent) VALUES (0, -1)";
    assert!(execute(&location(&copy), orphan).await.is_err());
}

async fn backup_of(schema: Schema, dir: &Path) -> Vec<u8> {
    let mut backup = Vec::new();
    take_as(schema, dir, &mut backup).await.unwrap();
    backup
}

fn location(dir: &Path) -> Location {
    Config::load(dir).unwrap().location(dir).unwrap()
}

async fn count(dir: &Path, rows: &str) -> usize {
    execute(&location(dir), &format!("SELECT 1 FROM {rows}")).await.unwrap()
}

/// Runs statements, and counts the rows that they return.
async fn execute(location: &Location, sql: &str) -> sqlx::Result<usize> {
    let sql = raw_sql(AssertSqlSafe(sql));
    Ok(match location {
        Location::Sqlite(path) => {
            let mut connection = SqliteConnectOptions::new().filename(path).connect().await?;
            sql.fetch_all(&mut connection).await?.len()
        }
        Location::Postgres(url) => {
            let mut connection = url.parse::<PgConnectOptions>()?.connect().await?;
            sql.fetch_all(&mut connection).await?.len()
        }
    })
}
