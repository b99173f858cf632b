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

/// A version's name and digest, which differs between technical and commercial access.
type Key = (String, String);

/// A cache that cannot go stale, as it goes by digest. Each snapshot holds the pages that have been
/// read from it, and reading another page blocks. Clones share it.
#[derive(Clone, Default)]
pub struct SnapshotCache(Arc<Mutex<VecDeque<(Key, Snapshot)>>>);

impl SnapshotCache {
    pub async fn get(&self, client: &Client, name: String) -> Result<(Version, Snapshot)> {
        let key = |version: &Version| (text::version(version), version.digest.clone());
        let version = client.version(name).await?;
        let wanted = key(&version);
        let known = self.entries().iter().find(|(other, _)| *other == wanted).cloned();
        let (version, snapshot) = match known {
            Some((_, snapshot)) => (version, snapshot),
            None => client.pull(wanted.0).on_demand().await?,
        };
        let (key, mut entries) = (key(&version), self.entries());
        entries.retain(|(other, _)| *other != key);
        entries.push_front((key, snapshot.clone()));
        entries.truncate(KEPT);
        Ok((version, snapshot))
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<(Key, Snapshot)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
