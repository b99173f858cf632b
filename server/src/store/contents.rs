//! The content of documents, in chunks, once for each owner and hash.
//!
//! A hash is only ever looked up among the content of one owner: the caller itself, the publisher
//! of a version that it may read, or the party that took a step of one of its orders.

use std::collections::HashSet;

use keelhub_model::order;
use keelhub_proto::v1::{ContentHeader, ErrorFact, Step};

use super::{
    Connection, Permit, Store, Tx,
    orders::OrderPermit,
    random,
    sql::{Statement, Value, sql},
    usage,
};
use crate::{
    audit,
    caller::Member,
    clock,
    error::{Error, Result, refused},
};

/// How many bytes go into one row and one transaction: few enough not to hold up other writes.
const CHUNK_BYTES: usize = 1 << 20;
/// How many hashes [`SELECT_HASHES`] looks up.
const READ_HASHES: usize = 16;
const SELECT_HASHES: &str = "SELECT sha256 FROM contents
    WHERE owner = $1 AND stored_at IS NOT NULL AND sha256 IN
    ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)";

/// Content that is whole, and proof that the caller may read it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Content {
    id: i64,
    size: i64,
}

impl Content {
    pub(crate) fn size(self) -> i64 {
        self.size
    }

    /// The bytes from `offset` to the end of their chunk, or `None` at the end of the content.
    pub(crate) async fn read(self, store: &Store, offset: i64) -> Result<Option<Vec<u8>>> {
        if offset >= self.size {
            return Ok(None);
        }
        let query = sql!(
            "SELECT start, data FROM chunks WHERE content = $1 AND start <= $2
             ORDER BY start DESC LIMIT 1",
            self.id,
            offset,
        );
        let chunk = query.optional::<(i64, Vec<u8>)>(&mut store.read().await?).await?;
        let rest = chunk.and_then(|(start, mut data)| {
            let skipped = usize::try_from(offset - start).ok().filter(|&n| n < data.len())?;
            data.drain(..skipped);
            Some(data)
        });
        let lacking = || Error::Internal(format!("content {} lacks byte {offset}", self.id));
        rest.map(Some).ok_or_else(lacking)
    }
}

/// Content that the member has stored.
pub(crate) async fn own(
    connection: &mut Connection,
    member: &Member,
    sha256: &str,
) -> Result<Option<Content>> {
    find(connection, member.partner.as_str(), sha256).await
}

/// Those of `hashes` whose content the member has stored. Other calls get a connection in between.
pub(crate) async fn own_among(
    store: &Store,
    member: &Member,
    hashes: &[String],
) -> Result<HashSet<String>> {
    let mut stored = HashSet::new();
    for hashes in hashes.chunks(READ_HASHES) {
        let mut values = vec![Value::from(&member.partner)];
        values.extend(hashes.iter().cycle().take(READ_HASHES).map(Value::from));
        let query = Statement { text: SELECT_HASHES, values };
        let rows = query.all::<(String,)>(&mut store.read().await?).await?;
        stored.extend(rows.into_iter().map(|(hash,)| hash));
    }
    Ok(stored)
}

/// The content that a record under `permit` names.
pub(crate) async fn published(
    connection: &mut Connection,
    permit: &Permit,
    sha256: &str,
) -> Result<Option<Content>> {
    find(connection, permit.id().library.owner.as_str(), sha256).await
}

/// The content that a step of `permit` names.
pub(crate) async fn attached(
    connection: &mut Connection,
    permit: &OrderPermit,
    step: &Step,
    sha256: &str,
) -> Result<Option<Content>> {
    find(connection, order::partner(permit.order(), step.party()), sha256).await
}

async fn find(connection: &mut Connection, owner: &str, sha256: &str) -> Result<Option<Content>> {
    let query =
        "SELECT id, size FROM contents WHERE owner = $1 AND sha256 = $2 AND stored_at IS NOT NULL";
    let found = sql!(query, owner, sha256).optional(connection).await?;
    Ok(found.map(|(id, size)| Content { id, size }))
}

/// Stores an upload a chunk at a time. No call sees any of it before [`Self::finish`].
pub(crate) struct ContentWriter {
    store: Store,
    next: Chunk,
}

/// A chunk, with the values for its content's row in `contents`.
#[derive(Clone)]
struct Chunk {
    content: i64,
    member: Member,
    header: ContentHeader,
    start: i64,
    data: Vec<u8>,
}

impl ContentWriter {
    pub(crate) fn new(store: Store, member: &Member, header: ContentHeader) -> Self {
        let member = member.clone();
        Self {
            store,
            next: Chunk { content: random(), member, header, start: 0, data: Vec::new() },
        }
    }

    pub(crate) async fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            if self.next.data.len() == CHUNK_BYTES {
                let chunk = self.take();
                self.store.write_bulk(move |tx| Box::pin(chunk.insert(tx))).await?;
            }
            let (now, later) = bytes.split_at(bytes.len().min(CHUNK_BYTES - self.next.data.len()));
            self.next.data.extend_from_slice(now);
            bytes = later;
        }
        Ok(())
    }

    /// Makes the content visible with its last chunk, unless another upload of it finished first.
    pub(crate) async fn finish(&mut self) -> Result<bool> {
        let last = self.take();
        let write = self.store.write(move |tx| {
            Box::pin(async move {
                audit::detail(&last.header.sha256);
                if own(&mut tx.connection, &last.member, &last.header.sha256).await?.is_some() {
                    audit::unchanged();
                    return Ok(false);
                }
                let id = last.content;
                last.insert(tx).await?;
                let finish = sql!("UPDATE contents SET stored_at = written_at WHERE id = $1", id);
                finish.run(&mut tx.connection).await.map(|_| true)
            })
        });
        write.await
    }

    /// Removes the written chunks in short transactions, unless the upload has finished.
    pub(crate) async fn discard(self) -> Result<()> {
        discard(&self.store, self.next.content).await
    }

    fn take(&mut self) -> Chunk {
        let data = std::mem::take(&mut self.next.data);
        let chunk = Chunk { data, ..self.next.clone() };
        self.next.start = self.next.start.saturating_add_unsigned(chunk.data.len() as u64);
        chunk
    }
}

impl Chunk {
    async fn insert(self, tx: &mut Tx) -> Result<()> {
        let Self { content, member, header, start, data } = self;
        let row = if start == 0 {
            let insert = "INSERT INTO contents (id, owner, sha256, size, written_at, stored_at)
                VALUES ($1, $2, $3, $4, $5, $6)";
            let stored_at = None::<i64>;
            sql!(
                insert,
                content,
                &member.partner,
                header.sha256,
                header.size,
                clock::now(),
                stored_at
            )
        } else {
            // Removal begins with the first chunk, so if that chunk exists, every chunk does.
            sql!(
                "UPDATE contents SET written_at = $2
                 WHERE id = $1 AND EXISTS (SELECT 1 FROM chunks WHERE content = $1 AND start = 0)",
                content,
                clock::now(),
            )
        };
        if row.run(&mut tx.connection).await? == 0 {
            return Err(refused!(
                IncompletePush,
                "the upload stalled for longer than the limit abandoned_seconds, and was \
                 removed; repeat it"
            )
            .with(ErrorFact::Limit, "abandoned_seconds"));
        }
        usage::charge(tx, member.partner.as_str(), data.len()).await?;
        let insert = sql!(
            "INSERT INTO chunks (content, start, data)
            VALUES ($1, $2, $3)",
            content,
            start,
            data
        );
        insert.run(&mut tx.connection).await.map(drop)
    }
}

/// Removes the unfinished uploads that have stored nothing since `cutoff`.
pub(crate) async fn sweep(store: &Store, cutoff: i64) -> Result<()> {
    let stale = sql!("SELECT id FROM contents WHERE stored_at IS NULL AND written_at < $1", cutoff);
    let stale = stale.all::<(i64,)>(&mut store.read().await?).await?;
    for (id,) in stale {
        discard(store, id).await?;
    }
    Ok(())
}

async fn discard(store: &Store, id: i64) -> Result<()> {
    while store.write_bulk(move |tx| Box::pin(discard_some(tx, id))).await? {}
    Ok(())
}

/// Removes the first chunks of an unfinished upload, or else its row. Says whether more is left.
async fn discard_some(tx: &mut Tx, id: i64) -> Result<bool> {
    let chunks = sql!(
        "DELETE FROM chunks WHERE content = $1 AND start IN (
            SELECT k.start FROM chunks k JOIN contents c ON c.id = k.content
            WHERE c.id = $1 AND c.stored_at IS NULL ORDER BY k.start LIMIT 16)
         RETURNING (SELECT owner FROM contents WHERE id = $1), CAST(length(data) AS BIGINT)",
        id,
    );
    let removed = chunks.all::<(String, i64)>(&mut tx.connection).await?;
    if let Some((owner, _)) = removed.first() {
        usage::refund(tx, owner, removed.iter().map(|(_, size)| size).sum()).await?;
        return Ok(true);
    }
    let row = sql!("DELETE FROM contents WHERE id = $1 AND stored_at IS NULL", id);
    row.run(&mut tx.connection).await.map(|_| false)
}
