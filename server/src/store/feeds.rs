//! Reading each partner's own numbered feed of events.

use keelhub_model::PartnerId;
use prost::Message;

use super::{
    Connection, access,
    events::{Detail, Notice},
    sql::sql,
};
use crate::error::Result;

/// An event in one partner's feed.
pub(crate) struct Delivery {
    pub position: i64,
    pub tag: i64,
    pub happened_at: i64,
    pub subject: String,
    pub detail: Detail,
    pub notice: Notice,
}

/// The first deliveries to a partner after a position.
pub(crate) async fn after(
    connection: &mut Connection,
    partner: &PartnerId,
    position: i64,
    limit: u32,
) -> Result<Vec<Delivery>> {
    type Row = (i64, i64, i64, String, Vec<u8>, i64, i64, i64, i64);
    let query = sql!(
        "SELECT d.position, e.tag, e.happened_at, e.subject, e.detail, d.event, d.type, d.sequence, d.access
         FROM deliveries d JOIN events e ON e.id = d.event
         WHERE d.partner = $1 AND d.position > $2 ORDER BY d.position LIMIT $3",
        partner,
        position,
        limit,
    );
    let delivery = |row: Row| {
        let (position, tag, happened_at, subject, detail, event, kind, sequence, level) = row;
        let kind =
            i32::try_from(kind).ok().and_then(|kind| kind.try_into().ok()).unwrap_or_default();
        let notice = Notice { event, kind, sequence, access: access::level(level) };
        let detail = Detail::decode(detail.as_slice())?;
        Ok(Delivery { position, tag, happened_at, subject, detail, notice })
    };
    query.all(connection).await?.into_iter().map(delivery).collect()
}

/// The position of a partner's last delivery and its event's tag, both 0 if there is none.
pub(crate) async fn head(connection: &mut Connection, partner: &PartnerId) -> Result<(i64, i64)> {
    let query = sql!(
        "SELECT p.feed_position, COALESCE(e.tag, 0) FROM partners p
         LEFT JOIN events e ON e.id = p.last_event WHERE p.id = $1",
        partner,
    );
    query.one(connection).await
}

/// The partners that got an event with an id above `event`, each with its position and last event.
pub(crate) async fn advanced_since(
    connection: &mut Connection,
    event: i64,
) -> Result<Vec<(String, i64, i64)>> {
    let query = "SELECT id, feed_position, last_event FROM partners WHERE last_event > $1";
    sql!(query, event).all(connection).await
}
