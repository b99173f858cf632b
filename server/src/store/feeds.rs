//! Reading a partner's feed: its own deliveries and the broadcasts, merged in the order of their
//! events.

use std::cmp::Ordering;

use keelhub_model::PartnerId;
use prost::Message;

use super::{
    Connection, access,
    events::{Detail, Notice},
    sql::{Statement, sql},
};
use crate::error::Result;

/// A place in a partner's feed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// The position of the partner's last delivery before this place.
    pub delivery: i64,
    /// The number of the last broadcast before this place.
    pub broadcast: i64,
}

impl Position {
    /// How many deliveries and broadcasts lie between this place and a later one, or else 0.
    pub(crate) fn distance_to(self, later: Self) -> i64 {
        (later.delivery - self.delivery).max(0) + (later.broadcast - self.broadcast).max(0)
    }
}

/// An event in one partner's feed.
pub(crate) struct Entry {
    /// The place right after the event.
    pub position: Position,
    pub tag: i64,
    pub happened_at: i64,
    pub subject: String,
    pub detail: Detail,
    pub notice: Notice,
}

/// The place before a partner's first event.
pub(crate) async fn start(connection: &mut Connection, partner: &PartnerId) -> Result<Position> {
    let query = sql!("SELECT broadcasts_before FROM partners WHERE id = $1", partner);
    let (broadcast,) = query.one(connection).await?;
    Ok(Position { delivery: 0, broadcast })
}

/// The start of a partner's feed, its end, and the tag of its last event or 0.
pub(crate) async fn extent(
    connection: &mut Connection,
    partner: &PartnerId,
) -> Result<(Position, Position, i64)> {
    let query = sql!(
        "SELECT p.broadcasts_before, p.feed_position, COALESCE(b.number, p.broadcasts_before),
            COALESCE(e.tag, 0)
         FROM partners p
         LEFT JOIN broadcasts b
            ON b.number = (SELECT MAX(number) FROM broadcasts) AND b.number > p.broadcasts_before
         LEFT JOIN events e
            ON e.id = CASE WHEN b.event > p.last_event THEN b.event ELSE p.last_event END
         WHERE p.id = $1",
        partner,
    );
    let (before, delivery, broadcast, tag) = query.one(connection).await?;
    Ok((Position { delivery: 0, broadcast: before }, Position { delivery, broadcast }, tag))
}

/// The tag of the last event before a place in a partner's feed, or 0 if there is none.
pub(crate) async fn tag_at(
    connection: &mut Connection,
    partner: &PartnerId,
    position: Position,
) -> Result<i64> {
    let query = sql!(
        "SELECT tag FROM events WHERE id = (SELECT MAX(event) FROM (
            SELECT event FROM deliveries WHERE partner = $1 AND position = $2
            UNION ALL SELECT event FROM broadcasts WHERE number = $3
                AND number > (SELECT broadcasts_before FROM partners WHERE id = $1)
         ) AS last)",
        partner,
        position.delivery,
        position.broadcast,
    );
    Ok(query.optional(connection).await?.map_or(0, |(tag,)| tag))
}

/// The first `limit` events of a partner's feed between two places.
pub(crate) async fn between(
    connection: &mut Connection,
    partner: &PartnerId,
    (from, to): (Position, Position),
    limit: u32,
) -> Result<Vec<Entry>> {
    let (mut deliveries, mut broadcasts) = (Vec::new(), Vec::new());
    if from.delivery < to.delivery {
        let query = sql!(
            "SELECT d.position, e.tag, e.happened_at, e.subject, e.detail,
                d.event, d.type, d.sequence, d.access
             FROM deliveries d JOIN events e ON e.id = d.event
             WHERE d.partner = $1 AND d.position > $2 AND d.position <= $3 ORDER BY d.position",
            partner,
            from.delivery,
            to.delivery.min(from.delivery.saturating_add(limit.into())),
        );
        deliveries = read(connection, query, |delivery| Position { delivery, ..from }).await?;
    }
    if from.broadcast < to.broadcast {
        let query = sql!(
            "SELECT b.number, e.tag, e.happened_at, e.subject, e.detail,
                b.event, b.type, b.sequence, b.access
             FROM broadcasts b JOIN events e ON e.id = b.event
             WHERE b.number > $1 AND b.number <= $2 ORDER BY b.number",
            from.broadcast,
            to.broadcast.min(from.broadcast.saturating_add(limit.into())),
        );
        broadcasts = read(connection, query, |broadcast| Position { broadcast, ..from }).await?;
    }
    // Each list was cut at the limit, so the merged one is complete only up to the limit too.
    Ok(merge(from, deliveries, broadcasts).take(limit as usize).collect())
}

async fn read(
    connection: &mut Connection,
    query: Statement,
    position: impl Fn(i64) -> Position,
) -> Result<Vec<Entry>> {
    type Row = (i64, i64, i64, String, Vec<u8>, i64, i64, i64, i64);
    let entry = |row: Row| {
        let (number, tag, happened_at, subject, detail, event, kind, sequence, level) = row;
        let kind =
            i32::try_from(kind).ok().and_then(|kind| kind.try_into().ok()).unwrap_or_default();
        let notice = Notice { event, kind, sequence, access: access::level(level) };
        let detail = Detail::decode(detail.as_slice())?;
        Ok(Entry { position: position(number), tag, happened_at, subject, detail, notice })
    };
    query.all(connection).await?.into_iter().map(entry).collect()
}

/// Merges the entries after `position`. A delivery replaces the broadcast of the same event.
fn merge(
    mut position: Position,
    deliveries: Vec<Entry>,
    broadcasts: Vec<Entry>,
) -> impl Iterator<Item = Entry> {
    let mut deliveries = deliveries.into_iter().peekable();
    let mut broadcasts = broadcasts.into_iter().peekable();
    std::iter::from_fn(move || {
        let order = match (deliveries.peek(), broadcasts.peek()) {
            (Some(delivery), Some(broadcast)) => delivery.notice.event.cmp(&broadcast.notice.event),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let delivery = deliveries.next_if(|_| order.is_le());
        let broadcast = broadcasts.next_if(|_| order.is_ge());
        position = Position {
            delivery: delivery.as_ref().map_or(position, |it| it.position).delivery,
            broadcast: broadcast.as_ref().map_or(position, |it| it.position).broadcast,
        };
        delivery.or(broadcast).map(|entry| Entry { position, ..entry })
    })
}

/// How the feeds have grown, as of one moment.
#[derive(Default)]
pub(crate) struct Growth {
    /// The partners with new deliveries, each with the position of its last.
    pub deliveries: Vec<(String, i64)>,
    /// The number of the last broadcast, if it is new.
    pub broadcast: Option<i64>,
    /// The id of the newest event, or 0 if nothing is new.
    pub event: i64,
}

/// The growth by the events with an id above `event`.
pub(crate) async fn growth_since(connection: &mut Connection, event: i64) -> Result<Growth> {
    let query = sql!(
        "SELECT id, feed_position, last_event FROM partners WHERE last_event > $1
         UNION ALL SELECT NULL, number, event FROM broadcasts
         WHERE number = (SELECT MAX(number) FROM broadcasts) AND event > $1",
        event,
    );
    let mut growth = Growth::default();
    for (partner, number, event) in query.all::<(Option<String>, i64, i64)>(connection).await? {
        growth.event = growth.event.max(event);
        match partner {
            Some(partner) => growth.deliveries.push((partner, number)),
            None => growth.broadcast = Some(number),
        }
    }
    Ok(growth)
}
