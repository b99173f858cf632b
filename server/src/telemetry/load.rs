//! Gauges of the load that the partners' limits count.

use std::sync::Arc;

use opentelemetry::KeyValue;

use super::metrics;
use crate::admission::Usage;

/// Reports the result of `usage` at each export, if metrics are on. Each point is labelled with
/// the setting that limits it.
pub(crate) fn observe_load(usage: impl Fn() -> Usage + Send + Sync + 'static) {
    let Some(meter) = metrics::meter() else { return };
    let usage = Arc::new(usage);
    let gauge = |name, unit, description, points: fn(Usage) -> Vec<(&'static str, usize)>| {
        let usage = usage.clone();
        let gauge = meter.i64_observable_gauge(name).with_unit(unit).with_description(description);
        let gauge = gauge.with_callback(move |gauge| {
            for (limit, value) in points(usage()) {
                let value = value.try_into().unwrap_or(i64::MAX);
                gauge.observe(value, &[KeyValue::new("keelhub.limit", limit)]);
            }
        });
        gauge.build();
    };
    gauge("keelhub.slots", "{slot}", "The calls, jobs and streams in progress", |it| {
        vec![("calls", it.calls), ("workers", it.workers), ("streams", it.streams)]
    });
    gauge("keelhub.memory", "By", "The memory that requests and unread responses hold", |it| {
        vec![("request_bytes", it.request_bytes), ("response_bytes", it.response_bytes)]
    });
}
