//! Checks a hub's stored data for damage.

use std::path::Path;

pub use crate::store::fsck::report::{Checked, Damage, Kind};
use crate::{
    SetupError,
    config::Config,
    store::{Schema, dump::ConsistentRead, fsck::Checker},
};

/// Checks the hub in `dir`, which may be serving, as of one moment. It changes nothing.
pub async fn check(
    dir: &Path,
    mut report: impl FnMut(Damage) + Send,
) -> Result<Checked, SetupError> {
    let mut database =
        ConsistentRead::open(&Config::load(dir)?.location(dir)?, Schema::CURRENT).await?;
    if database.schema < Schema::CURRENT.version() {
        let problem = "it is from an older release; `keelhub serve` migrates it";
        return Err(SetupError::Database(problem.to_owned()));
    }
    let checked = Checker::new(&mut database, &mut report).run().await;
    database.close().await;
    Ok(checked?)
}
