//! Recording events, and appending them to partners' feeds.

use keelhub_model::PartnerId;
use keelhub_proto::v1::{self, Access, EventType};
use prost::Message;

use super::{Tx, random, sql::sql};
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
