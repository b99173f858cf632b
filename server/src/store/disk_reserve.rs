//! Room on SQLite's disk that is kept for revoking certificates when the disk is full.

use std::{
    fs::OpenOptions,
    io::{self, Write},
    path::{Path, PathBuf},
};

use futures_util::future::BoxFuture;
use keelhub_proto::v1::ErrorCause;

use super::{IdempotencyKey, Store, Tx, engine::Engine, random, storable::StorableResponse};
use crate::error::{Error, Result};

/// The reserve is named after the database, with this added.
pub(crate) const RESERVE_EXTENSION: &str = "reserve";
/// The size of a slice of the reserve. A revocation writes about a third of that.
const SLICE_BYTES: u64 = 128 << 10;
/// Other writes use up the rest of a slice once it is released, so each revocation needs its own.
const SLICES: u64 = 8;

impl Store {
    /// Fills the reserve, as far as the disk has room.
    pub(crate) async fn keep_disk_reserve(&self) -> Result<()> {
        let Some(path) = self.reserve_path() else { return Ok(()) };
        Ok(tokio::task::spawn_blocking(move || fill(&path)).await??)
    }

    /// Like [`Self::write_idempotent`], but on a full disk it makes room out of the reserve.
    pub(crate) async fn write_from_reserve<R, F>(&self, key: IdempotencyKey, write: F) -> Result<R>
    where
        R: StorableResponse,
        F: for<'t> FnOnce(&'t mut Tx) -> BoxFuture<'t, Result<R>> + Clone + Send + 'static,
    {
        let mut outcome = self.write_idempotent(key.clone(), write.clone()).await;
        let Some(path) = self.reserve_path() else { return outcome };
        for _ in 0..SLICES {
            if !outcome.as_ref().is_err_and(is_disk_full) {
                break;
            }
            let (path, write) = (path.clone(), write.clone());
            // The slice is released within the transaction, so that no earlier one can take it.
            let retry = self.write_idempotent(key.clone(), move |tx| {
                if let Err(error) = release_slice(&path) {
                    tracing::warn!(%error, "cannot make room out of the reserve");
                }
                write(tx)
            });
            outcome = retry.await;
        }
        outcome
    }

    /// The reserve's file, beside the database.
    fn reserve_path(&self) -> Option<PathBuf> {
        let Engine::Sqlite { readers, .. } = &self.engine else { return None };
        Some(readers.connect_options().get_filename().with_added_extension(RESERVE_EXTENSION))
    }
}

fn is_disk_full(error: &Error) -> bool {
    matches!(error, Error::DiskFull(_)) || error.has_cause(ErrorCause::DiskFull)
}

fn fill(path: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().create(true).append(true).open(path)?;
    let missing = (SLICES * SLICE_BYTES).saturating_sub(file.metadata()?.len());
    if missing == 0 {
        return Ok(());
    }
    // A file system that compresses would keep no room for bytes that repeat.
    let seed = random().cast_unsigned();
    let word = |n: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&n.to_le_bytes(), seed).to_le_bytes();
    file.write_all(&(0..missing.div_ceil(8)).flat_map(word).collect::<Vec<_>>())?;
    file.sync_all()
}

fn release_slice(path: &Path) -> io::Result<()> {
    let file = OpenOptions::new().write(true).open(path)?;
    file.set_len(file.metadata()?.len().saturating_sub(SLICE_BYTES))?;
    file.sync_all()
}
