//! Detects the commits of every hub process, and wakes the watches whose feeds have grown.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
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
    store::{
        Store,
        feeds::{self, Growth, Position},
        partners::{self, AccessEpoch},
    },
};

/// Notifications can be lost, and expiry sends none, so the database is also asked this often.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Says that a partner's feed has grown.
#[derive(Default)]
pub(super) struct Notification {
    /// The feed's position at the previous notification.
    pub from: Position,
    /// The feed's present position.
    pub to: Position,
    /// The events after `from`, read once for all of the partner's watches.
    pub batch: OnceCell<Arc<EventBatch>>,
}

#[derive(Default)]
pub(crate) struct Notifier(Mutex<Feeds>);

/// The ends of all feeds as of the last poll, and the watches that wait for more.
#[derive(Default)]
struct Feeds {
    /// The position of each partner's last delivery.
    deliveries: HashMap<String, i64>,
    /// The number of the last broadcast.
    broadcast: i64,
    /// The partners that have a watch, or had one at their last event.
    watched: HashMap<String, watch::Sender<Arc<Notification>>>,
}

#[derive(Default)]
struct Seen {
    event: i64,
    access_epoch: AccessEpoch,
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
        self.feeds().subscribe(partner.as_str())
    }

    async fn poll_database(&self, store: &Store, seen: &mut Seen) -> Result<()> {
        let mut connection = store.look_up().await?;
        // Events are read before the access epoch and signalled after it, so no event overtakes an
        // earlier revocation.
        let growth = feeds::growth_since(&mut connection, seen.event).await?;
        let access_epoch = partners::access_epoch(&mut connection).await?;
        drop(connection);
        if std::mem::replace(&mut seen.access_epoch, access_epoch) != access_epoch {
            store.signals.access.send_replace(());
        }
        seen.event = seen.event.max(growth.event);
        self.feeds().grow(growth);
        Ok(())
    }

    fn feeds(&self) -> MutexGuard<'_, Feeds> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Feeds {
    fn end(&self, partner: &str) -> Position {
        let delivery = self.deliveries.get(partner).copied().unwrap_or_default();
        Position { delivery, broadcast: self.broadcast }
    }

    fn subscribe(&mut self, partner: &str) -> watch::Receiver<Arc<Notification>> {
        let end = self.end(partner);
        let first = || Arc::new(Notification { from: end, to: end, batch: OnceCell::new() });
        let watches = self.watched.entry(partner.to_owned());
        watches.or_insert_with(|| watch::Sender::new(first())).subscribe()
    }

    /// Wakes the watches whose feeds have grown. A broadcast costs nothing for other partners.
    fn grow(&mut self, Growth { deliveries, broadcast, .. }: Growth) {
        let woken: Vec<_> = match broadcast {
            Some(_) => self.watched.keys().cloned().collect(),
            None => deliveries.iter().map(|(partner, _)| partner.clone()).collect(),
        };
        self.deliveries.extend(deliveries);
        self.broadcast = broadcast.unwrap_or(self.broadcast);
        for partner in woken {
            let Some(watches) = self.watched.get(&partner) else { continue };
            let (from, to) = (watches.borrow().to, self.end(&partner));
            if watches.send(Arc::new(Notification { from, to, batch: OnceCell::new() })).is_err() {
                self.watched.remove(&partner);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broadcast_touches_only_the_partners_that_watch() {
        let mut feeds = Feeds::default();
        let deliveries = (0..1000).map(|number| (format!("partner-{number}"), 3)).collect();
        feeds.grow(Growth { deliveries, ..Growth::default() });
        let watch = feeds.subscribe("partner-7");
        drop(feeds.subscribe("partner-8"));

        feeds.grow(Growth { broadcast: Some(5), ..Growth::default() });

        let end = Position { delivery: 3, broadcast: 5 };
        assert_eq!((watch.borrow().from.broadcast, watch.borrow().to), (0, end));
        assert_eq!(feeds.watched.keys().collect::<Vec<_>>(), ["partner-7"]);
        assert_eq!(feeds.subscribe("partner-8").borrow().to, end);
    }
}
