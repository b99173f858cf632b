//! A whole version, read page by page.

mod amend;
mod budget;
mod builder;
mod diff;
mod overlay;
mod referrers;
mod scan;
pub(crate) mod selection;
mod subjects;
mod working_set;

use std::{
    collections::BTreeMap,
    fmt, io,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use bytes::Bytes;
use keelhub_proto::Kind;
use quick_cache::{Weighter, sync::Cache};
use xxhash_rust::xxh3::xxh3_64;

use self::working_set::Attachment;
pub use self::{builder::SnapshotBuilder, diff::Change, working_set::WorkingSet};
use crate::{
    Digest, Manifest, PageInfo, RawRecord,
    budget::{Budget, OverLimit},
    cancel, schema,
};

/// How many bytes of unpacked pages a snapshot keeps for lookups.
const CACHE_BYTES: u64 = 16 << 20;
/// The most memory for the records that belong to one subject.
const SUBJECT_BYTES: usize = 256 << 20;
/// How many records of one subject may keep their pages alive. Further ones are copied.
const UNCOPIED_RECORDS: usize = 32;

/// Where a snapshot finds its pages.
pub trait PageSource: Send + Sync {
    /// The stored bytes of these pages, in the same order. It may block.
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>>;
}

/// The records of a version, to scan or to look up. Cheap to clone.
///
/// Pages are unpacked as they are needed, so a snapshot is far smaller than its records.
#[derive(Clone)]
pub struct Snapshot(Arc<Inner>, Option<Arc<Attachment>>);

struct Inner {
    manifest: Manifest,
    source: Arc<dyn PageSource>,
    cache: PageCache,
    subjects: OnceLock<Vec<SubjectEntry>>,
    /// Held while `subjects` is built, so that queries which start together build it once.
    indexing: Mutex<()>,
}

/// Where a record is in a snapshot. Locations are ordered like [`Snapshot::records`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Location {
    page: u32,
    record: u32,
}

/// The hash of a subject, and the location of a record that belongs to it.
type SubjectEntry = (u64, Location);

type PageCache = Cache<Digest, Arc<[RawRecord]>, PageWeight>;

fn page_cache(bytes: u64) -> PageCache {
    // With so few expected items the cache has a single shard, whose capacity then fits the largest
    // page.
    Cache::with_weighter(32, bytes, PageWeight)
}

#[derive(Clone)]
struct PageWeight;

impl Weighter<Digest, Arc<[RawRecord]>> for PageWeight {
    fn weight(&self, _: &Digest, records: &Arc<[RawRecord]>) -> u64 {
        records.iter().map(|record| (size_of::<RawRecord>() + record.as_bytes().len()) as u64).sum()
    }
}

impl Snapshot {
    /// The version whose pages `manifest` lists and `source` holds.
    pub fn new(manifest: Manifest, source: Arc<dyn PageSource>) -> Self {
        let (cache, subjects) = (page_cache(CACHE_BYTES), OnceLock::new());
        let inner = Inner { manifest, source, cache, subjects, indexing: Mutex::default() };
        Self(Arc::new(inner), None)
    }

    /// The same version without its commercial records.
    #[must_use]
    pub fn technical(&self) -> Self {
        if self.manifest().commercial.pages.is_empty() {
            return self.clone();
        }
        let manifest =
            Manifest { technical: self.manifest().technical.clone(), ..Manifest::default() };
        Self::new(manifest, self.0.source.clone())
    }

    /// Its pages.
    pub fn manifest(&self) -> &Manifest {
        &self.0.manifest
    }

    /// The digest of its records.
    pub fn digest(&self) -> Digest {
        self.manifest().digest()
    }

    /// How many records it holds.
    pub fn record_count(&self) -> u64 {
        self.counts().values().sum()
    }

    /// Its records, counted by entity.
    pub fn counts(&self) -> BTreeMap<Kind, u64> {
        self.manifest().counts()
    }

    /// The record with this key.
    pub fn get(&self, key: &str) -> io::Result<Option<RawRecord>> {
        Ok(self.find(key)?.map(|(record, _)| record))
    }

    /// Whether it holds a commercial record with this key.
    pub fn is_commercial(&self, key: &str) -> io::Result<bool> {
        Ok(self.find_in(&self.manifest().commercial.pages, key)?.is_some())
    }

    /// The record with this key, and whether it is commercial.
    pub fn find(&self, key: &str) -> io::Result<Option<(RawRecord, bool)>> {
        let Manifest { technical, commercial } = self.manifest();
        match self.find_in(&technical.pages, key)? {
            Some(record) => Ok(Some((record, false))),
            None => Ok(self.find_in(&commercial.pages, key)?.map(|record| (record, true))),
        }
    }

    /// The records that belong to `subject`, such as a product's relations to its properties.
    ///
    /// It reads the pages beneath the subject's key. The first call also indexes the records that
    /// are not keyed beneath their subjects.
    pub fn about(&self, subject: &str) -> io::Result<Vec<RawRecord>> {
        let index = self.subjects()?;
        let hash = xxh3_64(subject.as_bytes());
        let start = index.partition_point(|(other, _)| *other < hash);
        let strays = index.iter().skip(start).take_while(|(other, _)| *other == hash);
        let mut locations = self.beneath(subject)?;
        locations.extend(strays.map(|(_, location)| *location));
        locations.sort_unstable();
        let budget = Budget::new(OverLimit {
            subject: "the size of the relations of one record",
            maximum: SUBJECT_BYTES,
            advice: "spread them over several records",
        });
        let mut records = Vec::new();
        for location in locations {
            let record = self.at(location)?;
            if record.subject() == Some(subject) {
                budget.charge(size_of::<RawRecord>() + record.as_bytes().len())?;
                let is_copied = records.len() >= UNCOPIED_RECORDS;
                records.push(if is_copied { record.detached() } else { record });
            }
        }
        Ok(records)
    }

    /// The record at a location from [`Self::located`].
    pub(crate) fn at(&self, location: Location) -> io::Result<RawRecord> {
        let page =
            self.manifest().pages().nth(location.page as usize).ok_or(io::ErrorKind::NotFound)?;
        Ok(self.page(page)?.get(location.record as usize).ok_or(io::ErrorKind::NotFound)?.clone())
    }

    /// The most memory, in bytes, that the snapshot can come to hold, not counting its page source.
    pub fn footprint(&self) -> u64 {
        self.cache_footprint() + self.index_footprint()
    }

    fn index_footprint(&self) -> u64 {
        let strays: u64 = self.stray_pages().map(|(_, page)| u64::from(page.records)).sum();
        strays * size_of::<SubjectEntry>() as u64
    }

    /// As [`Self::footprint`], if [`Self::about`] is never called.
    pub(crate) fn cache_footprint(&self) -> u64 {
        self.manifest().pages().map(|page| 2 * u64::from(page.size)).sum::<u64>().min(CACHE_BYTES)
    }

    fn attachment(&self) -> Option<&Attachment> {
        self.1.as_deref()
    }

    fn find_in(&self, pages: &[PageInfo], key: &str) -> io::Result<Option<RawRecord>> {
        let after = pages.partition_point(|page| page.first_key.as_str() <= key);
        let Some(page) = after.checked_sub(1).and_then(|index| pages.get(index)) else {
            return Ok(None);
        };
        let records = self.page(page)?;
        let found = records.binary_search_by(|record| record.key_bytes().cmp(key.as_bytes()));
        Ok(found.ok().and_then(|index| records.get(index)).cloned())
    }

    fn page(&self, page: &PageInfo) -> io::Result<Arc<[RawRecord]>> {
        // Every lookup passes here, so no loop of lookups outlasts its caller.
        cancel::check()?;
        if let Some(records) = self.0.cache.get(&page.hash) {
            return Ok(records);
        }
        let of_query = self.attachment().and_then(|it| it.cache_for(page.hash));
        of_query.unwrap_or(&self.0.cache).get_or_insert_with(&page.hash, || {
            let stored = self.0.source.load(&[page.hash])?.pop().unwrap_or_default();
            Ok(page.unpack(&stored)?.into())
        })
    }

    fn subjects(&self) -> io::Result<&[SubjectEntry]> {
        if let Some(attachment) = self.attachment() {
            attachment.charge_index(|| self.index_footprint())?;
        }
        if let Some(index) = self.0.subjects.get() {
            return Ok(index);
        }
        let _indexing = self.0.indexing.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = self.0.subjects.get() {
            return Ok(index);
        }
        let mut index = Vec::new();
        self.for_each_stray(|subject, at| index.push((xxh3_64(subject.as_bytes()), at)))?;
        index.sort_unstable();
        index.shrink_to_fit();
        Ok(self.0.subjects.get_or_init(|| index))
    }
}

fn has_subject(kind: Kind) -> bool {
    schema::entity(kind).subject.is_some()
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("digest", &self.digest()).finish_non_exhaustive()
    }
}
