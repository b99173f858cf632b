//! Indexing each library's latest version before it is searched, and removing indexes that are no
//! longer needed. Every hub process may do so at once.

use std::{
    collections::{BTreeSet, HashSet},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use keelhub_model::{
    Digest, Kind, LibraryName,
    search::{self, FORMAT, Scope},
};
use keelhub_proto::v1::Access;
use tokio::{sync::Notify, time::sleep};

use super::blocks::Changes;
use crate::{
    clock,
    error::Result,
    store::{Permit, Store, access, sql::sql},
    workers::blocking,
};

/// A run of pushes within this time is indexed once.
const SETTLING_TIME: Duration = Duration::from_secs(1);
/// A hub that has just started serves its waiting callers first.
const FIRST_ROUND: Duration = Duration::from_secs(20);
/// How often every library is looked at.
const ROUND: Duration = Duration::from_hours(1);
/// How many indexes of earlier versions a library keeps, and for how many microseconds.
const EARLIER_INDEXES: usize = 4;
const EARLIER_MICROS: i64 = 24 * 3600 * 1_000_000;
/// A section that no head lists may be part of a build that is under way, until it is this old.
const UNLISTED_MICROS: i64 = 3600 * 1_000_000;
/// How many sections one transaction removes: few enough not to hold up other writes.
const REMOVE_SECTIONS: usize = 4;

/// The libraries whose indexes are to be looked at.
#[derive(Default)]
pub(super) struct Backlog {
    libraries: Mutex<BTreeSet<LibraryName>>,
    grown: Notify,
}

impl Backlog {
    fn libraries(&self) -> MutexGuard<'_, BTreeSet<LibraryName>> {
        self.libraries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    /// Has the latest version of a library indexed soon, so that its first search need not wait.
    pub(crate) fn index_later(&self, library: &LibraryName) {
        self.search.backlog.libraries().insert(library.clone());
        self.search.backlog.grown.notify_one();
    }
}

/// Keeps the stored indexes in step with the libraries, one library at a time. It never ends.
pub(crate) async fn keep_up(store: &Store) {
    let work_off = async {
        loop {
            store.search.backlog.grown.notified().await;
            sleep(SETTLING_TIME).await;
            let libraries = std::mem::take(&mut *store.search.backlog.libraries());
            for library in libraries {
                if let Err(error) = update(store, &library).await {
                    tracing::warn!(%error, "cannot update a search index yet");
                }
            }
        }
    };
    let rounds = async {
        sleep(FIRST_ROUND).await;
        loop {
            if let Err(error) = index_all_later(store).await {
                tracing::warn!(%error, "cannot update the search indexes yet");
            }
            sleep(ROUND).await;
        }
    };
    tokio::join!(work_off, rounds);
}

async fn index_all_later(store: &Store) -> Result<()> {
    let query = sql!("SELECT DISTINCT library FROM versions WHERE library NOT LIKE 'std/%'");
    for (library,) in query.all::<(String,)>(&mut store.read().await?).await? {
        store.index_later(&library.parse()?);
    }
    Ok(())
}

/// A row of `search_catalogs`.
struct Index {
    digest: Vec<u8>,
    format: i64,
    written_at: i64,
    sections: Vec<u8>,
}

impl Index {
    /// The indexes of a library, newest first.
    async fn all(store: &Store, library: &LibraryName) -> Result<Vec<Self>> {
        let query = "SELECT digest, format, written_at, sections FROM search_catalogs
            WHERE library = $1 ORDER BY written_at DESC";
        let rows = sql!(query, library).all(&mut store.read().await?).await?;
        let index =
            |(digest, format, written_at, sections)| Self { digest, format, written_at, sections };
        Ok(rows.into_iter().map(index).collect())
    }

    fn is_of(&self, view: Digest) -> bool {
        self.digest == view.0 && self.format == i64::from(FORMAT)
    }

    /// The names of its blocks in `search_sections`.
    fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.sections.chunks(size_of::<Digest>()).chain([self.digest.as_slice()])
    }
}

async fn update(store: &Store, library: &LibraryName) -> Result<()> {
    let latest = access::find(&mut store.read().await?, &library.owner, library, None).await?;
    let is_searchable = |permit: &Permit| {
        permit.kinds().contains(Kind::Product) || Scope::may_have_synonyms(permit.kinds())
    };
    let permits =
        latest.iter().flat_map(|all| [all.clone().at_most(Access::Technical), all.clone()]);
    let (indexes, mut views) = (Index::all(store, library).await?, Vec::new());
    for permit in permits.filter(is_searchable).collect::<Vec<_>>() {
        let digest = permit.digest().parse()?;
        if !views.contains(&digest) && !indexes.iter().any(|index| index.is_of(digest)) {
            let (cache, view) = (store.search_cache(), store.view(permit)?);
            blocking(move || Ok(search::prepare(&cache, &*view)?)).await?;
        }
        views.push(digest);
    }
    remove_unneeded(store, library, &views, latest.as_ref().map_or(0, Permit::published_at)).await
}

/// Keeps the indexes of the latest version's `views`, and the last few that searches of other
/// versions have needed since it was published.
async fn remove_unneeded(
    store: &Store,
    library: &LibraryName,
    views: &[Digest],
    published_at: i64,
) -> Result<()> {
    let now = clock::now();
    let mut room = 0..EARLIER_INDEXES;
    let (kept, unneeded): (Vec<_>, Vec<_>) =
        Index::all(store, library).await?.into_iter().partition(|index| {
            views.iter().any(|view| index.is_of(*view))
                || index.written_at > published_at.max(now - EARLIER_MICROS)
                    && room.next().is_some()
        });
    let delete = "DELETE FROM search_catalogs WHERE library = $1 AND digest = $2 AND format = $3";
    for index in &unneeded {
        let delete = sql!(delete, library, &index.digest[..], index.format);
        Changes::deleting(vec![delete]).write(store).await?;
    }

    let [listed, released] = [&kept, &unneeded]
        .map(|indexes| indexes.iter().flat_map(Index::keys).collect::<HashSet<_>>());
    let stored = sql!("SELECT DISTINCT section FROM search_sections WHERE library = $1", library);
    let mut unlisted = stored.all::<(Vec<u8>,)>(&mut store.read().await?).await?;
    unlisted.retain(|(section,)| !listed.contains(section.as_slice()));
    for sections in unlisted.chunks(REMOVE_SECTIONS) {
        let delete = |(section,): &(Vec<u8>,)| {
            let before = if released.contains(&section[..]) { now } else { now - UNLISTED_MICROS };
            let delete = "DELETE FROM search_sections
                WHERE library = $1 AND section = $2 AND written_at < $3";
            sql!(delete, library, &section[..], before)
        };
        Changes::deleting(sections.iter().map(delete).collect()).write(store).await?;
    }
    Ok(())
}
