//! Logs on standard error, and traces, metrics and logs over OTLP.
//!
//! The standard `OTEL_*` variables set up the export, and without them there is none. Nothing here
//! is ever given a record, a key or the text of a refusal, which may quote either.

mod calls;
mod gauges;
mod load;
mod logs;
pub(crate) mod metrics;
mod otlp;
mod settings;
mod traces;

use std::{thread, time::Duration};

use futures_util::future::join_all;
use opentelemetry::metrics::MeterProvider;
use opentelemetry_sdk::error::OTelSdkResult;
use tokio::sync::oneshot;
use tracing::Span;
use tracing_subscriber::{Layer, Registry, layer::SubscriberExt};

use self::settings::{Settings, Signal};
pub(crate) use self::{
    calls::Observed,
    gauges::{WatchGauge, observe},
    load::observe_load,
};
use crate::SetupError;

/// How long a process that has done its work waits for the collector.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);
/// The instrumentation scope, and the start of the target of every crate of Keelhub.
const SCOPE: &str = "keelhub";

type Output = Box<dyn Layer<Registry> + Send + Sync>;
type Flush = Box<dyn FnOnce() -> OTelSdkResult + Send>;

/// The kind of process, which decides its telemetry.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Process {
    /// It serves: it keeps a log and has metrics.
    Hub,
    /// It runs one command, and logs only on request.
    Command,
}

/// Keeps telemetry running. The default stands for none.
#[derive(Default)]
#[must_use = "what is still waiting is lost unless it is shut down"]
pub struct Guard(Vec<Flush>);

/// Starts telemetry for the whole process. Call it once, inside the runtime.
pub fn init(process: Process) -> Result<Guard, SetupError> {
    start(process, &Settings::from_env()).map_err(SetupError::Telemetry)
}

fn start(process: Process, settings: &Settings) -> Result<Guard, String> {
    let resource = otlp::resource(process, settings);
    let mut outputs = Vec::from_iter(logs::to_stderr(process, settings)?);
    let mut flushes = Vec::<Flush>::new();
    if let Some(collector) = settings.collector(Signal::Traces)? {
        let provider = otlp::traces(collector, resource.clone())?;
        outputs.push(traces::to_collector(&provider));
        flushes.push(Box::new(move || provider.shutdown()));
    }
    if let Some(collector) = settings.collector(Signal::Logs)? {
        let provider = otlp::logs(collector, resource.clone())?;
        outputs.push(logs::to_collector(&provider, settings)?);
        flushes.push(Box::new(move || provider.shutdown()));
    }
    if process == Process::Hub
        && let Some(collector) = settings.collector(Signal::Metrics)?
    {
        let provider = otlp::metrics(collector, resource)?;
        metrics::start(provider.meter(SCOPE));
        flushes.push(Box::new(move || provider.shutdown()));
    }
    if !outputs.is_empty() {
        tracing::subscriber::set_global_default(Registry::default().with(outputs))
            .map_err(|error| error.to_string())?;
    }
    Ok(Guard(flushes))
}

/// The span of a whole command. It joins the trace that `TRACEPARENT` names, if that is set.
pub fn command_span(name: &str) -> Span {
    let span = tracing::info_span!(
        "command",
        otel.name = format!("keelhub {name}"),
        otel.status_code = tracing::field::Empty,
    );
    if !span.is_disabled() {
        traces::join(&span, &Settings::from_env());
    }
    span
}

impl Guard {
    /// Exports the buffered telemetry, for a second at most.
    pub async fn shutdown(self) {
        // Threads of their own, since the runtime would wait for its blocking tasks on exit.
        let flushes = self.0.into_iter().map(|flush| {
            let (done, outcome) = oneshot::channel();
            drop(thread::Builder::new().spawn(move || done.send(flush())));
            outcome
        });
        let outcomes = tokio::time::timeout(FLUSH_TIMEOUT, join_all(flushes)).await;
        if !outcomes.is_ok_and(|all| all.iter().all(|outcome| matches!(outcome, Ok(Ok(()))))) {
            tracing::warn!("the collector did not take the last of the telemetry");
        }
    }
}

impl std::fmt::Debug for Guard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Guard").field("signals", &self.0.len()).finish()
    }
}
