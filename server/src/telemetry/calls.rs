//! Follows each call to its last frame, for its span, its metrics and its line in the log.

use std::{
    collections::HashSet,
    sync::LazyLock,
    task::{Context, Poll},
    time::Instant,
};

use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use keelhub_proto::{code_name, descriptors, v1::ErrorReason};
use opentelemetry::trace::{self, TraceContextExt};
use tonic::{Code, Status, body::Body};
use tonic_types::StatusExt;
use tower::Service;
use tracing::{Instrument, Span, field};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::{metrics, traces};
use crate::health;

/// Stands for any path that is not in the contract, since callers can make up any number of them.
const OTHER: &str = "_OTHER";
/// The codes that OpenTelemetry's conventions count as a server's errors.
const FAILURES: [Code; 6] = [
    Code::Unknown,
    Code::DeadlineExceeded,
    Code::Unimplemented,
    Code::Internal,
    Code::Unavailable,
    Code::DataLoss,
];

static METHODS: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let mut paths = HashSet::new();
    for service in descriptors().services() {
        paths.extend(service.methods().map(|it| format!("{}/{}", service.full_name(), it.name())));
    }
    paths
});

/// A service whose calls are observed, health checks apart.
#[derive(Clone)]
pub(crate) struct Observed<S>(pub S);

impl<S> Service<http::Request<Body>> for Observed<S>
where
    S: Service<http::Request<Body>, Response = http::Response<Body>>,
    S::Future: Send + 'static,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<S::Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        if request.uri().path().starts_with(health::PATH) {
            return Box::pin(self.0.call(request));
        }
        let mut call = ObservedCall::begin(&request);
        let response = call.span.in_scope(|| self.0.call(request)).instrument(call.span.clone());
        Box::pin(async move {
            let response = response.await?;
            if call.read_outcome(response.headers()) {
                return Ok(response);
            }
            Ok(response.map(|body| {
                Body::new(body.map_frame(move |frame| {
                    if let Some(trailers) = frame.trailers_ref() {
                        call.read_outcome(trailers);
                    }
                    frame
                }))
            }))
        })
    }
}

/// A call in progress. It is reported when it is dropped: as cancelled, if it had no outcome.
struct ObservedCall {
    method: &'static str,
    span: Span,
    began: Instant,
    code: Code,
    reason: Option<ErrorReason>,
}

impl ObservedCall {
    fn begin(request: &http::Request<Body>) -> Self {
        let path = request.uri().path().trim_start_matches('/');
        let method = METHODS.get(path).map_or(OTHER, String::as_str);
        let span = tracing::info_span!(
            "call",
            otel.name = method,
            otel.kind = "server",
            keelhub.partner = field::Empty,
            trace_id = field::Empty,
        );
        traces::join(&span, &traces::Headers(request.headers()));
        let trace = span.context().span().span_context().trace_id();
        if trace != trace::TraceId::INVALID {
            span.record("trace_id", field::display(trace));
        }
        Self { method, span, began: Instant::now(), code: Code::Cancelled, reason: None }
    }

    /// Takes the code and the reason, if `headers` end the call. The message may quote a record.
    fn read_outcome(&mut self, headers: &http::HeaderMap) -> bool {
        let Some(code) = headers.get(Status::GRPC_STATUS) else { return false };
        self.code = Code::from_bytes(code.as_bytes());
        if self.code != Code::Ok {
            let info = Status::from_header_map(headers).and_then(|it| it.get_details_error_info());
            self.reason = info.and_then(|info| ErrorReason::from_reason(&info.reason));
        }
        true
    }
}

impl Drop for ObservedCall {
    fn drop(&mut self) {
        let Self { method, ref span, began, code, reason } = *self;
        let duration = began.elapsed();
        metrics::call_ended(method, code, reason, duration);

        let reason = reason.map(ErrorReason::as_reason);
        span.set_attribute("rpc.system.name", "grpc");
        span.set_attribute("rpc.method", method);
        span.set_attribute("rpc.response.status_code", code_name(code));
        // The deprecated names of the system and the code, which older dashboards read.
        span.set_attribute("rpc.system", "grpc");
        span.set_attribute("rpc.grpc.status_code", i64::from(i32::from(code)));
        if let Some(reason) = reason {
            span.set_attribute("keelhub.reason", reason);
        }
        // A refusal is normal operation, so only the hub's own failures mark the span as an error.
        if FAILURES.contains(&code) {
            span.set_attribute("error.type", code_name(code));
            span.set_status(trace::Status::error(""));
        }
        let seconds = duration.as_secs_f64();
        span.in_scope(|| tracing::debug!(method, ?code, reason, seconds, "answered"));
    }
}
