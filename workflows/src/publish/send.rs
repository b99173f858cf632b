//! Sending a push, and finding out what came of it if the connection breaks.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use keelhub_client::{Client, PushBuilder, Pushed, Upload};
use tokio::time::{sleep, timeout};

use crate::{
    Error, Result,
    progress::{Progress, Task},
};

/// How long the hub is asked about a push whose answer was lost, and the pause between questions.
const INQUIRY: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(250);

/// Stores a push to `library`. After any error but [`Error::OutcomeUnknown`] the connection is not
/// to blame, or the hub never had the whole push.
pub(super) async fn store(
    client: &Client,
    library: &str,
    push: PushBuilder,
    upload: Upload,
    progress: &dyn Progress,
) -> Result<Pushed> {
    let request_id = uuid::Uuid::now_v7().to_string();
    let records = upload.record_count();
    let (meter, most_sent) = (progress.start(Task::Pushing(records)), Arc::new(AtomicU64::new(0)));
    let sent = most_sent.clone();
    let push = push.request_id(&request_id).on_progress(move |count| {
        sent.fetch_max(count, Ordering::Relaxed);
        meter(count);
    });
    match push.upload(upload).await {
        Err(error @ keelhub_client::Error::Unreachable { .. })
            if most_sent.load(Ordering::Relaxed) == records =>
        {
            let found = timeout(INQUIRY, inquire(client, library, &request_id)).await;
            found.map_err(|_| Error::OutcomeUnknown(Box::new(error)))
        }
        outcome => Ok(outcome?),
    }
}

/// Asks until the hub has the push's answer. A hub that has none may still be working on the push.
async fn inquire(client: &Client, library: &str, request_id: &str) -> Pushed {
    loop {
        if let Ok(Some(pushed)) = client.find_push(library, request_id).await {
            return pushed;
        }
        sleep(PAUSE).await;
    }
}
