//! A version that shares most of its pages with another.

use std::{io, sync::Arc};

use bytes::Bytes;
use foldhash::HashMap;

use super::{PageSource, Snapshot};
use crate::{Digest, Manifest};

struct Overlay {
    own: HashMap<Digest, Bytes>,
    base: Arc<dyn PageSource>,
}

impl Snapshot {
    /// The version with this manifest, whose pages are among the packed `pages` or in this snapshot.
    pub(crate) fn overlaid(&self, manifest: Manifest, pages: HashMap<Digest, Bytes>) -> Self {
        Self::new(manifest, Arc::new(Overlay { own: pages, base: self.0.source.clone() }))
    }
}

impl PageSource for Overlay {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        let shared: Vec<_> =
            hashes.iter().copied().filter(|it| !self.own.contains_key(it)).collect();
        let mut shared = self.base.load(&shared)?.into_iter();
        let pages = hashes.iter().map(|hash| self.own.get(hash).cloned().or_else(|| shared.next()));
        pages.collect::<Option<_>>().ok_or(io::ErrorKind::NotFound.into())
    }
}
