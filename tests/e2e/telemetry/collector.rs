//! An OTLP receiver on loopback, which keeps all that it is sent.

use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::{
    collector::{
        logs::v1::{self as logs, logs_service_server as logs_server},
        metrics::v1::{self as metrics, metrics_service_server as metrics_server},
        trace::v1::{self as traces, trace_service_server as trace_server},
    },
    common::v1::{KeyValue, any_value::Value},
    logs::v1::LogRecord,
    metrics::v1::{Metric, metric::Data, number_data_point},
    trace::v1::Span,
};
use tokio::net::TcpListener;
use tokio_stream::wrappers::TcpListenerStream;
use tonic::{
    Request, Response, Status,
    transport::{Server, ServerTlsConfig},
};

use crate::harness::eventually;

#[derive(Clone)]
pub struct Collector {
    pub endpoint: String,
    received: Arc<Mutex<Received>>,
}

#[derive(Debug, Default)]
pub struct Received {
    pub spans: Vec<Span>,
    pub metrics: Vec<Metric>,
    pub logs: Vec<LogRecord>,
}

macro_rules! receives {
    ($service:path, $request:ty => $response:ty, $resources:ident.$scopes:ident.$items:ident in $all:ident) => {
        #[tonic::async_trait]
        impl $service for Collector {
            async fn export(&self, it: Request<$request>) -> Result<Response<$response>, Status> {
                let scopes = it.into_inner().$resources.into_iter().flat_map(|it| it.$scopes);
                self.received.lock().unwrap().$all.extend(scopes.flat_map(|it| it.$items));
                Ok(Response::new(<$response>::default()))
            }
        }
    };
}

receives!(
    trace_server::TraceService,
    traces::ExportTraceServiceRequest => traces::ExportTraceServiceResponse,
    resource_spans.scope_spans.spans in spans
);
receives!(
    metrics_server::MetricsService,
    metrics::ExportMetricsServiceRequest => metrics::ExportMetricsServiceResponse,
    resource_metrics.scope_metrics.metrics in metrics
);
receives!(
    logs_server::LogsService,
    logs::ExportLogsServiceRequest => logs::ExportLogsServiceResponse,
    resource_logs.scope_logs.log_records in logs
);

impl Collector {
    /// Receives until the test ends.
    pub async fn start(tls: Option<ServerTlsConfig>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (scheme, mut server) = match tls {
            Some(tls) => ("https", Server::builder().tls_config(tls).unwrap()),
            None => ("http", Server::builder()),
        };
        let endpoint = format!("{scheme}://{}", listener.local_addr().unwrap());
        let collector = Self { endpoint, received: Arc::default() };
        let services = server
            .add_service(trace_server::TraceServiceServer::new(collector.clone()))
            .add_service(metrics_server::MetricsServiceServer::new(collector.clone()))
            .add_service(logs_server::LogsServiceServer::new(collector.clone()));
        tokio::spawn(services.serve_with_incoming(TcpListenerStream::new(listener)));
        collector
    }

    /// Looks at what has come so far.
    pub fn read<T>(&self, look: impl FnOnce(&Received) -> T) -> T {
        look(&self.received.lock().unwrap())
    }

    /// Waits until `find` finds something in what has come.
    pub async fn until<T>(&self, what: &str, find: impl Fn(&Received) -> Option<T>) -> T {
        eventually(what, async || self.read(&find)).await
    }

    /// Waits until a metric's latest value under these labels is one that `accept` takes.
    pub async fn shows(&self, name: &str, labels: &[&str], accept: impl Fn(i64) -> bool) {
        let find = |received: &Received| received.value(name, labels).filter(|&it| accept(it));
        self.until(&format!("{name} {labels:?}"), find).await;
    }
}

impl Received {
    pub fn span(&self, name: &str, kind: i32) -> Option<Span> {
        self.spans.iter().find(|span| span.name == name && span.kind == kind).cloned()
    }

    /// The sum of the latest points that have all these label values. A histogram gives its count.
    fn value(&self, name: &str, labels: &[&str]) -> Option<i64> {
        let metric = self.metrics.iter().rfind(|metric| metric.name == name)?;
        let number = |value| match value {
            Some(number_data_point::Value::AsInt(number)) => number,
            other => panic!("{name} is {other:?}"),
        };
        let points: Vec<_> = match metric.data.as_ref()? {
            Data::Gauge(it) => {
                it.data_points.iter().map(|p| (&p.attributes, number(p.value))).collect()
            }
            Data::Sum(it) => {
                it.data_points.iter().map(|p| (&p.attributes, number(p.value))).collect()
            }
            Data::Histogram(it) => {
                it.data_points.iter().map(|p| (&p.attributes, p.count.cast_signed())).collect()
            }
            other => panic!("{name} is {other:?}"),
        };
        let matching = points.into_iter().filter(|(attributes, _)| {
            labels.iter().all(|&label| attributes.iter().any(|it| text(it) == label))
        });
        matching.map(|(_, value)| value).reduce(|a, b| a + b)
    }
}

pub fn attribute(attributes: &[KeyValue], key: &str) -> Option<String> {
    attributes.iter().find(|it| it.key == key).map(text)
}

fn text(attribute: &KeyValue) -> String {
    match attribute.value.as_ref().and_then(|any| any.value.as_ref()) {
        Some(Value::StringValue(text)) => text.clone(),
        Some(Value::IntValue(number)) => number.to_string(),
        other => format!("{other:?}"),
    }
}
