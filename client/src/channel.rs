//! The channel that every call goes through. It opens a span for the call, and sends the trace
//! context to the hub.
//!
//! Spans are those of `tracing`, so the application decides whether and where they are exported.

use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use http::{HeaderMap, HeaderValue};
use http_body_util::BodyExt;
use opentelemetry::trace::TraceContextExt;
use tonic::{Code, Status, body::Body, transport};
use tower::Service;
use tracing::{Span, field};
use tracing_opentelemetry::OpenTelemetrySpanExt;

/// An authenticated connection to a hub, whose calls carry the caller's W3C trace context.
#[derive(Clone, Debug)]
pub struct Channel(pub(crate) transport::Channel);

impl Service<http::Request<Body>> for Channel {
    type Response = http::Response<Body>;
    type Error = transport::Error;
    type Future = BoxFuture<'static, Result<Self::Response, Self::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, mut request: http::Request<Body>) -> Self::Future {
        let method = request.uri().path().trim_start_matches('/');
        let span = tracing::info_span!(
            "call",
            otel.name = method,
            otel.kind = "client",
            otel.status_code = field::Empty,
            "error.type" = field::Empty,
            rpc.system.name = "grpc",
            rpc.response.status_code = field::Empty,
            rpc.system = "grpc",
            rpc.method = method,
            rpc.grpc.status_code = field::Empty,
        );
        propagate(&span, request.headers_mut());
        let response = self.0.call(request);
        if span.is_disabled() {
            return Box::pin(response);
        }
        let mut call = CallSpan { span, code: Code::Cancelled };
        Box::pin(async move {
            let response = response.await.inspect_err(|_| call.code = Code::Unavailable)?;
            call.read_outcome(response.headers());
            Ok(response.map(|body| {
                Body::new(body.map_frame(move |frame| {
                    frame.trailers_ref().inspect(|trailers| call.read_outcome(trailers));
                    frame
                }))
            }))
        })
    }
}

/// Sends `span` as the parent of the hub's span, or the application's own context if `span` is not
/// traced. A `traceparent` header that the request already has is kept.
fn propagate(span: &Span, headers: &mut HeaderMap) {
    let contexts = [span.context(), opentelemetry::Context::current()];
    let parent = contexts.iter().find(|context| context.span().span_context().is_valid());
    let Some(parent) = parent.filter(|_| !headers.contains_key("traceparent")) else { return };
    let parent = parent.span();
    let parent = parent.span_context();
    let (trace, span, flags) = (parent.trace_id(), parent.span_id(), u8::from(parent.is_sampled()));
    for (name, value) in [
        ("traceparent", format!("00-{trace}-{span}-{flags:02x}")),
        ("tracestate", parent.trace_state().header()),
    ] {
        if let Some(value) = HeaderValue::try_from(value).ok().filter(|value| !value.is_empty()) {
            headers.insert(name, value);
        }
    }
}

/// Keeps a span open until the response has been read or given up.
struct CallSpan {
    span: Span,
    code: Code,
}

impl CallSpan {
    /// Keeps only the status code, since the message may quote a record.
    fn read_outcome(&mut self, headers: &HeaderMap) {
        if let Some(code) = headers.get(Status::GRPC_STATUS) {
            self.code = Code::from_bytes(code.as_bytes());
        }
    }
}

impl Drop for CallSpan {
    fn drop(&mut self) {
        // The exporter takes a span's end time from its last exit, so enter it once more.
        let _entered = self.span.enter();
        self.span.record("rpc.grpc.status_code", i32::from(self.code));
        self.span.record("rpc.response.status_code", keelhub_proto::code_name(self.code));
        if !matches!(self.code, Code::Ok | Code::Cancelled) {
            self.span.record("otel.status_code", "error");
            self.span.record("error.type", keelhub_proto::code_name(self.code));
        }
    }
}

#[cfg(test)]
mod tests {
    use opentelemetry::trace::{SpanContext, TraceFlags};

    use super::*;

    fn headers() -> HeaderMap {
        let mut headers = HeaderMap::new();
        propagate(&Span::none(), &mut headers);
        headers
    }

    #[test]
    fn the_context_of_an_application_without_tracing_is_passed_on() {
        assert!(headers().is_empty());

        let state = "yard=7".parse().unwrap();
        let parent = SpanContext::new(0xab.into(), 0xcd.into(), TraceFlags::SAMPLED, true, state);
        let _current = opentelemetry::Context::new().with_remote_span_context(parent).attach();
        let expected = "00-000000000000000000000000000000ab-00000000000000cd-01";
        assert_eq!(headers()["traceparent"], expected);
        assert_eq!(headers()["tracestate"], "yard=7");
    }
}
