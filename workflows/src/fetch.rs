//! Getting a whole version from the hub.

use keelhub_client::{PullBuilder, Result};
use keelhub_model::Snapshot;
use keelhub_proto::v1::Version;

use crate::progress::{Progress, Task};

/// Pulls a version into memory.
pub async fn snapshot(pull: PullBuilder, progress: &dyn Progress) -> Result<(Version, Snapshot)> {
    let pull = pull.open().await?;
    let meter = progress.start(Task::Pulling(pull.version().record_count.unsigned_abs()));
    pull.snapshot(meter).await
}

/// As [`snapshot`], with `None` for a version that does not exist or is not shared.
pub async fn snapshot_if_any(
    pull: PullBuilder,
    progress: &dyn Progress,
) -> Result<Option<(Version, Snapshot)>> {
    match snapshot(pull, progress).await {
        Err(error) if error.is_not_found() => Ok(None),
        outcome => outcome.map(Some),
    }
}
