//! Gives up on a page when the hub has stopped answering.
//!
//! A hub that hangs keeps its connections open, so a call to it fails only after a minute. A
//! deadline for each page would also cut off long downloads. Instead, the hub is probed for as
//! long as a page is under way.

use std::time::Duration;

use axum::{
    extract::{Request, State},
    http::StatusCode,
    middleware::Next,
    response::{IntoResponse, Response},
};
use keelhub_client::{Client, Profile};
use tokio::time::{sleep, timeout};

use crate::{Failure, Ui};

/// How long a page is under way before each probe.
const INTERVAL: Duration = Duration::from_secs(2);
/// How long the hub may take over a probe.
const DEADLINE: Duration = Duration::from_secs(6);

pub async fn check(State(ui): State<Ui>, request: Request, next: Next) -> Response {
    tokio::select! {
        response = next.run(request) => response,
        () = until_hub_hangs(&ui.profile) => {
            let message = "the hub has stopped answering";
            Failure::new(StatusCode::SERVICE_UNAVAILABLE, message).into_response()
        }
    }
}

async fn until_hub_hangs(profile: &Profile) {
    loop {
        sleep(INTERVAL).await;
        // On a connection of its own, the probe does not queue behind the page's own upload. A
        // refusal is an answer too, and the page's own call will report it.
        let probe = async { Client::connect(profile).await?.whoami().await };
        if timeout(DEADLINE, probe).await.is_err() {
            return;
        }
    }
}
