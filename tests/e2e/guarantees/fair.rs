//! Fair: no partner can slow or exhaust the hub for the others.
//!
//! The tests look at refusals and at the hub's gauges, never at times.

mod readers;
mod requests;
mod work;

use std::fmt::Debug;

use keelhub_proto::v1::{ErrorReason, Record};
use tonic::Status;
use tonic_types::StatusExt;

use crate::{
    harness::{Engine, Hub},
    support::{records::described, refused},
    telemetry::collector::Collector,
};

const MIB: i64 = 1 << 20;

/// A hub, and the collector of its gauges.
struct Observed {
    hub: Hub,
    collector: Collector,
}

impl Observed {
    async fn start(limits: &[(&str, i64)]) -> Self {
        let (mut hub, collector) = tokio::join!(Hub::start(Engine::Sqlite), Collector::start(None));
        hub.set_limits(limits).await;
        let export = [
            ("OTEL_EXPORTER_OTLP_METRICS_ENDPOINT", &*collector.endpoint),
            ("OTEL_METRIC_EXPORT_INTERVAL", "50"),
        ];
        hub.process.restart_with(&export).await;
        Self { hub, collector }
    }

    /// Waits until `accept` takes the amount of a limit that is in use.
    async fn uses(&self, limit: &str, accept: impl Fn(i64) -> bool) {
        let gauge = if limit.ends_with("_bytes") { "keelhub.memory" } else { "keelhub.slots" };
        self.collector.shows(gauge, &[limit], accept).await;
    }

    async fn holds_nothing(&self) {
        for limit in ["calls", "workers", "streams", "request_bytes", "response_bytes"] {
            self.uses(limit, |amount| amount == 0).await;
        }
    }
}

/// Asserts a refusal that names a setting, in its message and in its facts.
#[track_caller]
fn assert_busy<T: Debug>(outcome: Result<T, Status>, limit: &str) {
    let status = refused(outcome, ErrorReason::Busy);
    assert!(status.message().contains(limit), "{status}");
    assert_eq!(status.get_details_error_info().unwrap().metadata["limit"], limit);
}

/// Products with 100 kB each of text that hardly compresses.
fn bulky_catalog(products: usize) -> Vec<Record> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = || (0..100_000).map(|_| random.alphanumeric()).collect::<String>();
    (0..products).map(|number| described(&format!("P-{number}"), &text())).collect()
}
