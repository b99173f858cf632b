//! Everything the hub keeps, on SQLite or PostgreSQL. All SQL is in this module.
//!
//! Records lie in pages, and the rest in rows. Records are handed out only against a [`Permit`],
//! which [`access`] alone makes.

pub(crate) mod access;
pub(crate) mod audit;
mod cache;
mod connection;
pub(crate) mod contents;
mod direct;
pub(crate) mod dump;
mod engine;
pub(crate) mod events;
pub(crate) mod fsck;
pub(crate) mod grants;
mod idempotency;
pub(crate) mod orders;
mod pages;
pub(crate) mod partners;
pub(crate) mod pushes;
mod quota;
mod sql;
mod status;
mod summary;
mod transaction;
mod usage;
pub(crate) mod versions;
mod writer;

use std::{sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use tokio::sync::{Notify, watch};

pub(crate) use self::{
    access::Permit, connection::Connection, idempotency::IdempotencyKey, pages::PageWriter,
    summary::Summary, transaction::Tx,
};
use self::{cache::Caches, engine::Engine, quota::Quota, sql::sql, writer::Writer};
use crate::{SetupError, audit::Call, config::Location, error::Result};

const CLOSE_TIMEOUT: Duration = Duration::from_secs(3);

/// A cheap handle on the database.
#[derive(Clone)]
pub(crate) struct Store {
    engine: Engine,
    writer: Writer,
    caches: Arc<Caches>,
    quota: Arc<Quota>,
    /// Tells this database from any other.
    pub identity: i64,
    pub signals: Arc<Signals>,
}

/// Hints that it is worth looking at the database again.
#[derive(Default)]
pub(crate) struct Signals {
    /// Something was committed.
    pub written: Notify,
    /// Someone may have lost access.
    pub access: watch::Sender<()>,
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub(crate) async fn open(location: &Location) -> Result<Self, SetupError> {
        let engine = Engine::open(location).await?;
        let mut connection = engine.begin().await?;
        sql!("INSERT INTO hub SELECT $1, 0 WHERE NOT EXISTS (SELECT 1 FROM hub)", random())
            .run(&mut connection)
            .await?;
        let (identity,) = sql!("SELECT identity FROM hub").one(&mut connection).await?;
        connection.commit().await?;
        let signals = Arc::<Signals>::default();
        let quota = Arc::<Quota>::default();
        let writer = Writer::start(engine.clone(), signals.clone(), quota.clone())?;
        Ok(Self { engine, writer, caches: Arc::default(), quota, identity, signals })
    }

    /// A connection to read with. Give it back before asking the store for anything else.
    #[tracing::instrument(name = "store.acquire", skip_all)]
    pub(crate) async fn read(&self) -> Result<Connection> {
        self.engine.read().await
    }

    /// The same for finding a few rows by their keys, which on SQLite is done on the spot.
    pub(crate) async fn look_up(&self) -> Result<Connection> {
        self.engine.look_up().await
    }

    /// Runs `write` with no other write in between, and returns once it is on disk. If it fails,
    /// nothing of it is kept. The call that makes it goes on record in the same transaction.
    #[tracing::instrument(name = "store.write", skip_all)]
    pub(crate) async fn write<T, F>(&self, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        self.writer.write(Call::current(), write).await
    }

    /// Like [`Self::write`], for what no partner can see, and so is not put on record. That is all
    /// bulk, so the caller also tidies up after it, where no other write has to wait for that.
    #[tracing::instrument(name = "store.write", skip_all)]
    async fn write_bulk<T, F>(&self, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        let written = self.writer.write(None, write).await?;
        if let Err(error) = self.engine.checkpoint().await {
            tracing::debug!(%error, "cannot move the log into the database");
        }
        Ok(written)
    }

    /// Passes on the commits of other hub processes as [`Signals::written`]. It never ends.
    pub(crate) async fn listen(&self) {
        self.engine.listen(&self.signals.written).await;
    }

    pub(crate) async fn close(&self) {
        // All that was acknowledged is on disk, so there is nothing to lose by not waiting.
        let _ = tokio::time::timeout(CLOSE_TIMEOUT, self.engine.close()).await;
    }
}

fn random() -> i64 {
    uuid::Uuid::new_v4().as_u64_pair().1.cast_signed()
}
