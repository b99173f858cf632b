//! How each library's files are read. Only a library's owner gets its reading.

use keelhub_proto::v1::Reading;
use prost::Message;

use super::{Connection, Tx, sql::sql, usage};
use crate::{audit, caller::Owned, error::Result};

/// Selects the revision of the library `$1` and `$columns` of its reading, as one row. Until a
/// reading is stored it follows from the versions, so the revision is the newest one's number.
macro_rules! with_revision {
    ($columns:literal) => {
        concat!(
            "SELECT COALESCE(r.revision, (SELECT MAX(sequence) FROM versions WHERE library = $1), 0)",
            $columns,
            " FROM hub LEFT JOIN readings r ON r.library = $1"
        )
    };
}

/// The state of a library's reading.
pub(crate) struct StoredReading {
    pub reading: Option<Reading>,
    pub revision: i64,
    /// The first version that is known to keep the reading's rule.
    pub sequence: i64,
    bytes: usize,
}

pub(crate) async fn load(connection: &mut Connection, library: &Owned) -> Result<StoredReading> {
    let query = sql!(with_revision!(", COALESCE(r.sequence, 0), r.content"), &**library);
    let (revision, sequence, content): (i64, i64, Option<Vec<u8>>) = query.one(connection).await?;
    let reading = content.as_deref().map(Reading::decode).transpose()?;
    Ok(StoredReading { reading, revision, sequence, bytes: content.map_or(0, |it| it.len()) })
}

pub(crate) async fn revision(connection: &mut Connection, library: &Owned) -> Result<i64> {
    Ok(sql!(with_revision!(""), &**library).one::<(i64,)>(connection).await?.0)
}

/// Stores a reading in the place of `stored`, which must be current. The version `sequence` is the
/// latest, and keeps its rule.
pub(crate) async fn replace(
    tx: &mut Tx,
    library: &Owned,
    stored: &StoredReading,
    reading: &Reading,
    sequence: i64,
) -> Result<()> {
    audit::detail("with a new reading");
    let (owner, content) = (library.owner.as_str(), reading.encode_to_vec());
    if let Some(more) = content.len().checked_sub(stored.bytes) {
        usage::charge(tx, owner, more).await?;
    } else {
        let fewer = (stored.bytes - content.len()) as u64;
        usage::refund(tx, owner, fewer.cast_signed()).await?;
    }
    let upsert = sql!(
        "INSERT INTO readings (library, revision, sequence, content)
         VALUES ($1, $2, $3, $4) ON CONFLICT (library) DO UPDATE
         SET revision = excluded.revision, sequence = excluded.sequence, content = excluded.content",
        &**library,
        stored.revision + 1,
        sequence,
        content,
    );
    upsert.run(&mut tx.connection).await.map(drop)
}
