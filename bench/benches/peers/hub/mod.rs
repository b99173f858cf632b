//! Keelhub as users run it: a process of its own with its default settings, behind mTLS.

pub mod bulk;
pub mod buyer;
pub mod calls;
pub mod files;
pub mod industry;
pub mod large;
pub mod live;
pub mod sharing;
mod suppliers;

use crate::{
    e2e::harness::{Engine, Hub},
    figures::Meter,
    options::Options,
};

/// The database that a part's hubs run on, the part's sizes, and the meter for its figures.
pub struct Setting<'a> {
    /// The URL of the server, unless the hub is on SQLite.
    pub postgres: Option<String>,
    pub options: &'a Options,
    pub meter: Meter<'a>,
}

impl Setting<'_> {
    /// Starts a hub with an empty database.
    pub async fn hub(&self) -> Hub {
        Box::pin(Hub::start(self.postgres.clone().map_or(Engine::Sqlite, Engine::Postgres))).await
    }
}
