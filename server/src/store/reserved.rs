//! A PostgreSQL connection that one task keeps for itself.
//!
//! A pool checks a connection when it lends it and when it takes it back, which is two round trips,
//! and lends none while slow reads hold them all.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sqlx::{Connection, Executor, PgConnection, PgPool};
use tokio::time::timeout;

use super::postgres::MAX_UNCHECKED;
use crate::error::Result;

const PING_TIMEOUT: Duration = Duration::from_secs(5);
/// The connection finds rows by their keys. A plan that was made for a small table is kept while
/// the table grows, so it must not scan.
const SETTINGS: &str = "SET enable_seqscan = off";

/// Holds the connection between uses, and replaces it when it breaks.
#[derive(Clone)]
pub(super) struct Reservation {
    pool: PgPool,
    idle: Arc<Mutex<Option<(PgConnection, Instant)>>>,
}

/// The connection in use. Dropping it closes it, which rolls back an open transaction.
pub(crate) struct ReservedConnection {
    pub(super) connection: PgConnection,
    reservation: Reservation,
}

impl Reservation {
    pub(super) fn new(pool: PgPool) -> Self {
        Self { pool, idle: Arc::default() }
    }

    pub(super) async fn take(&self) -> Result<ReservedConnection> {
        let connection = if let Some(connection) = self.take_working().await {
            connection
        } else {
            let mut connection = self.pool.acquire().await?.detach();
            connection.execute(SETTINGS).await?;
            connection
        };
        Ok(ReservedConnection { connection, reservation: self.clone() })
    }

    async fn take_working(&self) -> Option<PgConnection> {
        let (mut connection, since) = self.idle().take()?;
        if since.elapsed() > MAX_UNCHECKED {
            timeout(PING_TIMEOUT, connection.ping()).await.ok()?.ok()?;
        }
        Some(connection)
    }

    pub(super) async fn close(&self) {
        let idle = self.idle().take();
        if let Some((connection, _)) = idle
            && let Err(error) = connection.close().await
        {
            tracing::debug!(%error, "cannot close a connection");
        }
    }

    fn idle(&self) -> MutexGuard<'_, Option<(PgConnection, Instant)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ReservedConnection {
    /// Keeps the connection for its next use. It must not be in a transaction.
    pub(super) fn release(self) {
        *self.reservation.idle() = Some((self.connection, Instant::now()));
    }

    /// Runs the statements that end the transaction, and releases the connection.
    pub(super) async fn end(mut self, statements: &'static str) -> Result<()> {
        self.connection.execute(statements).await?;
        self.release();
        Ok(())
    }
}
