//! Taking turns to add a version, so that a slow push is not overtaken for ever by quick ones.
//!
//! A push that was overtaken queues for a [`Turn`]. While a library has live turns, only the push
//! with the earliest may commit, on any hub process. A turn is a row of `pushes` whose `started_at`
//! is 0 and whose id is its place in the queue. Its process renews it, so a crash soon frees the
//! library, and the sweep removes the row like any abandoned lease. Turns decide only who goes
//! first: a push is correct without one.

use std::{convert::Infallible, time::Duration};

use keelhub_model::LibraryName;
use tokio::{
    sync::oneshot,
    time::{sleep, timeout},
};

use super::{Connection, Store, sql::sql};
use crate::{
    caller::Owned,
    clock,
    error::{Error, Result},
};

const RENEW_INTERVAL: Duration = Duration::from_secs(2);
/// A turn lapses when it has not been renewed for this many microseconds, or when the clock was
/// set back by as many.
const LIFETIME: i64 = 10_000_000;
/// A waiting push looks at the queue after this long, and then after twice the last pause.
const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);

/// A place in a library's queue, which is given up when it is dropped.
pub(crate) struct Turn {
    pub place: Place,
    _release: oneshot::Sender<Infallible>,
}

/// A lower place goes first.
#[derive(Clone, Copy)]
pub(crate) struct Place(i64);

impl Place {
    /// The place of a push that has no turn.
    pub(crate) const LAST: Self = Self(i64::MAX);

    /// Whether no other push to the library goes before this one.
    pub(crate) async fn is_first(
        self,
        connection: &mut Connection,
        library: &Owned,
    ) -> Result<bool> {
        let now = clock::now();
        let earlier = sql!(
            "SELECT id FROM pushes
             WHERE library = $1 AND started_at = 0 AND id < $2 AND written_at BETWEEN $3 AND $4
             LIMIT 1",
            &**library,
            self.0,
            now - LIFETIME,
            now + LIFETIME,
        );
        Ok(earlier.optional::<(i64,)>(connection).await?.is_none())
    }
}

impl Turn {
    /// Joins the library's queue, and waits until all turns before this one are over.
    pub(crate) async fn wait(store: &Store, library: &Owned) -> Result<Self> {
        let ((joined, place), (release, released)) = (oneshot::channel(), oneshot::channel());
        let (own_store, name) = (store.clone(), LibraryName::clone(library));
        // Spawned, so that the row is removed whenever the caller goes away.
        tokio::spawn(async move {
            let place = join(&own_store, name).await;
            let held = place.as_ref().ok().copied();
            drop(joined.send(place));
            if let Some(place) = held
                && let Err(error) = hold(&own_store, place, released).await
            {
                tracing::debug!(%error, "the turn of a push is left to lapse");
            }
        });
        let place = place.await.map_err(|_| Error::stopping())??;
        let mut pause = FIRST_PAUSE;
        while !place.is_first(&mut store.read().await?, library).await? {
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
        Ok(Self { place, _release: release })
    }
}

async fn join(store: &Store, library: LibraryName) -> Result<Place> {
    let write = store.write_bulk(move |tx| {
        Box::pin(async move {
            let last = sql!("SELECT COALESCE(MAX(id), 0) FROM pushes WHERE started_at = 0");
            let (last,): (i64,) = last.one(&mut tx.connection).await?;
            // Starting from the clock keeps a lapsed turn's id from being given out again.
            let now = clock::now();
            let id = now.max(last.saturating_add(1));
            let insert =
                "INSERT INTO pushes (id, library, started_at, written_at) VALUES ($1, $2, 0, $3)";
            sql!(insert, id, &library, now).run(&mut tx.connection).await.map(|_| Place(id))
        })
    });
    write.await
}

/// Renews a turn until it is released, and then removes it.
async fn hold(
    store: &Store,
    place: Place,
    mut released: oneshot::Receiver<Infallible>,
) -> Result<()> {
    while timeout(RENEW_INTERVAL, &mut released).await.is_err() {
        let renew = sql!("UPDATE pushes SET written_at = $2 WHERE id = $1", place.0, clock::now());
        store.write_bulk(|tx| Box::pin(renew.run(&mut tx.connection))).await?;
    }
    let remove = sql!("DELETE FROM pushes WHERE id = $1", place.0);
    store.write_bulk(|tx| Box::pin(remove.run(&mut tx.connection))).await.map(drop)
}
