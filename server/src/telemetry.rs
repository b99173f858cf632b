//! Logs on standard error, and traces over OTLP if an endpoint is set.
//!
//! `KEELHUB_LOG` chooses what is logged, as in `keelhub_server=debug`. The standard `OTEL_*`
//! variables set up the exporter.

use std::{
    env,
    io::{self, IsTerminal},
    time::Duration,
};

use opentelemetry::{
    propagation::{Extractor, TextMapPropagator},
    trace::TracerProvider,
};
use opentelemetry_otlp::SpanExporter;
use opentelemetry_sdk::{Resource, propagation::TraceContextPropagator, trace::SdkTracerProvider};
use tracing::{Level, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::{EnvFilter, Layer, filter::Targets, fmt, prelude::*};

use crate::SetupError;

const FLUSH_TIMEOUT: Duration = Duration::from_secs(3);

/// Keeps telemetry running.
#[derive(Debug)]
#[must_use = "the last spans are lost unless it is shut down"]
pub struct Guard(Option<SdkTracerProvider>);

/// Starts telemetry for the whole process. Call it once, inside the runtime.
pub fn init() -> Result<Guard, SetupError> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let exports =
        is_set("OTEL_EXPORTER_OTLP_ENDPOINT") || is_set("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT");
    let provider = exports.then(|| provider(is_set("OTEL_SERVICE_NAME"))).transpose()?;
    let traces = provider.as_ref().map(|provider| {
        tracing_opentelemetry::layer()
            .with_tracer(provider.tracer("keelhub"))
            .with_filter(Targets::new().with_target("keelhub", Level::INFO))
    });
    let filter = EnvFilter::try_from_env("KEELHUB_LOG")
        .unwrap_or_else(|_| EnvFilter::new("warn,sqlx=error"));
    let logs = fmt::layer().with_writer(io::stderr).with_ansi(io::stderr().is_terminal());
    tracing_subscriber::registry()
        .with(traces)
        .with(logs.with_filter(filter))
        .try_init()
        .map_err(|error| SetupError::Telemetry(error.to_string()))?;
    Ok(Guard(provider))
}

fn provider(is_named: bool) -> Result<SdkTracerProvider, SetupError> {
    let exporter = SpanExporter::builder().with_tonic().build();
    let exporter = exporter.map_err(|error| SetupError::Telemetry(error.to_string()))?;
    let resource = Resource::builder();
    let resource = if is_named { resource } else { resource.with_service_name("keelhub") };
    let provider = SdkTracerProvider::builder().with_batch_exporter(exporter);
    Ok(provider.with_resource(resource.build()).build())
}

impl Guard {
    /// Sends what is still waiting, for a few seconds at most.
    pub async fn shutdown(self) {
        let Some(provider) = self.0 else { return };
        let flushed =
            tokio::task::spawn_blocking(move || provider.shutdown_with_timeout(FLUSH_TIMEOUT));
        if let Ok(Err(error)) = flushed.await {
            tracing::warn!(%error, "the last traces were not exported");
        }
    }
}

/// Makes `span` part of the trace that the W3C headers of a request name.
pub(crate) fn continue_trace(span: &Span, headers: &http::HeaderMap) {
    struct Headers<'a>(&'a http::HeaderMap);

    impl Extractor for Headers<'_> {
        fn get(&self, key: &str) -> Option<&str> {
            self.0.get(key)?.to_str().ok()
        }

        fn keys(&self) -> Vec<&str> {
            self.0.keys().map(http::HeaderName::as_str).collect()
        }
    }

    // This fails only if traces are off.
    let _ = span.set_parent(TraceContextPropagator::new().extract(&Headers(headers)));
}
