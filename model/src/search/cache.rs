//! The parts of indexes that were used lately, in memory.

use std::{any::Any, fmt, io, sync::Arc};

use quick_cache::{Weighter, sync};

use super::block::Part;
use crate::Digest;

/// Kept low so that the cache has one shard with the whole budget. It does not limit the number of
/// items.
const EXPECTED_ITEMS: usize = 32;
/// The memory that an item takes besides its content.
const ITEM_BYTES: usize = 256;

/// Names an item by a hash of everything that it is made from, so no item goes stale.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Head(Digest),
    /// The head of a version that has no stored index, and is used only for its vocabulary.
    Vocabulary(Digest),
    Hierarchy(Digest),
    Block(Digest, Part),
    /// A mark that a catalog has been searched by a property.
    Asked(Digest),
    /// The values of a property in all the sections of a catalog.
    Merged(Digest),
    /// A section, and one of its pages.
    Page(Digest, Digest),
}

#[derive(Clone)]
struct Item {
    content: Arc<dyn Any + Send + Sync>,
    footprint: usize,
}

#[derive(Clone)]
struct Footprint;

impl Weighter<Key, Item> for Footprint {
    fn weight(&self, _: &Key, item: &Item) -> u64 {
        (item.footprint + ITEM_BYTES) as u64
    }
}

/// The memory that all searches share.
pub struct Cache(sync::Cache<Key, Item, Footprint>);

impl Cache {
    /// A cache that keeps about `bytes` at most.
    pub fn new(bytes: u64) -> Self {
        Self(sync::Cache::with_weighter(EXPECTED_ITEMS, bytes, Footprint))
    }

    pub(super) fn contains(&self, key: Key) -> bool {
        self.0.contains_key(&key)
    }

    /// Removes an item, unless it is still being made.
    pub(super) fn remove(&self, key: Key) {
        self.0.remove_if(&key, |_| true);
    }

    pub(super) fn get<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        self.0.get(&key)?.content.downcast().ok()
    }

    pub(super) fn insert<T: Any + Send + Sync>(&self, key: Key, content: Arc<T>, footprint: usize) {
        self.0.insert(key, Item { content, footprint });
    }

    /// The item, which `make` gives with its footprint if it is absent. Other threads that ask for
    /// it meanwhile wait, and one of them takes over if `make` fails.
    pub(super) fn get_or_make<T: Any + Send + Sync>(
        &self,
        key: Key,
        make: impl FnOnce() -> io::Result<(T, usize)>,
    ) -> io::Result<Arc<T>> {
        let item = |(content, footprint)| Item { content: Arc::new(content), footprint };
        let item = self.0.get_or_insert_with(&key, || make().map(item))?;
        item.content.downcast().map_err(|_| io::ErrorKind::InvalidData.into())
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("bytes", &self.0.weight()).finish()
    }
}
