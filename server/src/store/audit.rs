//! The rows of the audit record. The database refuses to change or remove one.

use keelhub_proto::v1::AuditEntry;
use prost::Message;

use super::{
    Connection, Store, multirow, random,
    sql::{Statement, sql},
};
use crate::{audit::ViewerEntry, caller::Caller, clock, error::Result};

/// The most rows in one transaction.
const MAX_ROWS: usize = 256;

#[derive(Clone)]
pub(crate) struct Row {
    viewer: String,
    pub place: Place,
    pub entry: AuditEntry,
}

/// An entry's time and tag, which order a partner's entries and say nothing about anyone else's.
pub(crate) type Place = (i64, i64);

/// Selects entries. A field that is zero or empty matches every entry.
pub(crate) struct Filter {
    pub kind: i32,
    pub partner: String,
    pub subject: String,
    pub since: i64,
}

impl Row {
    pub(crate) fn new(ViewerEntry { viewer, entry }: ViewerEntry, time: i64, count: i64) -> Self {
        let entry = AuditEntry { time: Some(clock::timestamp(time)), count, ..entry };
        Self { viewer, place: (time, random()), entry }
    }

    /// Adds the row, unless it is there already.
    pub(super) fn insert(&self) -> Statement {
        let Self { viewer, place: (time, tag), entry } = self;
        sql!(
            "INSERT INTO audit (viewer, happened_at, tag, kind, partner, subject, entry)
             VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING",
            viewer,
            *time,
            *tag,
            entry.kind,
            &entry.partner,
            // PostgreSQL refuses NUL in text, and with it the whole transaction.
            entry.subject.replace('\0', ""),
            entry.encode_to_vec(),
        )
    }
}

/// Stores rows in short transactions, and takes each out of `rows` once it is on disk.
pub(crate) async fn store(store: &Store, rows: &mut Vec<Row>) -> Result<()> {
    while let Some(last) = rows.rchunks(MAX_ROWS).next() {
        let rest = rows.len() - last.len();
        let inserts: Vec<_> = last.iter().map(Row::insert).collect();
        let write = store.write_bulk(|tx| {
            Box::pin(async move {
                multirow::run(&mut tx.connection, &inserts.iter().collect::<Vec<_>>()).await
            })
        });
        write.await?;
        rows.truncate(rest);
    }
    Ok(())
}

/// The newest entries that the caller may see, from before a place.
pub(crate) async fn list(
    connection: &mut Connection,
    caller: &Caller,
    filter: Filter,
    (time, tag): Place,
    limit: u32,
) -> Result<Vec<(Place, AuditEntry)>> {
    let query = sql!(
        "SELECT happened_at, tag, entry FROM audit
         WHERE viewer = $1 AND (happened_at, tag) < ($2, $3) AND happened_at >= $4
            AND $5 IN (0, kind) AND $6 IN ('', partner) AND $7 IN ('', subject)
         ORDER BY happened_at DESC, tag DESC LIMIT $8",
        &caller.partner,
        time,
        tag,
        filter.since,
        filter.kind,
        filter.partner,
        filter.subject,
        limit,
    );
    let rows = query.all::<(i64, i64, Vec<u8>)>(connection).await?;
    rows.iter()
        .map(|(time, tag, entry)| Ok(((*time, *tag), Message::decode(&entry[..])?)))
        .collect()
}
