//! The middleware that every call passes first. It authenticates the certificate, applies the
//! partner's limits to the call and to each of its messages, and opens the call's audit record.

mod compression;
mod layout;
mod method;
mod request;
mod response;

use std::{
    convert::Infallible,
    mem,
    task::{Context, Poll},
};

use futures_util::future::BoxFuture;
use keelhub_proto::v1::ErrorReason;
use tonic::{Status, body::Body};
use tonic_types::StatusExt;
use tower::Service;
use tracing::Span;

use self::method::{Method, Role};
pub(crate) use self::request::STREAM_WINDOW;
use crate::{
    admission::{Account, Ticket},
    audit::{self, Call},
    authenticate::authenticate,
    caller::Caller,
    connection::ConnectionInfo,
    error::{Error, Result},
    service::Api,
};

type Request = http::Request<Body>;
type Response = http::Response<Body>;

#[derive(Clone)]
pub(crate) struct Gate<S> {
    pub api: Api,
    pub inner: S,
}

impl<S> Service<Request> for Gate<S>
where
    S: Service<Request, Response = Response, Error = Infallible> + Clone + Send + 'static,
    S::Future: Send,
{
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        // Tower requires the call to go to the instance that `poll_ready` found ready, not to a
        // clone.
        let mut gate = mem::replace(self, self.clone());
        Box::pin(async move {
            let Some(connection) = request.extensions().get::<ConnectionInfo>().cloned() else {
                return Ok(refusal(Error::Internal("a call came by no connection".to_owned())));
            };
            let path = request.uri().path();
            let method = Method::at(path);
            let call = (method.role != Role::Health)
                .then(|| Call::begin(gate.api.audit.buffer.clone(), path, connection.certificate));
            let outcome = audit::within(call.clone(), gate.pass(request, method, connection)).await;
            let response = outcome.unwrap_or_else(refusal);
            if let Some(call) = call {
                call.end(response.extensions().get().map(reason));
            }
            Ok(response)
        })
    }
}

impl<S: Service<Request, Response = Response, Error = Infallible>> Gate<S> {
    async fn pass(
        &mut self,
        mut request: Request,
        method: &'static Method,
        connection: ConnectionInfo,
    ) -> Result<Response> {
        let active_call = connection.begin_call();
        let mut account = self.api.admission.certificate(&connection.certificate);
        // Health checks reveal no partner's data, and must be answered while the database is down.
        if method.role != Role::Health {
            let caller = identify(&self.api, &account, &connection).await?;
            account = self.api.admission.partner(&caller.partner);
            account.connect(&connection)?;
            request.extensions_mut().insert(caller);
        }
        let slot = account.admit()?;
        let (ticket, _until_open) = match method.role {
            Role::Watch => (Ticket::for_watch(account.clone()), Some(slot)),
            _ => (Ticket::new(account.clone(), slot), None),
        };
        let handle = async {
            let idle = self.api.config.limits.idle();
            let (request, charge) = request::receive(request, method, account, idle).await?;
            let Ok(response) = self.inner.call(request).await;
            // A stream of requests may go on for as long as the responses do.
            Ok::<_, Error>((response, charge.filter(|_| method.streams_requests)))
        };
        let (response, charge) = Ticket::scope(Some(ticket.clone()), handle).await?;
        response::meter(response, method, ticket, (active_call, charge)).await
    }
}

/// Authenticates the connection's certificate, whose own account is `account`.
async fn identify(api: &Api, account: &Account, connection: &ConnectionInfo) -> Result<Caller> {
    account.admit_lookup()?;
    let caller = authenticate(&api.store, connection.certificate).await;
    let is_refused = |error: &Error| error.has_reason(ErrorReason::CertificateRefused);
    account.set_refused(caller.as_ref().is_err_and(is_refused));
    let caller = caller?;
    Span::current().record("keelhub.partner", caller.partner.as_str());
    Ok(caller)
}

fn refusal(error: Error) -> Response {
    Status::from(error).into_http()
}

fn reason(status: &Status) -> ErrorReason {
    let info = status.get_details_error_info();
    info.and_then(|info| ErrorReason::from_reason(&info.reason)).unwrap_or_default()
}
