//! The exporters. Each works on a thread of its own, from a bounded queue that drops items when it
//! is full, so no call ever waits for a collector.

use opentelemetry::KeyValue;
use opentelemetry_otlp::{
    LogExporter, MetricExporter, SpanExporter, WithExportConfig, WithTonicConfig,
};
use opentelemetry_sdk::{
    Resource, logs::SdkLoggerProvider, metrics::SdkMeterProvider,
    resource::TelemetryResourceDetector, trace::SdkTracerProvider,
};

use super::{
    Process,
    settings::{Collector, Settings},
};

/// The attributes that identify this process. The environment overrides any of them.
pub(super) fn resource(process: Process, settings: &Settings) -> Resource {
    let mut resource = Resource::builder_empty()
        .with_service_name(if process == Process::Hub { "keelhub" } else { "keelhub-cli" })
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")))
        // Without it, the counters of hubs that share a database would overwrite each other.
        .with_attribute(KeyValue::new("service.instance.id", uuid::Uuid::new_v4().to_string()))
        .with_detector(Box::new(TelemetryResourceDetector))
        .with_attributes(settings.resource_attributes());
    if let Some(name) = settings.value("OTEL_SERVICE_NAME") {
        resource = resource.with_service_name(name.to_owned());
    }
    resource.build()
}

pub(super) fn traces(to: Collector, resource: Resource) -> Result<SdkTracerProvider, String> {
    let exporter = to.configure(SpanExporter::builder().with_tonic()).build();
    let exporter = exporter.map_err(|error| error.to_string())?;
    Ok(SdkTracerProvider::builder().with_batch_exporter(exporter).with_resource(resource).build())
}

pub(super) fn metrics(to: Collector, resource: Resource) -> Result<SdkMeterProvider, String> {
    let exporter = to.configure(MetricExporter::builder().with_tonic()).build();
    let exporter = exporter.map_err(|error| error.to_string())?;
    Ok(SdkMeterProvider::builder().with_periodic_exporter(exporter).with_resource(resource).build())
}

pub(super) fn logs(to: Collector, resource: Resource) -> Result<SdkLoggerProvider, String> {
    let exporter = to.configure(LogExporter::builder().with_tonic()).build();
    let exporter = exporter.map_err(|error| error.to_string())?;
    Ok(SdkLoggerProvider::builder().with_batch_exporter(exporter).with_resource(resource).build())
}

impl Collector {
    fn configure<B: WithExportConfig + WithTonicConfig>(self, mut builder: B) -> B {
        if let Some(tls) = self.tls {
            builder = builder.with_tls_config(tls);
        }
        if let Some(timeout) = self.timeout {
            builder = builder.with_timeout(timeout);
        }
        builder
    }
}
