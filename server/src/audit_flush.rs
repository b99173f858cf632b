//! The background task that moves buffered audit entries into the database.

use std::{sync::Arc, time::Duration};

use tokio::{
    sync::Mutex,
    time::{Instant, sleep},
};

use crate::{
    audit::Buffer,
    store::{
        Store,
        audit::{self, Row},
    },
};

const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// The period of the limit `audit_refusals_per_minute`.
const PERIOD: Duration = Duration::from_mins(1);

pub(crate) struct AuditFlusher {
    pub buffer: Arc<Buffer>,
    store: Store,
    /// Rows taken from the buffer and not known to be stored. Storing a row twice does no harm.
    unsent: Mutex<Vec<Row>>,
}

impl AuditFlusher {
    pub(crate) fn new(buffer: Buffer, store: Store) -> Self {
        Self { buffer: buffer.into(), store, unsent: Mutex::default() }
    }

    /// Flushes once a second. It never ends.
    pub(crate) async fn run(&self) {
        let mut period = Instant::now();
        loop {
            sleep(FLUSH_INTERVAL).await;
            if period.elapsed() >= PERIOD {
                self.buffer.end_period();
                period = Instant::now();
            }
            self.flush().await;
        }
    }

    /// Stores the last entries when the hub stops.
    pub(crate) async fn close(&self) {
        self.buffer.end_period();
        self.flush().await;
    }

    /// Stores the buffered entries. If the database fails, they are kept for the next flush.
    pub(crate) async fn flush(&self) {
        let mut unsent = self.unsent.lock().await;
        let stored = async {
            audit::store(&self.store, &mut unsent).await?;
            let row = |(entry, (time, count))| Row::new(entry, time, count);
            unsent.extend(self.buffer.take().into_iter().map(row));
            audit::store(&self.store, &mut unsent).await
        };
        if let Err(error) = stored.await {
            tracing::warn!(%error, "cannot store the audit of reads and refusals yet");
        }
    }
}
