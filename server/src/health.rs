//! The standard health service: a hub serves while it can use its database, until it is stopped.

use std::time::Duration;

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use keelhub_proto::descriptors;
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse, health_check_response::ServingStatus, health_server,
};

use crate::{error::unquoted, store::Store};

/// The prefix of the health service's paths.
pub(crate) const PATH: &str = "/grpc.health.v1.Health/";

const PROBE_INTERVAL: Duration = Duration::from_secs(1);
/// Long enough that a hub which is merely busy keeps its place behind a load balancer.
const PROBE_TIMEOUT: Duration = Duration::from_secs(5);

/// Answers from the result of the last probe, so a check never waits for the database.
#[derive(Clone)]
pub(crate) struct Health {
    is_usable: watch::Sender<bool>,
    stopping: CancellationToken,
}

impl Health {
    /// The health of a hub that has just opened its database.
    pub(crate) fn new(stopping: CancellationToken) -> Self {
        Self { is_usable: watch::Sender::new(true), stopping }
    }

    pub(crate) fn is_serving(&self) -> bool {
        *self.is_usable.borrow() && !self.stopping.is_cancelled()
    }

    /// Probes the database. It never ends.
    pub(crate) async fn follow(&self, store: &Store) {
        loop {
            sleep(PROBE_INTERVAL).await;
            let problem = match timeout(PROBE_TIMEOUT, store.ping()).await {
                Ok(outcome) => outcome.err().map(|error| unquoted(&error)),
                Err(_) => Some(format!("no answer in {PROBE_TIMEOUT:?}")),
            };
            if *self.is_usable.borrow() == problem.is_none() {
                continue;
            }
            if let Some(error) = &problem {
                tracing::error!(error, "cannot use the database; not serving");
            } else {
                tracing::info!("the database is back; serving");
            }
            self.is_usable.send_replace(problem.is_none());
        }
    }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        require_service(request.get_ref())?;
        Ok(Response::new(response(self.is_serving())))
    }

    /// Ends with `NOT_SERVING` when the hub stops, and so does not hold up the drain.
    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        require_service(request.get_ref())?;
        let mut changes = self.is_usable.subscribe();
        changes.mark_changed();
        let states = stream::unfold(changes, |mut changes| async {
            changes.changed().await.ok()?;
            let is_usable = *changes.borrow_and_update();
            Some((is_usable, changes))
        });
        let states = states.take_until(self.stopping.clone().cancelled_owned());
        Ok(Response::new(states.chain(stream::iter([false])).map(response).map(Ok).boxed()))
    }
}

/// The empty name stands for the whole hub.
fn require_service(request: &HealthCheckRequest) -> Result<(), Status> {
    let name = &request.service;
    if name.is_empty() || descriptors().get_service_by_name(name).is_some() {
        return Ok(());
    }
    Err(Status::not_found("the hub has no such service; leave the name empty to ask about all"))
}

fn response(is_serving: bool) -> HealthCheckResponse {
    let status = if is_serving { ServingStatus::Serving } else { ServingStatus::NotServing };
    HealthCheckResponse { status: status.into() }
}
