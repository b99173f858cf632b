//! Adding and withdrawing versions.

use keelhub_model::{Changes, Label, LibraryName, Snapshot, VersionId, standard};
use keelhub_proto::v1::{self, Access, EventType};
use prost::Message;

use super::{
    Connection, Permit, Store, Tx,
    events::Detail,
    grants::{self, Readers},
    pages::LastPages,
    sql::sql,
    summary::Summary,
    usage,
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
    let newest =
        sql!("SELECT COALESCE(MAX(sequence), 0) FROM versions WHERE library = $1", &library);
    let sequence = newest.one::<(i64,)>(connection).await?.0 + 1;
    let mut number = sequence;
    let label = loop {
        let candidate = label.cloned().map_or_else(|| number.to_string().parse(), Ok)?;
        let holder = sql!(
            "SELECT sequence FROM versions WHERE library = $1 AND label = $2",
            &library,
            &candidate
        );
        match (holder.optional::<(i64,)>(connection).await?, label) {
            (None, _) => break candidate,
            (Some(_), None) => number += 1,
            (Some(_), Some(label)) => {
                return Err(refused!(
                    AlreadyExists,
                    "{library}@{label} exists, and a version never changes; choose another label"
                )
                .about(&library, Some(label)));
            }
        }
    };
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
    let readers = Readers::of_next(library, placement.sequence);
    insert(tx, placement, content).await?;
    readers.announce(tx, EventType::Published, placement.sequence, &Detail::default()).await?;
    Ok(version)
}

/// Hides a version from every partner but its owner, and sends an event to its former readers.
pub(crate) async fn withdraw(tx: &mut Tx, library: &Owned, version: &Permit) -> Result<()> {
    let readers = Readers::now(tx, library, None).await?;
    let update = sql!(
        "UPDATE versions SET withdrawn_at = $1
         WHERE library = $2 AND sequence = $3 AND withdrawn_at IS NULL",
        clock::now(),
        &**library,
        version.sequence(),
    );
    if update.run(&mut tx.connection).await? == 0 {
        return Ok(());
    }
    let detail = Detail { withdrawn: true, ..Detail::default() };
    readers.announce(tx, EventType::Unshared, version.sequence(), &detail).await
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
    grants::put(tx, &id.library, grants::ALL, 0, Access::Commercial).await.map(drop)
}

async fn insert(tx: &mut Tx, placement: &Placement, content: NewVersion) -> Result<()> {
    let library = &placement.id.library;
    let bytes = content.pages.insert(tx, library).await? + content.manifest.len();
    usage::charge(tx, library.owner.as_str(), bytes).await?;
    let version = sql!(
        "INSERT INTO versions (library, sequence, owner, label, previous, summary)
         VALUES ($1, $2, $3, $4, $5, $6)",
        library,
        placement.sequence,
        &library.owner,
        &placement.id.label,
        placement.previous,
        content.summary.encode_to_vec(),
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
