//! Housekeeping: removing the uploads that were abandoned, and refilling the disk's reserve. Every
//! hub process may do so at once.

use std::time::Duration;

use crate::{
    clock,
    store::{Store, contents, pushes},
};

const LONGEST_PAUSE: Duration = Duration::from_mins(5);

/// Keeps removing the uploads that have stored nothing for `patience`. It never ends.
pub(crate) async fn run(store: &Store, patience: Duration) {
    loop {
        let cutoff = clock::now() - i64::try_from(patience.as_micros()).unwrap_or(i64::MAX);
        for swept in [pushes::sweep(store, cutoff).await, contents::sweep(store, cutoff).await] {
            if let Err(error) = swept {
                tracing::warn!(%error, "cannot remove abandoned uploads yet");
            }
        }
        if let Err(error) = store.keep_disk_reserve().await {
            tracing::warn!(%error, "cannot keep room on the disk for revoking certificates");
        }
        tokio::time::sleep(LONGEST_PAUSE.min(patience / 4)).await;
    }
}
