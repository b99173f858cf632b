//! Which spans are exported, and how they join a trace that began elsewhere.

use opentelemetry::{
    propagation::{Extractor, TextMapPropagator},
    trace::TracerProvider,
};
use opentelemetry_sdk::{propagation::TraceContextPropagator, trace::SdkTracerProvider};
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::{
    Layer,
    filter::{FilterExt, dynamic_filter_fn, filter_fn},
};

use super::{Output, SCOPE};

/// Exports Keelhub's own spans within a call or a command, and so none of the hub's housekeeping.
pub(super) fn to_collector(provider: &SdkTracerProvider) -> Output {
    let is_ours = filter_fn(|what| what.is_span() && what.target().starts_with(SCOPE));
    let is_asked_for = dynamic_filter_fn(|span, context| {
        matches!(span.name(), "call" | "command") || context.lookup_current().is_some()
    });
    tracing_opentelemetry::layer()
        .with_tracer(provider.tracer(SCOPE))
        .with_location(false)
        .with_threads(false)
        .with_tracked_inactivity(false)
        .with_filter(is_ours.and(is_asked_for))
        .boxed()
}

/// Makes `span` part of the trace that `carrier` names in the W3C form.
pub(super) fn join(span: &Span, carrier: &dyn Extractor) {
    // This fails only if traces are off.
    let _ = span.set_parent(TraceContextPropagator::new().extract(carrier));
}

/// The headers of a request, as a carrier.
pub(super) struct Headers<'a>(pub &'a http::HeaderMap);

impl Extractor for Headers<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.to_str().ok()
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(http::HeaderName::as_str).collect()
    }
}
