//! Everything the hub keeps, on SQLite or PostgreSQL. All SQL is in this module.
//!
//! Records lie in pages, and the rest in rows. Records are handed out only against a [`Permit`],
//! which [`access`] alone makes.

pub(crate) mod access;
pub(crate) mod audit;
pub(crate) mod audit_scan;
mod broadcasts;
mod cache;
mod certificates;
mod connection;
pub(crate) mod contents;
mod deliveries;
mod direct;
mod disk_reserve;
pub(crate) mod dump;
mod engine;
pub(crate) mod events;
pub(crate) mod feeds;
pub(crate) mod fsck;
pub(crate) mod grants;
pub(crate) mod idempotency;
mod library_event;
mod multirow;
pub(crate) mod orders;
mod pages;
pub(crate) mod partners;
mod postgres;
pub(crate) mod pushes;
mod quota;
mod readers;
pub(crate) mod readings;
mod reserved;
mod schema;
pub(crate) mod search;
mod small_write;
mod sql;
mod status;
mod storable;
mod summary;
mod transaction;
pub(crate) mod turns;
pub(crate) mod usage;
pub(crate) mod versions;
mod writer;

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use futures_util::future::BoxFuture;
use tokio::sync::{Notify, watch};

pub(crate) use self::{
    access::Permit,
    connection::Connection,
    disk_reserve::RESERVE_EXTENSION,
    idempotency::IdempotencyKey,
    pages::PageWriter,
    schema::Schema,
    small_write::{SmallWrite, Verdict},
    storable::StepResponse,
    summary::Summary,
    transaction::Tx,
};
use self::{
    cache::Caches, certificates::CertificateLookup, engine::Engine, orders::Heads, quota::Quota,
    reserved::Reservation, search::Search, sql::sql, writer::Writer,
};
use crate::{SetupError, admission::Ticket, audit::Call, config::Location, error::Result};

const CLOSE_TIMEOUT: Duration = Duration::from_secs(3);

/// A cheap handle on the database.
#[derive(Clone)]
pub(crate) struct Store {
    engine: Engine,
    writer: Writer,
    /// On PostgreSQL only.
    certificates: Option<CertificateLookup>,
    caches: Arc<Caches>,
    search: Arc<Search>,
    order_heads: Arc<Heads>,
    quota: Arc<Quota>,
    /// A random number that distinguishes this database from any other.
    pub identity: i64,
    pub signals: Arc<Signals>,
}

/// How the writer tells the rest of the process about changes in the database.
#[derive(Default)]
pub(crate) struct Signals {
    /// A transaction was committed.
    pub written: Notify,
    /// A partner may have lost access, so open streams must check theirs.
    pub access: watch::Sender<()>,
    /// A write found that a newer release has migrated the database, which is never undone.
    is_outdated: AtomicBool,
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub(crate) async fn open(location: &Location) -> Result<Self, SetupError> {
        let engine = Engine::open(location).await?;
        let mut connection = engine.begin().await?;
        sql!(
            "INSERT INTO hub (identity, access_epoch)
            SELECT $1, 0 WHERE NOT EXISTS (SELECT 1 FROM hub)",
            random()
        )
        .run(&mut connection)
        .await?;
        let (identity,) = sql!("SELECT identity FROM hub").one(&mut connection).await?;
        connection.commit().await?;
        let signals = Arc::<Signals>::default();
        let quota = Arc::<Quota>::default();
        let reserve = || match &engine {
            Engine::Sqlite { .. } => None,
            Engine::Postgres(pool) => Some(Reservation::new(pool.clone())),
        };
        let writer = Writer::start(engine.clone(), reserve(), signals.clone(), quota.clone())?;
        let certificates = reserve().map(CertificateLookup::start);
        let (caches, search, order_heads) = Default::default();
        Ok(Self {
            engine,
            writer,
            certificates,
            caches,
            search,
            order_heads,
            quota,
            identity,
            signals,
        })
    }

    /// A connection to read with. Give it back before asking the store for anything else.
    #[tracing::instrument(name = "store.acquire", skip_all)]
    pub(crate) async fn read(&self) -> Result<Connection> {
        let ticket = Ticket::current();
        let _place = match &ticket {
            Some(ticket) => ticket.account().queue_for_database().await,
            None => None,
        };
        self.engine.read().await
    }

    /// A connection for reading a few rows by their keys. On SQLite its statements block the
    /// calling thread, which is faster for so little work.
    pub(crate) async fn look_up(&self) -> Result<Connection> {
        self.engine.look_up().await
    }

    /// Runs `write` with no other write in between, and returns once it is on disk. If it fails,
    /// none of its changes is kept. The call's audit entry goes into the same transaction.
    #[tracing::instrument(name = "store.write", skip_all)]
    pub(crate) async fn write<T, F>(&self, write: F) -> Result<T>
    where
        T: Send + 'static,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<T>> + Send + 'static,
    {
        self.writer.write(Call::current(), write).await
    }

    /// Like [`Self::write`], for bulk data that no partner can see yet, so it gets no audit entry.
    /// The caller then runs its own WAL checkpoint, so that order steps never wait for one.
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
        let close = async {
            self.writer.close().await;
            if let Some(certificates) = &self.certificates {
                certificates.close().await;
            }
            self.engine.close().await;
        };
        // Every acknowledged write is on disk, so giving up after the timeout loses nothing.
        let _ = tokio::time::timeout(CLOSE_TIMEOUT, close).await;
    }
}

fn random() -> i64 {
    uuid::Uuid::new_v4().as_u64_pair().1.cast_signed()
}
