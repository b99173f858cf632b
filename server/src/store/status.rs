//! The state of the store, for health checks and telemetry.

use super::{
    Store,
    engine::{Engine, check_schema},
    sql::sql,
};
use crate::{clock, error::Result};

/// How many connections a pool holds.
pub(crate) struct PoolUse {
    pub name: &'static str,
    pub open: u32,
    pub idle: u32,
    pub most: u32,
}

impl PoolUse {
    fn of<DB: sqlx::Database>(name: &'static str, pool: &sqlx::Pool<DB>) -> Self {
        let idle = pool.num_idle().try_into().unwrap_or(u32::MAX);
        Self { name, open: pool.size(), idle, most: pool.options().get_max_connections() }
    }
}

impl Store {
    /// Succeeds if the database answers and takes writes, and no newer release has migrated it.
    pub(crate) async fn ping(&self) -> Result<()> {
        self.engine.check_writable().await?;
        check_schema(&mut self.read().await?).await
    }

    pub(crate) fn pools(&self) -> Vec<PoolUse> {
        match &self.engine {
            Engine::Sqlite { readers, writer, .. } => {
                let idle = writer.is_idle().into();
                vec![
                    PoolUse::of("readers", readers),
                    PoolUse { name: "writer", open: 1, idle, most: 1 },
                ]
            }
            Engine::Postgres(pool) => vec![PoolUse::of("postgres", pool)],
        }
    }

    /// The earliest time at which a holder's last valid certificate expires.
    pub(crate) async fn next_expiry(&self) -> Result<Option<i64>> {
        let first = sql!(
            "SELECT MAX(expires_at) FROM certificates WHERE revoked_at IS NULL AND expires_at > $1
             GROUP BY partner, holder ORDER BY 1 LIMIT 1",
            clock::now(),
        );
        Ok(first.optional(&mut self.read().await?).await?.map(|(expiry,)| expiry))
    }
}
