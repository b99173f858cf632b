//! Gauges, which are read at each export instead of being counted as things happen.

use std::{
    future::pending,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    time::Duration,
};

use opentelemetry::{
    KeyValue,
    metrics::{AsyncInstrument, Meter},
};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use tokio::{sync::watch, time::sleep};

use super::metrics;
use crate::{
    clock,
    config::{CA_CERTIFICATE, HUB_CERTIFICATE},
    health::Health,
    store::{Store, feeds::Position},
};

/// How often the database is asked when the partners' certificates end.
const EXPIRY_INTERVAL: Duration = Duration::from_mins(1);
const MICROSECONDS: i64 = 1_000_000;

static WATCHERS: Mutex<Vec<Weak<Progress>>> = Mutex::new(Vec::new());

/// Counts as an open watch until it is dropped.
pub(crate) struct WatchGauge(Option<Arc<Progress>>);

struct Progress {
    position: Mutex<Position>,
    end: Box<dyn Fn() -> Position + Send + Sync>,
}

impl Progress {
    fn position(&self) -> MutexGuard<'_, Position> {
        self.position.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl WatchGauge {
    /// A watch at `position` of a feed that reaches to `end()`, even while the watch is stalled.
    pub(crate) fn new(
        position: Position,
        end: impl Fn() -> Position + Send + Sync + 'static,
    ) -> Self {
        Self(metrics::meter().map(|_| {
            let progress = Arc::new(Progress { position: position.into(), end: Box::new(end) });
            let mut watchers = WATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
            watchers.push(Arc::downgrade(&progress));
            progress
        }))
    }

    pub(crate) fn reached(&self, position: Position) {
        if let Some(progress) = &self.0 {
            *progress.position() = position;
        }
    }
}

/// How many events each open watch is behind.
fn lags() -> Vec<i64> {
    let mut watchers = WATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
    watchers.retain(|progress| progress.strong_count() > 0);
    let open = watchers.iter().filter_map(Weak::upgrade);
    open.map(|progress| progress.position().distance_to((progress.end)())).collect()
}

/// Reports the state of the hub in `dir`, if metrics are on. It never ends.
pub(crate) async fn observe(dir: PathBuf, store: &Store, health: &Health) {
    let Some(meter) = metrics::meter() else { return pending().await };
    let health = health.clone();
    gauge(meter, "keelhub.serving", "{hub}", "1 while the health service says so", move |gauge| {
        gauge.observe(health.is_serving().into(), &[]);
    });
    observe_watchers(meter);
    observe_pools(meter, store);

    let (partners_expiry, latest) = watch::channel(None);
    let description = "The time until the first certificate of a kind ends";
    gauge(meter, "keelhub.certificate.time_left", "s", description, move |gauge| {
        let [hub, ca] = [HUB_CERTIFICATE, CA_CERTIFICATE].map(|file| expiry(&dir.join(file)));
        for (kind, expiry) in [("hub", hub), ("ca", ca), ("partner", *latest.borrow())] {
            if let Some(expiry) = expiry {
                let seconds = (expiry - clock::now()) / MICROSECONDS;
                gauge.observe(seconds, &[KeyValue::new("keelhub.certificate", kind)]);
            }
        }
    });
    loop {
        // While the database is away, the last answer stands.
        if let Ok(expiry) = store.next_expiry().await {
            partners_expiry.send_replace(expiry);
        }
        sleep(EXPIRY_INTERVAL).await;
    }
}

fn observe_watchers(meter: &Meter) {
    gauge(meter, "keelhub.watchers", "{watch}", "Open watches", |gauge| {
        gauge.observe(lags().len().try_into().unwrap_or(i64::MAX), &[]);
    });
    let description = "The events that are yet to be sent on the watch that is furthest behind";
    gauge(meter, "keelhub.watcher.lag", "{event}", description, |gauge| {
        gauge.observe(lags().into_iter().max().unwrap_or(0), &[]);
    });
}

fn observe_pools(meter: &Meter, store: &Store) {
    let (store, description) = (store.clone(), "The places in a pool of database connections");
    gauge(meter, "keelhub.pool.connections", "{connection}", description, move |gauge| {
        for pool in store.pools() {
            let name = KeyValue::new("keelhub.pool", pool.name);
            for (state, count) in [
                ("used", pool.open.saturating_sub(pool.idle)),
                ("idle", pool.idle),
                ("unopened", pool.most.saturating_sub(pool.open)),
            ] {
                gauge.observe(count.into(), &[name.clone(), KeyValue::new("keelhub.state", state)]);
            }
        }
    });
}

fn gauge(
    meter: &Meter,
    name: &'static str,
    unit: &'static str,
    description: &'static str,
    read: impl Fn(&dyn AsyncInstrument<i64>) + Send + Sync + 'static,
) {
    let gauge = meter.i64_observable_gauge(name).with_unit(unit).with_description(description);
    gauge.with_callback(read).build();
}

/// The earliest expiry among the certificates in a file, which a running hub reloads.
fn expiry(path: &Path) -> Option<i64> {
    let ends = CertificateDer::pem_file_iter(path).ok()?.filter_map(|der| {
        let der = der.ok()?;
        let (_, certificate) = x509_parser::parse_x509_certificate(&der).ok()?;
        certificate.validity().not_after.timestamp().checked_mul(MICROSECONDS)
    });
    ends.min()
}
