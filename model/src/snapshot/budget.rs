//! A bound on how much of a version one question may read.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use bytes::Bytes;
use zstd::zstd_safe::get_frame_content_size;

use super::{PageSource, Snapshot};
use crate::Digest;

struct Budgeted {
    source: Arc<dyn PageSource>,
    budget: u64,
    spent: AtomicU64,
}

impl Snapshot {
    /// The same version, which fails with [`io::ErrorKind::QuotaExceeded`] once it has read pages
    /// that unpack to more than `bytes`.
    #[must_use]
    pub fn with_budget(&self, bytes: u64) -> Self {
        let source = Budgeted { source: self.0.source.clone(), budget: bytes, spent: 0.into() };
        Self::new(self.manifest().clone(), Arc::new(source))
    }
}

impl PageSource for Budgeted {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        let pages = self.source.load(hashes)?;
        // A page that does not state its size is damaged, and fails when it is unpacked.
        let bytes = pages
            .iter()
            .filter_map(|page| get_frame_content_size(page).ok()?)
            .fold(0, u64::saturating_add);
        if self.spent.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes) > self.budget {
            return Err(io::ErrorKind::QuotaExceeded.into());
        }
        Ok(pages)
    }
}
