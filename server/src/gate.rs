//! What every call passes first: it gets a span, and its certificate is looked up.

use std::{
    mem,
    task::{Context, Poll},
};

use futures_util::future::BoxFuture;
use keelhub_model::Digest;
use tonic::{
    Status,
    body::Body,
    transport::server::{TcpConnectInfo, TlsConnectInfo},
};
use tower::Service;
use tracing::{Instrument, Span, field};

use crate::{
    caller::Caller,
    error::{Result, refused},
    store::Store,
    telemetry,
};

/// Health tells nothing about anyone, and must answer when the database does not.
const HEALTH: &str = "/grpc.health.v1.Health/";

#[derive(Clone)]
pub(crate) struct Gate<S> {
    pub store: Store,
    pub inner: S,
}

impl<S> Service<http::Request<Body>> for Gate<S>
where
    S: Service<http::Request<Body>, Response = http::Response<Body>> + Clone + Send + 'static,
    S::Future: Send,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<S::Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: http::Request<Body>) -> Self::Future {
        // The service that was found ready is the one that must take the call.
        let Self { store, mut inner } = mem::replace(self, self.clone());
        if request.uri().path().starts_with(HEALTH) {
            return Box::pin(inner.call(request));
        }
        let span = span(&request);
        let call = async move {
            let response = match admit(&store, fingerprint(&request)).await {
                Ok(caller) => {
                    request.extensions_mut().insert(caller);
                    inner.call(request).await?
                }
                Err(error) => Status::from(error).into_http(),
            };
            record_outcome(&response);
            Ok(response)
        };
        Box::pin(call.instrument(span))
    }
}

fn fingerprint(request: &http::Request<Body>) -> Option<Digest> {
    let connection = request.extensions().get::<TlsConnectInfo<TcpConnectInfo>>()?;
    connection.peer_certs()?.first().map(|certificate| Digest::of(certificate))
}

async fn admit(store: &Store, fingerprint: Option<Digest>) -> Result<Caller> {
    let fingerprint =
        fingerprint.ok_or_else(|| refused!(CertificateRefused, "present a client certificate"))?;
    let caller = Caller::authenticate(store, fingerprint).await?;
    Span::current().record("keelhub.partner", caller.partner.as_str());
    Ok(caller)
}

fn span(request: &http::Request<Body>) -> Span {
    let method = request.uri().path().trim_start_matches('/');
    let span = tracing::info_span!(
        "call",
        otel.name = method,
        otel.kind = "server",
        rpc.system = "grpc",
        rpc.grpc.status_code = field::Empty,
        keelhub.partner = field::Empty,
    );
    telemetry::continue_trace(&span, request.headers());
    span
}

/// A refusal comes in the headers. A call that gets past them has begun well.
fn record_outcome(response: &http::Response<Body>) {
    let header = response.headers().get(Status::GRPC_STATUS);
    let code = header.map_or(tonic::Code::Ok, |code| tonic::Code::from_bytes(code.as_bytes()));
    Span::current().record("rpc.grpc.status_code", i32::from(code));
    tracing::debug!(?code, "answered");
}
