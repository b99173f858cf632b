//! The pages that one query keeps, beyond those in the caches of its snapshots.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicBool, AtomicUsize, Ordering},
};

use foldhash::HashSet;

use super::{PageCache, Snapshot, page_cache};
use crate::{
    Digest,
    budget::{Budget, OverLimit},
};

/// How many bytes of unpacked pages a query keeps.
const CACHE_BYTES: u64 = 256 << 20;
/// How many snapshots of a query may fill their own caches, which outlive it.
const CACHING_SNAPSHOTS: usize = 8;

/// The memory of one query: its budget, and the pages that it comes back to. Cheap to clone.
///
/// A snapshot's own cache suits lookups in key order. References that lead all over a larger version
/// would load a page for each lookup, so a page that has to be loaded a second time is kept here.
#[derive(Clone, Debug)]
pub struct WorkingSet(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    budget: Budget,
    pages: PageCache,
    loaded: Mutex<HashSet<Digest>>,
    snapshots: AtomicUsize,
}

impl Default for WorkingSet {
    fn default() -> Self {
        Self(Arc::new(Shared {
            budget: Budget::default(),
            pages: page_cache(CACHE_BYTES),
            loaded: Mutex::default(),
            snapshots: AtomicUsize::new(0),
        }))
    }
}

impl WorkingSet {
    /// The same records as `snapshot`, looked up through this working set.
    pub fn attach(&self, snapshot: &Snapshot) -> Snapshot {
        let attachment = Attachment {
            set: self.0.clone(),
            fills_own_cache: self.0.snapshots.fetch_add(1, Ordering::Relaxed) < CACHING_SNAPSHOTS,
            is_index_charged: AtomicBool::new(false),
        };
        Snapshot(snapshot.0.clone(), Some(Arc::new(attachment)))
    }

    /// The budget of the query. The indexes of its snapshots count against it.
    pub fn budget(&self) -> &Budget {
        &self.0.budget
    }
}

/// The link from a snapshot to a working set.
pub(super) struct Attachment {
    set: Arc<Shared>,
    fills_own_cache: bool,
    is_index_charged: AtomicBool,
}

impl Attachment {
    /// The working set's cache, if it is the place for a page that the snapshot's own cache lacks.
    pub(super) fn cache_for(&self, page: Digest) -> Option<&PageCache> {
        let mut loaded = self.set.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        (!self.fills_own_cache || !loaded.insert(page)).then_some(&self.set.pages)
    }

    /// Counts the snapshot's index of subjects against the budget, once.
    pub(super) fn charge_index(&self, bytes: impl FnOnce() -> u64) -> Result<(), OverLimit> {
        if self.is_index_charged.swap(true, Ordering::Relaxed) {
            return Ok(());
        }
        self.set.budget.charge(usize::try_from(bytes()).unwrap_or(usize::MAX))
    }
}
