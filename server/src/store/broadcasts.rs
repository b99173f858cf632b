//! Storing an event for all partners once.

use super::{
    Tx,
    events::Notice,
    sql::{ROW_BYTES, sql},
};
use crate::error::Result;

/// Appends an event to the feed of every enrolled partner that has no delivery of it.
pub(super) async fn send(tx: &mut Tx, notice: Notice) -> Result<()> {
    let insert = sql!(
        "INSERT INTO broadcasts (number, event, type, sequence, access)
         SELECT COALESCE(MAX(number), 0) + 1, $1, $2, $3, $4 FROM broadcasts",
        notice.event,
        i32::from(notice.kind),
        notice.sequence,
        i32::from(notice.access),
    );
    tx.event_bytes += ROW_BYTES;
    insert.run(&mut tx.connection).await.map(drop)
}
