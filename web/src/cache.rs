//! The few versions that were read last.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use keelhub_client::{Client, Result};
use keelhub_model::Snapshot;
use keelhub_proto::v1::Version;
use keelhub_workflows::text;

const KEPT: usize = 4;

/// A snapshot with its digest, which differs between technical and commercial access.
type Entry = (String, Arc<Snapshot>);

/// A cache that cannot go stale, as it goes by digest. Clones share it.
#[derive(Clone, Default)]
pub struct SnapshotCache(Arc<Mutex<VecDeque<Entry>>>);

impl SnapshotCache {
    pub async fn get(&self, client: &Client, name: String) -> Result<(Version, Arc<Snapshot>)> {
        let version = client.version(name).await?;
        let known = self.entries().iter().find(|(digest, _)| *digest == version.digest).cloned();
        let (version, snapshot) = if let Some((_, snapshot)) = known {
            (version, snapshot)
        } else {
            let (version, snapshot) = client.pull(text::version(&version)).snapshot().await?;
            (version, Arc::new(snapshot))
        };
        let mut entries = self.entries();
        entries.retain(|(digest, _)| *digest != version.digest);
        entries.push_front((version.digest.clone(), Arc::clone(&snapshot)));
        entries.truncate(KEPT);
        Ok((version, snapshot))
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
