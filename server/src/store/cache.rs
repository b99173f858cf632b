//! What is derived from versions, kept within a budget. Versions never change, so nothing goes stale.

use std::sync::Arc;

use keelhub_model::{Snapshot, search::Catalog};
use quick_cache::{Weighter, sync::Cache};

use super::{Permit, Store};
use crate::{audit, error::Result};

/// The memory for the unpacked pages and the subject indexes of versions that were read lately.
const SNAPSHOT_BYTES: u64 = 192 << 20;
/// The memory for the search indexes of versions that were searched lately.
const SEARCH_INDEX_BYTES: u64 = 1 << 30;
/// So few items make a single shard, which has the whole budget. A cache holds more all the same.
const EXPECTED_ITEMS: usize = 32;

/// A library, and the digest of the records that a reader sees. Readers who see the same share it.
type Key = (String, String);

pub(super) struct Caches {
    snapshots: Cache<Key, Snapshot, Footprint>,
    search_indexes: Cache<Key, Arc<Catalog>, Footprint>,
}

#[derive(Clone)]
struct Footprint;

impl Weighter<Key, Snapshot> for Footprint {
    fn weight(&self, _: &Key, snapshot: &Snapshot) -> u64 {
        snapshot.footprint() + 1024
    }
}

impl Weighter<Key, Arc<Catalog>> for Footprint {
    fn weight(&self, _: &Key, index: &Arc<Catalog>) -> u64 {
        index.footprint() + 1024
    }
}

impl Default for Caches {
    fn default() -> Self {
        Self {
            snapshots: Cache::with_weighter(EXPECTED_ITEMS, SNAPSHOT_BYTES, Footprint),
            search_indexes: Cache::with_weighter(EXPECTED_ITEMS, SEARCH_INDEX_BYTES, Footprint),
        }
    }
}

fn key(permit: &Permit) -> Key {
    (permit.id().library.to_string(), permit.digest().to_owned())
}

fn audit_read(permit: &Permit) {
    audit::read(permit.id(), permit.reader(), permit.access());
}

impl Store {
    /// The records that `permit` covers. Reading them blocks, so do that off the runtime.
    pub(crate) async fn snapshot(&self, permit: &Permit) -> Result<Snapshot> {
        audit_read(permit);
        self.caches.snapshots.get_or_insert_async(&key(permit), self.open_version(permit)).await
    }

    /// The same for a version that is about to be followed by another. It is not kept, or a stream
    /// of pushes would fill the cache with versions that nobody reads.
    pub(crate) async fn outgoing_snapshot(&self, permit: &Permit) -> Result<Snapshot> {
        audit_read(permit);
        match self.caches.snapshots.get(&key(permit)) {
            Some(snapshot) => Ok(snapshot),
            None => self.open_version(permit).await,
        }
    }

    /// The search index of the records that `permit` covers.
    pub(crate) async fn search_index(&self, permit: &Permit) -> Result<Arc<Catalog>> {
        audit_read(permit);
        let key = key(permit);
        if let Some(index) = self.caches.search_indexes.get(&key) {
            return Ok(index);
        }
        let (snapshot, caches) = (self.snapshot(permit).await?, self.caches.clone());
        // Once begun, an index is finished and kept even if its caller gives up.
        let build = move || {
            caches.search_indexes.get_or_insert_with(&key, || Catalog::new(snapshot).map(Arc::new))
        };
        Ok(tokio::task::spawn_blocking(build).await??)
    }
}
