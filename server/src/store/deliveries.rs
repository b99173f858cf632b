//! Appending an event to the feeds of named partners, in two round trips however many they are.

use super::{
    Tx,
    events::Notice,
    multirow,
    sql::{ROW_BYTES, sql},
};
use crate::error::Result;

/// Appends each notice to its partner's feed. No partner may be listed twice.
pub(super) async fn send(tx: &mut Tx, notices: &[(&str, Notice)]) -> Result<()> {
    let next = |&(partner, _): &(&str, Notice)| {
        sql!("SELECT feed_position + 1 FROM partners WHERE id = $1", partner)
    };
    let queries: Vec<_> = notices.iter().map(next).collect();
    let positions = multirow::look_up(&mut tx.connection, &Vec::from_iter(&queries)).await?;
    let mut changes = Vec::new();
    for (&(partner, notice), position) in notices.iter().zip(positions) {
        let position = position.ok_or(sqlx::Error::RowNotFound)?;
        changes.push(notice.delivery(partner, position));
        let advance = "UPDATE partners SET feed_position = $2, last_event = $3 WHERE id = $1";
        changes.push(sql!(advance, partner, position, notice.event));
    }
    tx.event_bytes += ROW_BYTES * notices.len();
    multirow::run(&mut tx.connection, &Vec::from_iter(&changes)).await
}
