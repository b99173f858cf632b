//! Counters and histograms. While metrics are off, each function here costs one atomic load.
//!
//! Every label has a set of values that is fixed when the hub is built: no partner, library or
//! text of a caller's becomes one.

use std::{sync::OnceLock, time::Duration};

use keelhub_proto::v1::ErrorReason;
use opentelemetry::{
    KeyValue,
    metrics::{Counter, Histogram, Meter},
};
use tonic::Code;

/// From a lookup to a push of millions of records.
const SECONDS: [f64; 16] = [
    0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0, 300.0,
];

static METRICS: OnceLock<Metrics> = OnceLock::new();

struct Metrics {
    meter: Meter,
    calls: Counter<u64>,
    duration: Histogram<f64>,
    refusals: Counter<u64>,
    records: Counter<u64>,
    failed_handshakes: Counter<u64>,
}

pub(super) fn start(meter: Meter) {
    let counter = |name: &'static str, unit: &'static str, description: &'static str| {
        meter.u64_counter(name).with_unit(unit).with_description(description).build()
    };
    let duration = meter.f64_histogram("keelhub.call.duration").with_unit("s");
    let duration = duration.with_description("From a call's first byte to its last");
    let metrics = Metrics {
        duration: duration.with_boundaries(SECONDS.into()).build(),
        calls: counter("keelhub.calls", "{call}", "Calls that have ended"),
        refusals: counter("keelhub.refusals", "{call}", "Calls that ended with an error reason"),
        records: counter("keelhub.records", "{record}", "Records received and sent"),
        failed_handshakes: counter(
            "keelhub.handshake.failures",
            "{connection}",
            "Connections that did not get through TLS",
        ),
        meter,
    };
    METRICS.get_or_init(|| metrics);
}

/// The meter, if metrics are on.
pub(super) fn meter() -> Option<&'static Meter> {
    METRICS.get().map(|metrics| &metrics.meter)
}

pub(super) fn call_ended(
    method: &'static str,
    code: Code,
    reason: Option<ErrorReason>,
    duration: Duration,
) {
    let Some(metrics) = METRICS.get() else { return };
    let method = KeyValue::new("rpc.method", method);
    let code = KeyValue::new("rpc.grpc.status_code", i64::from(i32::from(code)));
    let labels = [method.clone(), code];
    metrics.calls.add(1, &labels);
    metrics.duration.record(duration.as_secs_f64(), &labels);
    if let Some(reason) = reason {
        metrics.refusals.add(1, &[method, KeyValue::new("keelhub.reason", reason.as_reason())]);
    }
}

pub(crate) fn records_received(count: usize) {
    records("received", count);
}

pub(crate) fn records_sent(count: usize) {
    records("sent", count);
}

fn records(direction: &'static str, count: usize) {
    if let Some(metrics) = METRICS.get() {
        metrics.records.add(count as u64, &[KeyValue::new("keelhub.direction", direction)]);
    }
}

pub(crate) fn handshake_failed() {
    if let Some(metrics) = METRICS.get() {
        metrics.failed_handshakes.add(1, &[]);
    }
}
