//! Caches of snapshots, search indexes and exposures, each within a memory budget. Versions never
//! change, so no entry goes stale.

use std::sync::Arc;

use keelhub_model::{Snapshot, exposure, search::Index as SearchIndex};
use keelhub_proto::v1::GetExposureResponse;
use prost::Message;
use quick_cache::{Weighter, sync::Cache};

use super::{Permit, Store};
use crate::{audit, error::Result, workers::blocking};

/// The memory for the unpacked pages and the subject indexes of versions that were read lately.
const SNAPSHOT_BYTES: u64 = 192 << 20;
/// The memory for the search indexes of versions that were searched lately.
const SEARCH_INDEX_BYTES: u64 = 1 << 30;
/// The memory for the lists of property names of versions that were shared lately.
const EXPOSURE_BYTES: u64 = 8 << 20;
/// Kept low so that the cache has one shard with the whole budget. It does not limit the number of
/// items.
const EXPECTED_ITEMS: usize = 32;

/// A library, and the digest of the records that a reader sees. Readers with the same view share an
/// entry.
type Key = (String, String);

pub(super) struct Caches {
    snapshots: Cache<Key, Snapshot, Footprint>,
    search_indexes: Cache<Key, Arc<SearchIndex>, Footprint>,
    exposures: Cache<Key, GetExposureResponse, Footprint>,
}

#[derive(Clone)]
struct Footprint;

impl Weighter<Key, Snapshot> for Footprint {
    fn weight(&self, _: &Key, snapshot: &Snapshot) -> u64 {
        snapshot.footprint() + 1024
    }
}

impl Weighter<Key, Arc<SearchIndex>> for Footprint {
    fn weight(&self, _: &Key, index: &Arc<SearchIndex>) -> u64 {
        index.footprint() + 1024
    }
}

impl Weighter<Key, GetExposureResponse> for Footprint {
    fn weight(&self, _: &Key, exposure: &GetExposureResponse) -> u64 {
        2 * exposure.encoded_len() as u64 + 1024
    }
}

impl Default for Caches {
    fn default() -> Self {
        Self {
            snapshots: Cache::with_weighter(EXPECTED_ITEMS, SNAPSHOT_BYTES, Footprint),
            search_indexes: Cache::with_weighter(EXPECTED_ITEMS, SEARCH_INDEX_BYTES, Footprint),
            exposures: Cache::with_weighter(EXPECTED_ITEMS, EXPOSURE_BYTES, Footprint),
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

    /// Like [`Self::snapshot`], for a single pass, as over the version that a push will supersede. It
    /// is not cached, or a run of pushes would fill the cache with versions that nobody reads.
    pub(crate) async fn outgoing_snapshot(&self, permit: &Permit) -> Result<Snapshot> {
        audit_read(permit);
        match self.caches.snapshots.get(&key(permit)) {
            Some(snapshot) => Ok(snapshot),
            None => self.open_version(permit).await,
        }
    }

    /// The names of the properties that `permit` covers.
    pub(crate) async fn exposure(&self, permit: &Permit) -> Result<GetExposureResponse> {
        let (snapshot, caches) = (self.outgoing_snapshot(permit).await?, self.caches.clone());
        let key = key(permit);
        let list = move || caches.exposures.get_or_insert_with(&key, || exposure::of(&snapshot));
        blocking(move || Ok(list()?)).await
    }

    /// The search index of the records that `permit` covers.
    pub(crate) async fn search_index(&self, permit: &Permit) -> Result<Arc<SearchIndex>> {
        audit_read(permit);
        let key = key(permit);
        if let Some(index) = self.caches.search_indexes.get(&key) {
            return Ok(index);
        }
        let (snapshot, caches) = (self.snapshot(permit).await?, self.caches.clone());
        let build = move || {
            caches
                .search_indexes
                .get_or_insert_with(&key, || SearchIndex::new(snapshot).map(Arc::new))
        };
        blocking(move || Ok(build()?)).await
    }
}
