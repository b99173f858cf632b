//! Keelhub's database schemas for SQLite and PostgreSQL.
//!
//! This crate is internal to the hub, and its API may change in any release.
//!
//! To change the schema, add a file with the next number to both `sqlite/` and `postgres/`, list it
//! in `migrator!`, and declare each new table in [`TABLES`]. The two schemas have the same tables
//! and columns. A new column needs a default or must allow NULL, since older rows lack it. All
//! pending migrations run in one transaction. A released migration is never edited: the database
//! holds its checksum.

use sqlx::{
    SqlStr,
    migrate::{Migration, MigrationType, Migrator},
};

/// Whether a backup holds the rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backup {
    /// The rows are copied and restored.
    Included,
    /// The table is empty after a restore. This suits sessions, and data that the hub can rebuild.
    /// No included table may refer to it.
    LeftOut,
}

/// Every table that any migration creates. A dropped table stays listed, for older databases.
pub const TABLES: &[(&str, Backup)] = &[
    ("audit", Backup::Included),
    ("broadcasts", Backup::Included),
    ("certificates", Backup::Included),
    ("chunks", Backup::Included),
    ("contents", Backup::Included),
    ("deliveries", Backup::Included),
    ("events", Backup::Included),
    ("grants", Backup::Included),
    ("hub", Backup::Included),
    ("manifests", Backup::Included),
    ("order_products", Backup::Included),
    ("orders", Backup::Included),
    ("pages", Backup::Included),
    ("partners", Backup::Included),
    ("pins", Backup::Included),
    ("pushes", Backup::Included),
    ("readings", Backup::Included),
    ("requests", Backup::Included),
    ("search_catalogs", Backup::LeftOut),
    ("search_sections", Backup::LeftOut),
    ("steps", Backup::Included),
    ("versions", Backup::Included),
];

macro_rules! migrator {
    ($engine:literal) => {
        migrator(&[
            ("libraries", include_str!(concat!("../", $engine, "/0001_libraries.sql"))),
            ("orders", include_str!(concat!("../", $engine, "/0002_orders.sql"))),
            ("documents", include_str!(concat!("../", $engine, "/0003_documents.sql"))),
            ("audit", include_str!(concat!("../", $engine, "/0004_audit.sql"))),
            ("storage", include_str!(concat!("../", $engine, "/0005_storage.sql"))),
            ("readings", include_str!(concat!("../", $engine, "/0006_readings.sql"))),
            ("order_steps", include_str!(concat!("../", $engine, "/0007_order_steps.sql"))),
            ("broadcasts", include_str!(concat!("../", $engine, "/0008_broadcasts.sql"))),
            ("search", include_str!(concat!("../", $engine, "/0009_search.sql"))),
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
