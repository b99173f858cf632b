//! The background task that moves buffered audit entries into the database.

use std::{collections::HashMap, sync::Arc, time::Duration};

use keelhub_model::PartnerId;
use keelhub_proto::v1::{AuditEntry, ErrorReason};
use prost::Message;
use tokio::{
    sync::Mutex,
    time::{Instant, sleep},
};

use crate::{
    audit::Buffer,
    error::Result,
    store::{
        Store,
        audit::{self, Row},
    },
};

const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// The period of the limit `audit_refusals_per_minute`.
const PERIOD: Duration = Duration::from_mins(1);
/// A partner's entries are added to its total once they take this much, which keeps such writes rare.
const COUNT_BYTES: i64 = 64 << 10;
/// The size of an entry's row without the entry: its numbers, and the names that it is found by.
const ROW_BYTES: usize = 96;

pub(crate) struct AuditFlusher {
    pub buffer: Arc<Buffer>,
    store: Store,
    backlog: Mutex<Backlog>,
}

#[derive(Default)]
struct Backlog {
    /// Rows taken from the buffer and not known to be stored. Storing a row twice does no harm.
    unsent: Vec<Row>,
    /// The bytes of each calling partner's entries that its total does not hold yet.
    uncounted: HashMap<String, i64>,
}

impl AuditFlusher {
    pub(crate) fn new(buffer: Buffer, store: Store) -> Self {
        Self { buffer: buffer.into(), store, backlog: Mutex::default() }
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
        if let Err(error) = self.store_entries(&mut *self.backlog.lock().await).await {
            tracing::warn!(%error, "cannot store the audit of reads and refusals yet");
        }
    }

    async fn store_entries(&self, Backlog { unsent, uncounted }: &mut Backlog) -> Result<()> {
        audit::store(&self.store, unsent).await?;
        for (seen, (time, count)) in self.buffer.take() {
            if is_charged(&seen.entry) {
                let bytes = (ROW_BYTES + seen.entry.encoded_len()) as u64;
                *uncounted.entry(seen.entry.partner.clone()).or_default() += bytes.cast_signed();
            }
            unsent.push(Row::new(seen, time, count));
        }
        audit::store(&self.store, unsent).await?;
        let due: Vec<_> = uncounted.extract_if(|_, bytes| *bytes >= COUNT_BYTES).collect();
        for (partner, bytes) in due {
            let is_over_quota = self.store.count_stored(partner.clone(), bytes).await?;
            self.buffer.set_over_quota(&partner, is_over_quota);
        }
        Ok(())
    }
}

/// Whether an entry counts towards its caller's quota. A revoked certificate may be in a thief's
/// hands, so its calls do not.
fn is_charged(entry: &AuditEntry) -> bool {
    entry.partner != PartnerId::OPERATOR && entry.reason() != ErrorReason::CertificateRefused
}
