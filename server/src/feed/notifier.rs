//! Detects the commits of every hub process, and wakes the watches whose feeds have grown.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use keelhub_model::PartnerId;
use tokio::{
    sync::{OnceCell, watch},
    time::timeout,
};

use super::EventBatch;
use crate::{
    error::Result,
    store::{Store, feeds, partners},
};

/// Notifications can be lost, and expiry sends none, so the database is also asked this often.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Says that a partner's feed has grown.
#[derive(Default)]
pub(super) struct Notification {
    /// The feed's position at the previous notification.
    pub from: i64,
    /// The feed's present position.
    pub to: i64,
    /// The events after `from`, read once for all of the partner's watches.
    pub batch: OnceCell<Arc<EventBatch>>,
}

#[derive(Default)]
pub(crate) struct Notifier(Mutex<HashMap<String, watch::Sender<Arc<Notification>>>>);

#[derive(Default)]
struct Seen {
    event: i64,
    access_epoch: i64,
}

impl Notifier {
    /// Never ends.
    pub(crate) async fn run(&self, store: &Store) {
        let poll = async {
            let mut seen = Seen::default();
            loop {
                if let Err(error) = self.poll_database(store, &mut seen).await {
                    tracing::warn!(%error, "cannot look for new events");
                }
                let _ = timeout(POLL_INTERVAL, store.signals.written.notified()).await;
            }
        };
        tokio::join!(poll, store.listen());
    }

    pub(super) fn subscribe(&self, partner: &PartnerId) -> watch::Receiver<Arc<Notification>> {
        let mut partners = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        partners.entry(partner.to_string()).or_default().subscribe()
    }

    async fn poll_database(&self, store: &Store, seen: &mut Seen) -> Result<()> {
        let mut connection = store.look_up().await?;
        // Events are read before the access epoch and signalled after it, so no event overtakes an
        // earlier revocation.
        let advanced = feeds::advanced_since(&mut connection, seen.event).await?;
        let access_epoch = partners::access_epoch(&mut connection).await?;
        if std::mem::replace(&mut seen.access_epoch, access_epoch) != access_epoch {
            store.signals.access.send_replace(());
        }
        let mut partners = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (partner, to, event) in advanced {
            seen.event = seen.event.max(event);
            partners.entry(partner).or_default().send_modify(|notification| {
                *notification =
                    Arc::new(Notification { from: notification.to, to, batch: OnceCell::new() });
            });
        }
        Ok(())
    }
}
