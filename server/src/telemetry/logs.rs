//! The log's levels, formats and filters.

use std::io::{self, IsTerminal};

use opentelemetry_appender_tracing::layer::OpenTelemetryTracingBridge;
use opentelemetry_sdk::logs::SdkLoggerProvider;
use tracing::Level;
use tracing_subscriber::{
    Layer,
    filter::{FilterExt, Targets, filter_fn},
    fmt,
};

use super::{Output, Process, SCOPE, settings::Settings};

const LEVELS: &str = "KEELHUB_LOG";
const FORMAT: &str = "KEELHUB_LOG_FORMAT";
const DEFAULT_LEVELS: &str = "info,sqlx=error";

/// The log on standard error. A command has none unless it is asked for.
pub(super) fn to_stderr(process: Process, settings: &Settings) -> Result<Option<Output>, String> {
    if process == Process::Command && settings.value(LEVELS).is_none() {
        return Ok(None);
    }
    let lines = fmt::layer().with_writer(io::stderr).log_internal_errors(false);
    let lines = match settings.value(FORMAT) {
        None | Some("text") => {
            let is_coloured = io::stderr().is_terminal() && settings.value("NO_COLOR").is_none();
            lines.with_ansi(is_coloured).boxed()
        }
        Some("json") => lines.json().flatten_event(true).with_span_list(false).boxed(),
        Some(other) => return Err(format!("{FORMAT} is {other:?}, not text or json")),
    };
    // Below the warning level, dependencies may log the data that passes through them.
    let is_fit = filter_fn(|what| match (what.target().starts_with(SCOPE), what.is_span()) {
        (true, true) => what.name() == "call",
        (true, false) => true,
        (false, _) => *what.level() <= Level::WARN,
    });
    Ok(Some(lines.with_filter(levels(settings)?.and(is_fit)).boxed()))
}

/// Keelhub's own events alone: those of the exporter would feed back into it.
pub(super) fn to_collector(
    provider: &SdkLoggerProvider,
    settings: &Settings,
) -> Result<Output, String> {
    let is_ours = filter_fn(|what| what.is_event() && what.target().starts_with(SCOPE));
    let filter = levels(settings)?.and(is_ours);
    Ok(OpenTelemetryTracingBridge::new(provider).with_filter(filter).boxed())
}

fn levels(settings: &Settings) -> Result<Targets, String> {
    let levels = settings.value(LEVELS).unwrap_or(DEFAULT_LEVELS);
    let targets: Targets = levels.parse().map_err(|error| format!("{LEVELS}: {error}"))?;
    // A misspelt level reads as the name of a module, and must not silence the rest.
    let rest = targets.default_level().unwrap_or(Level::WARN.into());
    Ok(targets.with_default(rest))
}
