//! The records of versions, as packed pages.

use std::{collections::HashSet, io, mem, sync::Arc};

use bytes::Bytes;
use keelhub_model::{Digest, LibraryName, Manifest, Page, PageSource, Snapshot, cancel};
use keelhub_proto::v1::Access;
use tokio::runtime::Handle;

use super::{
    Permit, Store, Tx,
    engine::Engine,
    pushes::Lease,
    sql::{Statement, Value, sql},
    usage,
};
use crate::{
    caller::Owned,
    clock,
    error::{Error, Result},
};

/// How many bytes of pages go into one transaction: few enough not to hold up other writes.
const WRITE_BYTES: usize = 512 << 10;
/// How many pages [`SELECT_PAGES`] reads.
const READ_PAGES: usize = 16;
const SELECT_PAGES: &str = "SELECT hash, content FROM pages WHERE library = $1 AND hash IN
    ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)";

impl Store {
    /// The records that `permit` covers, read from the database each time that they are needed.
    #[tracing::instrument(name = "store.open", skip_all)]
    pub(super) async fn open_version(&self, permit: &Permit) -> Result<Snapshot> {
        let query = "SELECT content FROM manifests WHERE library = $1 AND sequence = $2";
        let query = sql!(query, &permit.id().library, permit.sequence());
        let (content,): (Vec<u8>,) = query.one(&mut self.read().await?).await?;
        let whole = Snapshot::new(Manifest::unpack(&content)?, Arc::new(Pages::new(self, permit)));
        Ok(if permit.access() == Access::Commercial { whole } else { whole.technical() })
    }
}

/// The pages of one library.
pub(super) struct Pages {
    engine: Engine,
    library: LibraryName,
    runtime: Handle,
}

impl Pages {
    pub(super) fn new(store: &Store, permit: &Permit) -> Self {
        let library = permit.id().library.clone();
        Self { engine: store.engine.clone(), library, runtime: Handle::current() }
    }

    async fn select(&self, hashes: &[Digest]) -> Result<Vec<Bytes>> {
        let mut connection = self.engine.read_on_worker().await?;
        let mut pages = Vec::with_capacity(hashes.len());
        for hashes in hashes.chunks(READ_PAGES) {
            let mut values = vec![Value::from(&self.library)];
            values.extend(hashes.iter().cycle().take(READ_PAGES).map(|hash| hash.0.into()));
            let query = Statement { text: SELECT_PAGES, values };
            let mut rows = query.all::<(Vec<u8>, Vec<u8>)>(&mut connection).await?;
            for hash in hashes {
                let (_, content) =
                    rows.iter_mut().find(|row| row.0 == hash.0).ok_or_else(|| {
                        Error::Internal(format!("page {hash} of {} is missing", self.library))
                    })?;
                pages.push(mem::take(content).into());
            }
        }
        Ok(pages)
    }
}

impl PageSource for Pages {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        cancel::check()?;
        Ok(self.runtime.block_on(self.select(hashes))?)
    }
}

/// Stores the pages of a version that is still to be added. It blocks, so use it off the runtime.
pub(crate) struct PageWriter {
    store: Store,
    library: LibraryName,
    stored: HashSet<Digest>,
    waiting: Vec<(Digest, Bytes)>,
    waiting_bytes: usize,
    lease: Option<Lease>,
}

/// The last pages of a version, which are written together with it.
pub(crate) struct LastPages {
    pub(super) pages: Vec<(Digest, Bytes)>,
    /// The lease on the pages that were written earlier, if any were.
    pub(super) lease: Option<Lease>,
}

impl PageWriter {
    /// A writer that skips the pages of `base`, a version of the same library.
    pub(crate) fn new(store: Store, library: &Owned, base: &Manifest) -> Self {
        Self {
            store,
            library: LibraryName::clone(library),
            stored: base.pages().map(|page| page.hash).collect(),
            waiting: Vec::new(),
            waiting_bytes: 0,
            lease: None,
        }
    }

    pub(crate) fn write(&mut self, page: &Page) -> io::Result<()> {
        cancel::check()?;
        if self.stored.contains(&page.info.hash) {
            return Ok(());
        }
        let content = page.pack()?;
        self.waiting_bytes += content.len();
        self.waiting.push((page.info.hash, content));
        if self.waiting_bytes >= WRITE_BYTES {
            let (library, pages) = (self.library.clone(), mem::take(&mut self.waiting));
            self.waiting_bytes = 0;
            let lease = self.lease;
            let write = self.store.write_bulk(move |tx| Box::pin(stage(tx, library, lease, pages)));
            self.lease = Some(Handle::current().block_on(write)?);
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> LastPages {
        LastPages { pages: self.waiting, lease: self.lease }
    }
}

impl LastPages {
    /// Writes them in the transaction that adds their version. Returns how many bytes were new.
    pub(super) async fn insert(self, tx: &mut Tx, library: &LibraryName) -> Result<usize> {
        if let Some(lease) = self.lease {
            lease.end(tx).await?;
        }
        insert(tx, library, self.pages, clock::now()).await
    }
}

async fn stage(
    tx: &mut Tx,
    library: LibraryName,
    lease: Option<Lease>,
    pages: Vec<(Digest, Bytes)>,
) -> Result<Lease> {
    let lease = match lease {
        Some(lease) => lease.renew(tx).await?,
        None => Lease::begin(tx, &library).await?,
    };
    let bytes = insert(tx, &library, pages, lease.now()).await?;
    usage::charge(tx, library.owner.as_str(), bytes).await.map(|()| lease)
}

/// Returns how many bytes were new. An existing page gets the later time, which protects it from
/// the sweep.
async fn insert(
    tx: &mut Tx,
    library: &LibraryName,
    pages: Vec<(Digest, Bytes)>,
    time: i64,
) -> Result<usize> {
    let mut bytes = 0;
    for (hash, content) in pages {
        let insert = "INSERT INTO pages (library, hash, written_at, content)
            VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        if sql!(insert, library, hash.0, time, &content[..]).run(&mut tx.connection).await? > 0 {
            bytes += content.len();
        } else {
            let touch = "UPDATE pages SET written_at = $3
                         WHERE library = $1 AND hash = $2 AND written_at < $3";
            sql!(touch, library, hash.0, time).run(&mut tx.connection).await?;
        }
    }
    Ok(bytes)
}
