//! The environment variables for telemetry that the OpenTelemetry crates do not read themselves.

use std::{collections::HashMap, env, fs, time::Duration};

use opentelemetry::{KeyValue, propagation::Extractor};
use percent_encoding::percent_decode_str;
use tonic::transport::{Certificate, ClientTlsConfig, Identity};

/// Stands for a timeout of 0, which means none. The exporter would give up at once.
const NO_TIMEOUT: Duration = Duration::from_hours(365 * 24);

/// The environment variables that are set and not empty.
pub(super) struct Settings(HashMap<String, String>);

#[derive(Clone, Copy)]
pub(super) enum Signal {
    Traces,
    Metrics,
    Logs,
}

/// How to reach the collector of one signal.
pub(super) struct Collector {
    pub tls: Option<ClientTlsConfig>,
    /// Replaces the timeout that the exporter reads by itself.
    pub timeout: Option<Duration>,
}

impl Signal {
    fn name(self) -> &'static str {
        match self {
            Self::Traces => "TRACES",
            Self::Metrics => "METRICS",
            Self::Logs => "LOGS",
        }
    }
}

impl Settings {
    pub(super) fn from_env() -> Self {
        let variables = env::vars_os().filter(|(_, value)| !value.is_empty());
        let text = variables
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        Self(text.collect())
    }

    pub(super) fn value(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim())
    }

    /// The collector that takes `signal`, unless the signal is off.
    pub(super) fn collector(&self, signal: Signal) -> Result<Option<Collector>, String> {
        if self.value("OTEL_SDK_DISABLED").is_some_and(is_true) {
            return Ok(None);
        }
        let endpoint = self.option(signal, "ENDPOINT").map(|(_, endpoint)| endpoint);
        let exporter = format!("OTEL_{}_EXPORTER", signal.name());
        match self.value(&exporter).map(str::to_ascii_lowercase).as_deref() {
            Some("none") => return Ok(None),
            None if endpoint.is_none() => return Ok(None),
            Some("otlp") | None => {}
            Some(other) => return Err(format!("{exporter} is {other:?}, not otlp or none")),
        }
        if let Some((name, protocol)) = self.option(signal, "PROTOCOL")
            && !protocol.eq_ignore_ascii_case("grpc")
        {
            return Err(format!("{name} is {protocol:?}, and Keelhub exports by grpc alone"));
        }
        let is_secure = endpoint.is_some_and(|endpoint| match endpoint.split_once("://") {
            Some((scheme, _)) => scheme.eq_ignore_ascii_case("https"),
            None => !self.option(signal, "INSECURE").is_some_and(|(_, value)| is_true(value)),
        });
        let tls = is_secure.then(|| self.tls(signal)).transpose()?;
        let is_unlimited =
            self.option(signal, "TIMEOUT").is_some_and(|(_, ms)| ms.parse() == Ok(0));
        Ok(Some(Collector { tls, timeout: is_unlimited.then_some(NO_TIMEOUT) }))
    }

    /// The pairs in `OTEL_RESOURCE_ATTRIBUTES`, whose keys and values are percent-encoded.
    pub(super) fn resource_attributes(&self) -> impl Iterator<Item = KeyValue> {
        let decode = |text: &str| percent_decode_str(text.trim()).decode_utf8_lossy().into_owned();
        let pairs = self.value("OTEL_RESOURCE_ATTRIBUTES").unwrap_or_default().split(',');
        (pairs.filter_map(|pair| pair.split_once('=')))
            .map(move |(key, value)| KeyValue::new(decode(key), decode(value)))
    }

    fn tls(&self, signal: Signal) -> Result<ClientTlsConfig, String> {
        let read = |option| {
            let read = |(name, path)| fs::read(path).map_err(|e| format!("{name}: {e}"));
            self.option(signal, option).map(read).transpose()
        };
        let tls = match read("CERTIFICATE")? {
            Some(ca) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(ca)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        match (read("CLIENT_CERTIFICATE")?, read("CLIENT_KEY")?) {
            (Some(certificate), Some(key)) => {
                Ok(tls.identity(Identity::from_pem(certificate, key)))
            }
            (None, None) => Ok(tls),
            _ => Err("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and _CLIENT_KEY go together".into()),
        }
    }

    /// The name and value of an exporter's option. The signal's own comes before the general one.
    fn option(&self, signal: Signal, option: &str) -> Option<(String, &str)> {
        [format!("{}_{option}", signal.name()), option.to_owned()].into_iter().find_map(|end| {
            let name = format!("OTEL_EXPORTER_OTLP_{end}");
            self.value(&name).map(|value| (name, value))
        })
    }
}

/// A parent process hands down its trace in `TRACEPARENT` and `TRACESTATE`.
impl Extractor for Settings {
    fn get(&self, key: &str) -> Option<&str> {
        self.value(&key.to_ascii_uppercase())
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }
}

fn is_true(value: &str) -> bool {
    value.eq_ignore_ascii_case("true")
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: &str = "OTEL_EXPORTER_OTLP_ENDPOINT=http://collector:4317";

    /// Whether traces, metrics and logs are on.
    fn signals(variables: &str) -> Result<Vec<bool>, String> {
        let pairs = variables.split_whitespace().filter_map(|pair| pair.split_once('='));
        let settings = Settings(pairs.map(|(name, value)| (name.into(), value.into())).collect());
        let is_on = |signal| Ok(settings.collector(signal)?.is_some());
        [Signal::Traces, Signal::Metrics, Signal::Logs].into_iter().map(is_on).collect()
    }

    #[test]
    fn a_signal_is_on_only_if_it_is_asked_for() {
        for (variables, expected) in [
            ("OTEL_SERVICE_NAME=hub OTEL_EXPORTER_OTLP_PROTOCOL=http/json", [false; 3]),
            (ALL, [true; 3]),
            (&format!("{ALL} OTEL_SDK_DISABLED=TRUE"), [false; 3]),
            (&format!("{ALL} OTEL_SDK_DISABLED=false"), [true; 3]),
            (&format!("{ALL} OTEL_METRICS_EXPORTER=none"), [true, false, true]),
            ("OTEL_EXPORTER_OTLP_LOGS_ENDPOINT=http://collector:4317", [false, false, true]),
            ("OTEL_TRACES_EXPORTER=otlp", [true, false, false]),
        ] {
            assert_eq!(signals(variables).unwrap(), expected, "{variables}");
        }
    }

    #[test]
    fn resource_attributes_are_decoded() {
        let value = "yard=North%20dock%2C%202, caf%C3%A9 = a=b,broken";
        let settings = Settings([("OTEL_RESOURCE_ATTRIBUTES".into(), value.into())].into());
        let expected = [KeyValue::new("yard", "North dock, 2"), KeyValue::new("café", "a=b")];
        assert_eq!(settings.resource_attributes().collect::<Vec<_>>(), expected);
    }

    #[test]
    fn what_cannot_be_done_is_refused_by_name() {
        for variable in [
            "OTEL_METRICS_EXPORTER=prometheus",
            "OTEL_EXPORTER_OTLP_LOGS_PROTOCOL=http/protobuf",
            "OTEL_EXPORTER_OTLP_CERTIFICATE=no-such-file.pem",
        ] {
            let variables = format!("OTEL_EXPORTER_OTLP_ENDPOINT=collector:4317 {variable}");
            let problem = signals(&variables).unwrap_err();
            assert!(problem.starts_with(variable.split_once('=').unwrap().0), "{problem}");
        }
    }
}
