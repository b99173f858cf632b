//! The rows of the audit record. The database refuses to change or remove one.

use std::sync::LazyLock;

use keelhub_proto::v1::AuditEntry;
use prost::Message;

use super::{
    Connection, Store, random,
    sql::{Statement, Value, sql},
};
use crate::{audit::ViewerEntry, caller::Caller, clock, error::Result};

const COLUMNS: usize = 7;
/// The most rows in one statement: more than a whole batch of writes makes.
const MAX_ROWS: usize = 256;

/// The statements that insert 1, 2, 4, 8 and so on rows. There are few, so all stay prepared.
static INSERTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let row = |row: usize| {
        let values: Vec<_> = (1..=COLUMNS).map(|n| format!("${}", row * COLUMNS + n)).collect();
        format!("({})", values.join(", "))
    };
    let insert = |power: u32| {
        let rows = (0..1 << power).map(row).collect::<Vec<_>>().join(", ");
        format!(
            "INSERT INTO audit (viewer, happened_at, tag, kind, partner, subject, entry)
            VALUES {rows} ON CONFLICT DO NOTHING"
        )
    };
    (0..=MAX_ROWS.ilog2()).map(insert).collect()
});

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

    fn values(&self) -> [Value; COLUMNS] {
        let Self { viewer, place: (time, tag), entry } = self;
        [
            viewer.into(),
            (*time).into(),
            (*tag).into(),
            entry.kind.into(),
            (&entry.partner).into(),
            // PostgreSQL refuses NUL in text, and with it the whole transaction.
            entry.subject.replace('\0', "").into(),
            entry.encode_to_vec().into(),
        ]
    }
}

/// Adds the rows that are not there yet.
pub(super) async fn insert(connection: &mut Connection, rows: &[Row]) -> Result<()> {
    for rows in rows.chunks(MAX_ROWS) {
        // Rows are repeated to reach the statement's size, and `ON CONFLICT` skips the repeats.
        let size = rows.len().next_power_of_two();
        let values = rows.iter().cycle().take(size).flat_map(Row::values).collect();
        Statement { text: &INSERTS[size.ilog2() as usize], values }.run(connection).await?;
    }
    Ok(())
}

/// Stores rows in short transactions, and takes each out of `rows` once it is on disk.
pub(crate) async fn store(store: &Store, rows: &mut Vec<Row>) -> Result<()> {
    while let Some(last) = rows.rchunks(MAX_ROWS).next().map(<[Row]>::to_vec) {
        let rest = rows.len() - last.len();
        store
            .write_bulk(|tx| Box::pin(async move { insert(&mut tx.connection, &last).await }))
            .await?;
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
