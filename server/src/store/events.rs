//! Recording events.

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

impl Notice {
    /// Puts the event at a position of a partner's feed.
    pub(super) fn delivery(self, partner: &str, position: i64) -> Statement {
        sql!(
            "INSERT INTO deliveries (partner, position, event, type, sequence, access)
             VALUES ($1, $2, $3, $4, $5, $6)",
            partner,
            position,
            self.event,
            i32::from(self.kind),
            self.sequence,
            i32::from(self.access),
        )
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
        let Self { kind, sequence, .. } = *self;
        Notice { event: id, kind, sequence, access: Access::Commercial }.delivery(partner, position)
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
