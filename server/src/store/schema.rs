//! The schema of this release, and telling when a newer release has migrated the database.

use keelhub_migrations::Backup;
use sqlx::migrate::{MigrateError, Migrator};

use super::{Connection, connection::Driver, sql::sql};
use crate::{
    SetupError,
    error::{Error, Result},
};

/// The migrations of a release, and which of its tables are backed up.
#[derive(Clone, Copy)]
pub(crate) struct Schema {
    pub sqlite: fn() -> Migrator,
    pub postgres: fn() -> Migrator,
    pub declared: &'static [(&'static str, Backup)],
}

impl Schema {
    pub(crate) const CURRENT: Self = Self {
        sqlite: keelhub_migrations::sqlite,
        postgres: keelhub_migrations::postgres,
        declared: keelhub_migrations::TABLES,
    };

    /// The number of the last migration.
    pub(crate) fn version(self) -> i64 {
        (self.sqlite)().iter().map(|migration| migration.version).max().unwrap_or(0)
    }

    /// Runs the pending migrations up to `version`, inside the connection's transaction.
    pub(super) async fn migrate(
        self,
        connection: &mut Connection,
        version: i64,
    ) -> Result<(), SetupError> {
        let to = Some(version);
        let migrated = match connection.driver() {
            Driver::Sqlite(inner) => (self.sqlite)().run_direct(to, inner, false).await,
            Driver::Postgres(inner) => (self.postgres)().run_direct(to, inner, false).await,
            Driver::Direct(_) => return Err(needs_sqlx().into()),
        };
        migrated.map_err(|error| match error {
            MigrateError::VersionMissing(_) => newer_release(),
            error => SetupError::Database(error.to_string()),
        })
    }
}

/// The number of the last migration that the database has had.
pub(super) async fn stored_version(connection: &mut Connection) -> Result<i64> {
    let last = sql!("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
    Ok(last.one::<(i64,)>(connection).await?.0)
}

pub(super) fn newer_release() -> SetupError {
    SetupError::Database(
        "it was written by a newer release of Keelhub; upgrade this one".to_owned(),
    )
}

pub(super) fn needs_sqlx() -> Error {
    Error::Internal("migrations and backups need a connection from a pool".to_owned())
}
