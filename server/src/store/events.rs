//! Recording events, and appending them to partners' feeds.

use keelhub_model::PartnerId;
use keelhub_proto::v1::{self, Access, EventType};
use prost::Message;

use super::{
    Tx, random,
    sql::{ROW_BYTES, Statement, sql},
};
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
    /// Every partner but these and the operator.
    AllBut(&'a [&'a str]),
}

impl Audience<'_> {
    fn names(self, partner: &str) -> bool {
        match self {
            Self::Partner(id) => id == partner,
            Self::AllBut(_) => false,
        }
    }
}

/// The event of a [small write](super::small_write), for a few partners that see all of it.
pub(super) struct Announcement {
    pub subject: String,
    pub kind: EventType,
    /// The number of the step that the event names.
    pub sequence: i64,
    /// No partner is listed twice.
    pub recipients: Vec<String>,
}

impl Announcement {
    /// The bytes that the event and its deliveries are charged as.
    pub(super) fn row_bytes(&self) -> usize {
        self.subject.len() + ROW_BYTES * (1 + self.recipients.len())
    }

    pub(super) fn insert(&self, id: i64) -> Statement {
        insert(id, &self.subject, &Detail::default())
    }

    /// Puts the event with this id at a position of a partner's feed.
    pub(super) fn delivery(&self, id: i64, partner: &str, position: i64) -> Statement {
        sql!(
            "INSERT INTO deliveries (partner, position, event, type, sequence, access)
             VALUES ($1, $2, $3, $4, $5, $6)",
            partner,
            position,
            id,
            i32::from(self.kind),
            self.sequence,
            i32::from(Access::Commercial),
        )
    }
}

/// Selects the id of the newest event. Writes never overlap, so ids are in the order of their
/// commits.
pub(super) fn last_id() -> Statement {
    sql!("SELECT COALESCE(MAX(id), 0) FROM events")
}

fn insert(id: i64, subject: &str, detail: &Detail) -> Statement {
    sql!(
        "INSERT INTO events (id, tag, happened_at, subject, detail) VALUES ($1, $2, $3, $4, $5)",
        id,
        random(),
        clock::now(),
        subject,
        detail.encode_to_vec(),
    )
}

/// Adds an event, and returns its id. It is in no feed until it is delivered.
pub(super) async fn record(tx: &mut Tx, subject: &str, detail: &Detail) -> Result<i64> {
    let (last,) = match tx.last_event {
        Some(last) => (last,),
        None => last_id().one(&mut tx.connection).await?,
    };
    let insert = insert(last + 1, subject, detail);
    tx.event_bytes += insert.row_bytes();
    insert.run(&mut tx.connection).await?;
    Ok(*tx.last_event.insert(last + 1))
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
    let [advance, insert] = match audience {
        Audience::Partner(id) => to_partners!("id IN ($1, $2)", id, id),
        // No id holds a comma or a wildcard.
        Audience::AllBut(ids) => to_partners!(
            "$1 NOT LIKE '%,' || id || ',%' AND id <> $2",
            format!(",{},", ids.join(",")),
            PartnerId::OPERATOR
        ),
    };
    advance.run(&mut tx.connection).await?;
    let deliveries = insert.run(&mut tx.connection).await?;
    tx.event_bytes += ROW_BYTES * usize::try_from(deliveries).unwrap_or_default();
    Ok(())
}
