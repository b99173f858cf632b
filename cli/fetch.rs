//! Getting a whole version from the hub, for the commands and the workbench alike.

use keelhub_client::PullBuilder;
use keelhub_model::Snapshot;
use keelhub_proto::v1::Version;

use crate::output::progress;

/// Pulls a version into memory, showing progress.
pub async fn snapshot(pull: PullBuilder) -> keelhub_client::Result<(Version, Snapshot)> {
    let pull = pull.open().await?;
    let bar = progress::bar("Pulling", pull.version().record_count.unsigned_abs());
    pull.snapshot(|records| bar.set_position(records)).await
}
