//! Keelhub's database schemas for SQLite and PostgreSQL.
//!
//! The two have the same tables and columns. A migration that has been released is never edited:
//! the database holds its checksum.

use sqlx::{
    SqlStr,
    migrate::{Migration, MigrationType, Migrator},
};

macro_rules! migrator {
    ($engine:literal) => {
        migrator(&[
            ("libraries", include_str!(concat!("../", $engine, "/0001_libraries.sql"))),
            ("orders", include_str!(concat!("../", $engine, "/0002_orders.sql"))),
            ("documents", include_str!(concat!("../", $engine, "/0003_documents.sql"))),
            ("audit", include_str!(concat!("../", $engine, "/0004_audit.sql"))),
            ("storage", include_str!(concat!("../", $engine, "/0005_storage.sql"))),
        ])
    };
}

/// Brings an SQLite database up to date.
pub fn sqlite() -> Migrator {
    migrator!("sqlite")
}

/// Brings a PostgreSQL database up to date.
pub fn postgres() -> Migrator {
    migrator!("postgres")
}

fn migrator(steps: &[(&'static str, &'static str)]) -> Migrator {
    let migration = |(version, &(name, sql)): (i64, &(&'static str, &'static str))| {
        Migration::new(version, name.into(), MigrationType::Simple, SqlStr::from_static(sql), false)
    };
    Migrator::with_migrations((1..).zip(steps).map(migration).collect())
}
