//! The stored search index.
//!
//! Its rows are made from the pages, and search checks each block that it reads. So they need no
//! transaction with their version, no backup, and no protection from a race: a block that is lost is
//! built again.

mod blocks;
mod upkeep;

use std::{io, sync::Arc};

use bytes::Bytes;
use keelhub_model::{
    Digest, PageSource, Snapshot, VersionId,
    search::{Block, Cache, FORMAT, Part, View},
};
use tokio::runtime::Handle;

use self::upkeep::Backlog;
pub(crate) use self::upkeep::keep_up;
use super::{Permit, Store, cache::audit_read, pages::Pages, sql::sql};
use crate::{clock, error::Result};

/// The memory for the parts of indexes that were used lately.
const CACHE_BYTES: u64 = 512 << 20;

/// The state of one process's searches.
pub(super) struct Search {
    cache: Arc<Cache>,
    backlog: Backlog,
}

impl Default for Search {
    fn default() -> Self {
        Self { cache: Cache::new(CACHE_BYTES).into(), backlog: Backlog::default() }
    }
}

impl Store {
    pub(crate) fn search_cache(&self) -> Arc<Cache> {
        self.search.cache.clone()
    }

    /// The records that `permit` covers, with their index. Reading them blocks, so do that off the
    /// runtime.
    pub(crate) fn view(&self, permit: Permit) -> Result<Box<dyn View>> {
        let (digest, runtime) = (permit.digest().parse()?, Handle::current());
        Ok(Box::new(StoredView { store: self.clone(), permit, digest, runtime }))
    }
}

struct StoredView {
    store: Store,
    permit: Permit,
    digest: Digest,
    runtime: Handle,
}

impl StoredView {
    /// Search goes on without storing, as on a full disk or a read-only database.
    fn write(&self, write: impl Future<Output = Result<()>>) {
        match self.runtime.block_on(write) {
            Ok(()) => self.store.index_later(&self.id().library),
            Err(error) => tracing::warn!(%error, "cannot store a search index"),
        }
    }
}

impl PageSource for StoredView {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        Pages::new(&self.store, &self.permit).load(hashes)
    }
}

impl View for StoredView {
    fn id(&self) -> &VersionId {
        self.permit.id()
    }

    fn digest(&self) -> Digest {
        self.digest
    }

    fn snapshot(&self) -> io::Result<Snapshot> {
        Ok(self.runtime.block_on(self.store.open_version(&self.permit))?)
    }

    fn record_read(&self) {
        audit_read(&self.permit);
    }

    fn blocks(&self, part: Part, sections: &[Digest]) -> io::Result<Vec<Block>> {
        Ok(self.runtime.block_on(blocks::load(&self.store, &self.id().library, part, sections))?)
    }

    fn put_blocks(&self, blocks: Vec<Block>) {
        self.write(blocks::store(&self.store, &self.id().library, blocks, None));
    }

    fn put_head(&self, head: Block, sections: &[Digest]) {
        let library = &self.id().library;
        let catalog = sql!(
            "INSERT INTO search_catalogs (library, digest, format, written_at, sections)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT (library, digest, format)
             DO UPDATE SET written_at = excluded.written_at, sections = excluded.sections",
            library,
            self.digest.0,
            FORMAT,
            clock::now(),
            sections.iter().flat_map(|section| section.0).collect::<Vec<_>>(),
        );
        self.write(blocks::store(&self.store, library, vec![head], Some(catalog)));
    }
}
