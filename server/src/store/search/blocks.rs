//! The rows that hold the blocks of search indexes.

use std::mem;

use keelhub_model::{
    Digest, LibraryName, cancel,
    search::{Block, Part},
};

use crate::{
    clock,
    error::Result,
    store::{
        Store, Tx, multirow,
        sql::{Statement, Value, sql},
    },
};

/// The most bytes in a row.
const PIECE_BYTES: usize = 256 << 10;
/// How many bytes go into one transaction: few enough not to hold up other writes.
const WRITE_BYTES: usize = 512 << 10;
/// How many sections [`SELECT_BLOCKS`] reads.
const READ_SECTIONS: usize = 32;
const SELECT_BLOCKS: &str = "SELECT section, piece, content FROM search_sections
    WHERE library = $1 AND part = $2 AND section IN ($3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13,
        $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26, $27, $28, $29, $30, $31, $32,
        $33, $34)";
const INSERT_PIECE: &str = "INSERT INTO search_sections
    (library, section, part, piece, written_at, content) VALUES ($1, $2, $3, $4, $5, $6)
    ON CONFLICT (library, section, part, piece)
    DO UPDATE SET written_at = excluded.written_at, content = excluded.content";

/// One block of each of these sections, as far as they are stored.
pub(super) async fn load(
    store: &Store,
    library: &LibraryName,
    part: Part,
    sections: &[Digest],
) -> Result<Vec<Block>> {
    let mut blocks = Vec::with_capacity(sections.len());
    for sections in sections.chunks(READ_SECTIONS) {
        cancel::check()?;
        let mut values = vec![Value::from(library), u32::from(part.number()).into()];
        values.extend(sections.iter().cycle().take(READ_SECTIONS).map(|key| key.0.into()));
        let query = Statement { text: SELECT_BLOCKS, values };
        let connection = &mut store.engine.read_on_worker().await?;
        let mut rows = query.all::<(Vec<u8>, i64, Vec<u8>)>(connection).await?;
        rows.sort_unstable_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
        for pieces in rows.chunk_by_mut(|a, b| a.0 == b.0) {
            let Some(&section) = sections.iter().find(|key| key.0 == *pieces[0].0) else {
                continue;
            };
            let contents = pieces.iter_mut().map(|(_, _, content)| mem::take(content));
            let content = contents.reduce(|mut whole, piece| {
                whole.extend(piece);
                whole
            });
            blocks.push(Block { section, part, content: content.unwrap_or_default().into() });
        }
    }
    Ok(blocks)
}

/// Stores blocks in order, each in place of any that has its name, and then runs `last`.
pub(super) async fn store(
    store: &Store,
    library: &LibraryName,
    blocks: Vec<Block>,
    last: Option<Statement>,
) -> Result<()> {
    let (mut changes, mut bytes, now) = (Changes::default(), 0, clock::now());
    for Block { section, part, content } in blocks {
        let part = u32::from(part.number());
        let pieces = content.chunks(PIECE_BYTES);
        // The block that this one replaces may have had more pieces.
        let trim = "DELETE FROM search_sections
            WHERE library = $1 AND section = $2 AND part = $3 AND piece > 0";
        if pieces.len() > 1 || last.is_some() {
            changes.deletes.push(sql!(trim, library, section.0, part));
        }
        for (number, piece) in (0_u32..).zip(pieces) {
            if bytes >= WRITE_BYTES {
                mem::take(&mut changes).write(store).await?;
                bytes = 0;
            }
            changes.inserts.push(sql!(INSERT_PIECE, library, section.0, part, number, now, piece));
            bytes += piece.len();
        }
    }
    changes.inserts.extend(last);
    changes.write(store).await
}

/// The statements of one short transaction.
#[derive(Default)]
pub(super) struct Changes {
    deletes: Vec<Statement>,
    /// They run after the deletes, in a form that [`multirow::run`] takes.
    inserts: Vec<Statement>,
}

impl Changes {
    pub(super) fn deleting(deletes: Vec<Statement>) -> Self {
        Self { deletes, inserts: Vec::new() }
    }

    pub(super) async fn write(self, store: &Store) -> Result<()> {
        if self.deletes.is_empty() && self.inserts.is_empty() {
            return Ok(());
        }
        store.write_bulk(|tx| Box::pin(self.run(tx))).await
    }

    async fn run(self, tx: &mut Tx) -> Result<()> {
        for delete in self.deletes {
            delete.run(&mut tx.connection).await?;
        }
        multirow::run(&mut tx.connection, &self.inserts.iter().collect::<Vec<_>>()).await
    }
}
