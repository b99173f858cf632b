//! Events, and each partner's own numbered feed of them.

use keelhub_model::PartnerId;
use keelhub_proto::v1::{self, Access, EventType};
use prost::Message;

use super::{Connection, Tx, access, random, sql::sql};
use crate::{clock, error::Result};

/// The fields of an event that are the same for every recipient.
#[derive(Clone, Message)]
pub(crate) struct Detail {
    #[prost(message, optional, tag = "1")]
    pub grant: Option<v1::Grant>,
    #[prost(bool, tag = "2")]
    pub withdrawn: bool,
}

/// The fields of an event that depend on the recipient.
#[derive(Clone, Copy)]
pub(crate) struct Notice {
    pub event: i64,
    pub kind: EventType,
    /// The number of the version or the step that the event names.
    pub sequence: i64,
    /// The recipient's access to that version just after the event.
    pub access: Access,
}

#[derive(Clone, Copy)]
pub(super) enum Audience<'a> {
    Partner(&'a str),
    /// The two parties to an order.
    Parties(&'a str, &'a str),
    /// Every partner but these and the operator.
    AllBut(&'a [&'a str]),
}

impl Audience<'_> {
    fn names(self, partner: &str) -> bool {
        match self {
            Self::Partner(id) => id == partner,
            Self::Parties(buyer, seller) => [buyer, seller].contains(&partner),
            Self::AllBut(_) => false,
        }
    }
}

/// An event in one partner's feed.
pub(crate) struct Delivery {
    pub position: i64,
    pub tag: i64,
    pub happened_at: i64,
    pub subject: String,
    pub detail: Detail,
    pub notice: Notice,
}

/// Adds an event, and returns its id. It is in no feed until it is delivered.
pub(super) async fn record(tx: &mut Tx, subject: &str, detail: &Detail) -> Result<i64> {
    // Writes never overlap, so ids are in the order of their commits.
    let (last,) = match tx.last_event {
        Some(last) => (last,),
        None => sql!("SELECT COALESCE(MAX(id), 0) FROM events").one(&mut tx.connection).await?,
    };
    let (id, detail) = (last + 1, detail.encode_to_vec());
    let insert = "INSERT INTO events (id, tag, happened_at, subject, detail)
        VALUES ($1, $2, $3, $4, $5)";
    sql!(insert, id, random(), clock::now(), subject, detail).run(&mut tx.connection).await?;
    Ok(*tx.last_event.insert(id))
}

/// Appends an event to feeds. A partner gets each event once at most.
pub(super) async fn deliver(tx: &mut Tx, audience: Audience<'_>, notice: Notice) -> Result<()> {
    // The same statement adds the write's bytes to the partner's total, which saves a statement.
    let (payer, bytes) =
        tx.uncounted_bytes.take_if(|(payer, _)| audience.names(payer)).unwrap_or_default();
    // `$which` picks partners by `$1` and `$2`.
    macro_rules! to_partners {
        ($which:literal, $first:expr, $second:expr) => {{
            let advance = concat!(
                "UPDATE partners SET feed_position = feed_position + 1, last_event = $3,
                    stored_bytes = stored_bytes + CASE WHEN id = $4 THEN $5 ELSE 0 END WHERE ",
                $which
            );
            let insert = concat!(
                "INSERT INTO deliveries (partner, position, event, type, sequence, access)
                 SELECT id, feed_position, $3, $4, $5, $6 FROM partners WHERE ",
                $which
            );
            let Notice { event, kind, sequence, access } = notice;
            let (kind, access) = (i32::from(kind), i32::from(access));
            [
                sql!(advance, $first, $second, event, payer, bytes),
                sql!(insert, $first, $second, event, kind, sequence, access),
            ]
        }};
    }
    let statements = match audience {
        Audience::Partner(id) => to_partners!("id IN ($1, $2)", id, id),
        Audience::Parties(buyer, seller) => to_partners!("id IN ($1, $2)", buyer, seller),
        // No id holds a comma or a wildcard.
        Audience::AllBut(ids) => to_partners!(
            "$1 NOT LIKE '%,' || id || ',%' AND id <> $2",
            format!(",{},", ids.join(",")),
            PartnerId::OPERATOR
        ),
    };
    for statement in statements {
        statement.run(&mut tx.connection).await?;
    }
    Ok(())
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
