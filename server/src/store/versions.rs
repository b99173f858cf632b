//! Adding and withdrawing versions.

use keelhub_model::{Changes, Label, LibraryName, Snapshot, VersionId, standard};
use keelhub_proto::v1::{self, Access, EventType};
use prost::Message;

use super::{
    Connection, Permit, Store, Tx, events::Detail, grants, library_event::LibraryEvent,
    pages::LastPages, readers, sql::sql, summary::Summary, usage,
};
use crate::{
    audit,
    caller::Owned,
    clock,
    error::{Result, refused},
};

/// Where a new version goes in its library.
pub(crate) struct Placement {
    pub id: VersionId,
    pub sequence: i64,
    /// The sequence number of the latest version, or 0.
    pub previous: i64,
}

/// The parts of a new version that are written in its final transaction.
pub(crate) struct NewVersion {
    pub summary: Summary,
    /// As [`keelhub_model::Manifest::pack`] gives it.
    pub manifest: Vec<u8>,
    pub pages: LastPages,
}

/// The placement after the newest version, under `label`, or else under the first free number.
pub(crate) async fn next_placement(
    connection: &mut Connection,
    library: &Owned,
    label: Option<&Label>,
    latest: Option<&Permit>,
) -> Result<Placement> {
    let library = LibraryName::clone(library);
    let query = sql!(
        "WITH RECURSIVE tried (number) AS (
            SELECT COALESCE(MAX(sequence), 0) + 1 FROM versions WHERE library = $1
            UNION ALL SELECT number + 1 FROM tried WHERE $2 = '' AND EXISTS (
                SELECT 1 FROM versions WHERE library = $1 AND label = CAST(number AS TEXT))
         ) SELECT MIN(number), MAX(number),
            EXISTS (SELECT 1 FROM versions WHERE library = $1 AND label = $2) FROM tried",
        &library,
        label.map_or("", Label::as_str),
    );
    let (sequence, free_number, is_taken): (i64, i64, bool) = query.one(connection).await?;
    let label = label.cloned().map_or_else(|| free_number.to_string().parse(), Ok)?;
    if is_taken {
        return Err(refused!(
            AlreadyExists,
            "{library}@{label} exists, and a version never changes; choose another label"
        )
        .about(&library, Some(&label)));
    }
    Ok(Placement {
        id: VersionId { library, label },
        sequence,
        previous: latest.map_or(0, Permit::sequence),
    })
}

/// Adds a version, and sends an event to each partner that may read it.
pub(crate) async fn publish(
    tx: &mut Tx,
    library: &Owned,
    placement: &Placement,
    mut content: NewVersion,
) -> Result<v1::Version> {
    content.summary.published_at = clock::now();
    let version = content.summary.describe(&placement.id, placement.sequence, Access::Commercial);
    audit::about(&placement.id.library, Some(&placement.id.label));
    insert(tx, placement, content).await?;
    let sequence = placement.sequence;
    let changes = readers::of_publishing(&mut tx.connection, library, sequence).await?;
    let (kind, detail) = (EventType::Published, Detail::default());
    LibraryEvent { library, kind, sequence, detail }.send(tx, changes).await?;
    Ok(version)
}

/// Hides a version from every partner but its owner, and sends an event to its former readers.
/// The permit must be from this transaction.
pub(crate) async fn withdraw(tx: &mut Tx, library: &Owned, version: &Permit) -> Result<()> {
    if version.is_withdrawn() {
        return usage::check_reserve(tx, &library.owner).await;
    }
    let sequence = version.sequence();
    let changes = readers::of_withdrawing(&mut tx.connection, library, sequence).await?;
    let update = "UPDATE versions SET withdrawn_at = $1 WHERE library = $2 AND sequence = $3";
    sql!(update, clock::now(), &**library, sequence).run(&mut tx.connection).await?;
    let (kind, detail) = (EventType::Unshared, Detail { withdrawn: true, ..Detail::default() });
    LibraryEvent { library, kind, sequence, detail }.send(tx, changes).await
}

/// Stores the built-in libraries, shared with all, unless they are there.
pub(crate) async fn add_standard(store: &Store) -> Result<()> {
    for (id, snapshot) in standard::versions() {
        store.write(move |tx| Box::pin(add_built_in(tx, id, snapshot))).await?;
    }
    Ok(())
}

async fn add_built_in(tx: &mut Tx, id: &VersionId, snapshot: &Snapshot) -> Result<()> {
    let stored = sql!("SELECT label FROM versions WHERE library = $1", &id.library);
    let labels = stored.all::<(String,)>(&mut tx.connection).await?;
    if labels.iter().any(|(label,)| label == id.label.as_str()) {
        return Ok(());
    }
    let previous = (labels.len() as u64).cast_signed();
    let pages = snapshot.packed_pages(snapshot.manifest().pages().collect());
    let pages = pages.map(|page| page.map(|(info, stored)| (info.hash, stored)));
    let content = NewVersion {
        summary: Summary::new(snapshot.manifest(), &Changes::default(), "Built in", "Keelhub"),
        manifest: snapshot.manifest().pack()?,
        pages: LastPages { pages: pages.collect::<Result<_, _>>()?, lease: None },
    };
    insert(tx, &Placement { id: id.clone(), sequence: previous + 1, previous }, content).await?;
    grants::put(tx, &id.library, grants::ALL, 0, Access::Commercial).await
}

async fn insert(tx: &mut Tx, placement: &Placement, content: NewVersion) -> Result<()> {
    let library = &placement.id.library;
    let summary = content.summary.encode_to_vec();
    let bytes = content.pages.insert(tx, library).await? + content.manifest.len() + summary.len();
    usage::charge(tx, library.owner.as_str(), bytes).await?;
    let version = sql!(
        "INSERT INTO versions (library, sequence, owner, label, previous, summary)
         VALUES ($1, $2, $3, $4, $5, $6)",
        library,
        placement.sequence,
        &library.owner,
        &placement.id.label,
        placement.previous,
        summary,
    );
    version.run(&mut tx.connection).await?;
    let manifest = sql!(
        "INSERT INTO manifests (library, sequence, content)
         VALUES ($1, $2, $3)",
        library,
        placement.sequence,
        content.manifest
    );
    manifest.run(&mut tx.connection).await.map(drop)
}

/// The label of a version, for an event about it.
pub(crate) async fn label(
    connection: &mut Connection,
    library: &LibraryName,
    sequence: i64,
) -> Result<String> {
    let query = "SELECT label FROM versions WHERE library = $1 AND sequence = $2";
    Ok(sql!(query, library, sequence).one::<(String,)>(connection).await?.0)
}
