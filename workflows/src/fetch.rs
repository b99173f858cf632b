//! Getting the records of a version from the hub.

use keelhub_client::{PullBuilder, Result};
use keelhub_model::Snapshot;
use keelhub_proto::v1::Version;

use crate::progress::{Progress, Task};

/// Pulls a whole version into memory.
pub async fn snapshot(pull: PullBuilder, progress: &dyn Progress) -> Result<(Version, Snapshot)> {
    let pull = pull.open().await?;
    let meter = progress.start(Task::Pulling(pull.version().record_count.unsigned_abs()));
    pull.snapshot(meter).await
}

/// A version whose pages are fetched as they are read, or `None` if it does not exist or is not
/// shared. Reading it blocks.
pub(crate) async fn on_demand_if_any(pull: PullBuilder) -> Result<Option<(Version, Snapshot)>> {
    match pull.on_demand().await {
        Err(error) if error.is_not_found() => Ok(None),
        outcome => outcome.map(Some),
    }
}
