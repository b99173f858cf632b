//! Leases for pushes that write pages before their version, and the sweep of abandoned pages.
//!
//! A page is removed only if no version lists it, and it is older than every live push to its
//! library. A push whose lease was cancelled can neither write nor commit.

use std::collections::HashSet;

use keelhub_model::{LibraryName, Manifest};
use keelhub_proto::v1::ErrorFact;

use super::{Connection, Store, Tx, random, sql::sql, usage};
use crate::{
    clock,
    error::{Result, refused},
};

/// How many pages one transaction removes: few enough not to hold up other writes.
const REMOVE_PAGES: usize = 32;
/// How many manifests are in memory at a time.
const READ_MANIFESTS: u32 = 8;

type Hashes = HashSet<Vec<u8>>;

/// A push's lease, which keeps the sweep from removing the pages that it has written.
#[derive(Clone, Copy)]
pub(super) struct Lease {
    id: i64,
    started_at: i64,
}

impl Lease {
    pub(super) async fn begin(tx: &mut Tx, library: &LibraryName) -> Result<Self> {
        let (id, started_at) = (random(), clock::now());
        let insert = sql!(
            "INSERT INTO pushes (id, library, started_at, written_at)
            VALUES ($1, $2, $3, $3)",
            id,
            library,
            started_at
        );
        insert.run(&mut tx.connection).await?;
        Ok(Self { id, started_at })
    }

    /// The time to write pages with. It is never before the push began, whatever the clock does.
    pub(super) fn now(self) -> i64 {
        clock::now().max(self.started_at)
    }

    pub(super) async fn renew(self, tx: &mut Tx) -> Result<Self> {
        let update = "UPDATE pushes SET written_at = $2 WHERE id = $1 AND written_at > 0";
        still_held(sql!(update, self.id, self.now()).run(&mut tx.connection).await?).map(|()| self)
    }

    /// Ends the lease, in the write that adds the version.
    pub(super) async fn end(self, tx: &mut Tx) -> Result<()> {
        let delete = sql!("DELETE FROM pushes WHERE id = $1 AND written_at > 0", self.id);
        still_held(delete.run(&mut tx.connection).await?)
    }
}

fn still_held(rows: u64) -> Result<()> {
    if rows > 0 {
        return Ok(());
    }
    Err(refused!(
        IncompletePush,
        "the push stalled for longer than the limit abandoned_seconds, and was removed; repeat it"
    )
    .with(ErrorFact::Limit, "abandoned_seconds"))
}

/// Cancels the leases of pushes that have written nothing since `cutoff`, and removes their pages.
pub(crate) async fn sweep(store: &Store, cutoff: i64) -> Result<()> {
    let stale = sql!("SELECT DISTINCT library FROM pushes WHERE written_at < $1", cutoff);
    let stale = stale.all::<(String,)>(&mut store.read().await?).await?;
    for (library,) in stale {
        if let Err(error) = sweep_library(store, library.parse()?, cutoff).await {
            tracing::warn!(%error, "cannot remove the pages of an abandoned push yet");
        }
    }
    Ok(())
}

async fn sweep_library(store: &Store, library: LibraryName, cutoff: i64) -> Result<()> {
    let update = sql!(
        "UPDATE pushes SET written_at = 0 WHERE library = $1 AND written_at < $2 RETURNING id",
        &library,
        cutoff,
    );
    let given_up =
        store.write_bulk(|tx| Box::pin(update.all::<(i64,)>(&mut tx.connection))).await?;

    let pages = sql!("SELECT hash FROM pages WHERE library = $1", &library);
    let pages = pages.all::<(Vec<u8>,)>(&mut store.read().await?).await?;
    let mut unlisted: Hashes = pages.into_iter().map(|(hash,)| hash).collect();
    let mut sequence = 0;
    let mut is_clean = true;
    loop {
        while strike_listed(&mut store.read().await?, &library, &mut sequence, &mut unlisted)
            .await?
        {}
        let some: Hashes = unlisted.extract_if(|_| true).take(REMOVE_PAGES).collect();
        if some.is_empty() {
            break;
        }
        let library = library.clone();
        is_clean &=
            store.write_bulk(move |tx| Box::pin(remove(tx, library, sequence, some))).await?;
    }
    // While pages are left, the leases' rows stay, so the next sweep returns to this library.
    for (id,) in given_up.into_iter().filter(|_| is_clean) {
        let forget = sql!("DELETE FROM pushes WHERE id = $1", id);
        store.write_bulk(|tx| Box::pin(forget.run(&mut tx.connection))).await?;
    }
    Ok(())
}

/// Removes from `hashes` the pages of the next few versions after `sequence`, and advances
/// `sequence`. Returns whether there were any such versions.
async fn strike_listed(
    connection: &mut Connection,
    library: &LibraryName,
    sequence: &mut i64,
    hashes: &mut Hashes,
) -> Result<bool> {
    let query = sql!(
        "SELECT sequence, content FROM manifests WHERE library = $1 AND sequence > $2
         ORDER BY sequence LIMIT $3",
        library,
        *sequence,
        READ_MANIFESTS,
    );
    let manifests = query.all::<(i64, Vec<u8>)>(connection).await?;
    for (number, content) in &manifests {
        for page in Manifest::unpack(content)?.pages() {
            hashes.remove(&page.hash.0[..]);
        }
        *sequence = *number;
    }
    Ok(!manifests.is_empty())
}

/// Removes pages that no version up to `sequence` lists, unless a later version lists them or a
/// live push may need them. Returns whether all of them were removed.
async fn remove(
    tx: &mut Tx,
    library: LibraryName,
    mut sequence: i64,
    mut hashes: Hashes,
) -> Result<bool> {
    while strike_listed(&mut tx.connection, &library, &mut sequence, &mut hashes).await? {}
    let mut sizes = Vec::new();
    for hash in &hashes {
        let delete = sql!(
            "DELETE FROM pages WHERE library = $1 AND hash = $2 AND NOT EXISTS (
                SELECT 1 FROM pushes p
                WHERE p.library = $1 AND p.written_at > 0 AND p.started_at <= pages.written_at)
             RETURNING CAST(length(content) AS BIGINT)",
            &library,
            hash.as_slice(),
        );
        sizes.extend(delete.optional::<(i64,)>(&mut tx.connection).await?);
    }
    usage::refund(tx, library.owner.as_str(), sizes.iter().map(|(size,)| size).sum()).await?;
    Ok(sizes.len() == hashes.len())
}
