//! Caches of snapshots, exposures and each partner's readable versions, each within a memory budget.
//! An entry's key changes whenever its content would, so no entry goes stale.

use std::sync::Arc;

use keelhub_model::{PartnerId, Snapshot, exposure};
use keelhub_proto::v1::GetExposureResponse;
use prost::Message;
use quick_cache::{Weighter, sync::Cache};

use super::{Permit, Store, access, feeds};
use crate::{audit, error::Result, workers::blocking};

/// The memory for the unpacked pages and the subject indexes of versions that were read lately.
const SNAPSHOT_BYTES: u64 = 192 << 20;
/// The memory for the lists of property names of versions that were shared lately.
const EXPOSURE_BYTES: u64 = 8 << 20;
/// The memory for the lists of readable versions of partners that searched lately.
const READABLE_BYTES: u64 = 64 << 20;
/// Kept low so that the cache has one shard with the whole budget. It does not limit the number of
/// items.
const EXPECTED_ITEMS: usize = 32;

/// A library, and the digest of the records that a reader sees. Readers with the same view share an
/// entry.
type Key = (String, String);

/// A partner, and the tag of the last event in its feed. Whatever changes the versions that a partner
/// may read adds an event to its feed, in the same transaction.
type FeedKey = (PartnerId, i64);

pub(super) struct Caches {
    snapshots: Cache<Key, Snapshot, Footprint>,
    exposures: Cache<Key, GetExposureResponse, Footprint>,
    readable: Cache<FeedKey, Arc<[Permit]>, Footprint>,
}

#[derive(Clone)]
struct Footprint;

impl Weighter<Key, Snapshot> for Footprint {
    fn weight(&self, _: &Key, snapshot: &Snapshot) -> u64 {
        snapshot.footprint() + 1024
    }
}

impl Weighter<Key, GetExposureResponse> for Footprint {
    fn weight(&self, _: &Key, exposure: &GetExposureResponse) -> u64 {
        2 * exposure.encoded_len() as u64 + 1024
    }
}

impl Weighter<FeedKey, Arc<[Permit]>> for Footprint {
    fn weight(&self, _: &FeedKey, permits: &Arc<[Permit]>) -> u64 {
        permits.iter().map(Permit::footprint).sum::<usize>() as u64 + 1024
    }
}

impl Default for Caches {
    fn default() -> Self {
        Self {
            snapshots: Cache::with_weighter(EXPECTED_ITEMS, SNAPSHOT_BYTES, Footprint),
            exposures: Cache::with_weighter(EXPECTED_ITEMS, EXPOSURE_BYTES, Footprint),
            readable: Cache::with_weighter(EXPECTED_ITEMS, READABLE_BYTES, Footprint),
        }
    }
}

fn key(permit: &Permit) -> Key {
    (permit.id().library.to_string(), permit.digest().to_owned())
}

pub(super) fn audit_read(permit: &Permit) {
    audit::read(permit.id(), permit.reader(), permit.access());
}

impl Store {
    /// The latest version of every library that `reader` may read, the built-in ones aside.
    pub(crate) async fn all_latest(&self, reader: &PartnerId) -> Result<Arc<[Permit]>> {
        // The feed is read first, so an entry is never older than its key.
        let (.., tag) = feeds::extent(&mut self.look_up().await?, reader).await?;
        let key = (reader.clone(), tag);
        if let Some(latest) = self.caches.readable.get(&key) {
            return Ok(latest);
        }
        let latest = Arc::<[_]>::from(access::all_latest(&mut self.read().await?, reader).await?);
        self.caches.readable.insert(key, latest.clone());
        Ok(latest)
    }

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
}
