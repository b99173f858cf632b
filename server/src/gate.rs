//! The middleware that every call passes first. It authenticates the certificate, applies the
//! partner's limits, and opens the call's audit record.

use std::{
    mem,
    task::{Context, Poll},
};

use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use keelhub_proto::v1::ErrorReason;
use tonic::{Status, body::Body};
use tonic_types::StatusExt;
use tower::Service;
use tracing::Span;

use crate::{
    audit::{self, Call},
    authenticate::authenticate,
    caller::Caller,
    connection::ConnectionInfo,
    error::{Error, Result},
    health,
    service::Api,
    slots::Slot,
    workers::Client,
};

/// An open watch counts against a limit of its own.
const WATCH: &str = "/keelhub.v1.FeedService/Watch";

type Request = http::Request<Body>;
type Response = http::Response<Body>;

#[derive(Clone)]
pub(crate) struct Gate<S> {
    pub api: Api,
    pub inner: S,
}

impl<S> Service<Request> for Gate<S>
where
    S: Service<Request, Response = Response> + Clone + Send + 'static,
    S::Future: Send,
{
    type Response = Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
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
            let active_call = connection.begin_call();
            // Health checks reveal no partner's data, and must be answered while the database is
            // down.
            if request.uri().path().starts_with(health::PATH) {
                return Ok(holding(gate.inner.call(request).await?, active_call));
            }
            let call = Call::begin(
                gate.api.audit.buffer.clone(),
                request.uri().path(),
                connection.certificate,
            );
            let (response, client) =
                audit::within(Some(call.clone()), gate.pass(request, connection)).await?;
            call.end(response.extensions().get().map(reason));
            Ok(holding(response, (active_call, client)))
        })
    }
}

impl<S: Service<Request, Response = Response>> Gate<S> {
    /// The response, and the client that holds the call's slot until the response is sent.
    async fn pass(
        &mut self,
        mut request: Request,
        connection: ConnectionInfo,
    ) -> Result<(Response, Option<Client>), S::Error> {
        let (caller, slot) = match admit(&self.api, &connection).await {
            Ok(admitted) => admitted,
            Err(error) => return Ok((refusal(error), None)),
        };
        let (slot, _until_open) =
            if request.uri().path() == WATCH { (None, Some(slot)) } else { (Some(slot), None) };
        let client = Client::new(self.api.admission.share(&caller.partner), slot);
        request.extensions_mut().insert(caller);
        let response = client.clone().scope(self.inner.call(request)).await?;
        // A message that is too large is refused before a handler runs, and lacks a reason.
        let unexplained = (response.extensions().get::<Status>())
            .filter(|status| status.details().is_empty())
            .map(|status| refusal(status.clone().into()));
        Ok((unexplained.unwrap_or(response), Some(client)))
    }
}

async fn admit(api: &Api, connection: &ConnectionInfo) -> Result<(Caller, Slot)> {
    let caller = authenticate(&api.store, connection.certificate).await?;
    Span::current().record("keelhub.partner", caller.partner.as_str());
    let slot = api.admission.admit(&caller.partner, connection)?;
    Ok((caller, slot))
}

fn refusal(error: Error) -> Response {
    Status::from(error).into_http()
}

fn reason(status: &Status) -> ErrorReason {
    let info = status.get_details_error_info();
    info.and_then(|info| ErrorReason::from_reason(&info.reason)).unwrap_or_default()
}

/// Keeps `held` until the response has been sent or dropped.
fn holding(response: Response, held: impl Send + 'static) -> Response {
    response.map(|body| {
        Body::new(body.map_frame(move |frame| {
            let _ = &held;
            frame
        }))
    })
}
