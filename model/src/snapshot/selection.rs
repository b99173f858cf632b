//! Choosing the pages that may hold some records, from the manifest alone.

use std::{io, ops::Range};

use fixedbitset::FixedBitSet;

use super::Snapshot;
use crate::{Kind, KindSet, Manifest, PageInfo, RawRecord, keys};

/// Some pages of a snapshot. They hold other records besides those that they were chosen for.
pub(crate) struct Selection<'a> {
    snapshot: &'a Snapshot,
    /// By position in the manifest.
    chosen: FixedBitSet,
}

impl<'a> Selection<'a> {
    /// No pages yet.
    pub(crate) fn new(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, chosen: FixedBitSet::with_capacity(snapshot.manifest().pages().count()) }
    }

    /// Adds the pages for the items whose keys are [made from](keys::is_made_from) this id.
    pub(crate) fn add_item(&mut self, kind: Kind, id: &str) {
        self.add_variants(&keys::item(kind, id));
        if let Some(stem) = keys::stem(id).map(|stem| keys::item(kind, stem)) {
            self.add_span(&format!("{stem}~"), &format!("{stem}\x7f"));
        }
    }

    /// Adds the pages for the item with this key, its variants, and all records beneath them.
    pub(crate) fn add_family(&mut self, key: &str) {
        self.add_variants(key);
        self.add_beneath(key);
    }

    /// Adds the pages for the records that refer to any of `keys`, whose entities are among `kinds`.
    pub(crate) fn add_referrers<'k>(
        &mut self,
        keys: impl Iterator<Item = &'k str>,
        kinds: KindSet,
    ) {
        keys.for_each(|key| self.add_beneath(key));
        self.add_where(|page| page.reach.intersects(&kinds));
    }

    /// Adds each page whose summary passes a test.
    pub(crate) fn add_where(&mut self, is_wanted: impl Fn(&PageInfo) -> bool) {
        let pages = self.snapshot.manifest().pages().enumerate();
        self.chosen.extend(pages.filter(|(_, page)| is_wanted(page)).map(|(position, _)| position));
    }

    /// The records of the pages, in the order of [`Snapshot::records`].
    pub(crate) fn records(&self) -> impl Iterator<Item = io::Result<RawRecord>> + use<> {
        let manifest = self.snapshot.manifest();
        let pages = self.chosen.ones().filter_map(|position| manifest.pages().nth(position));
        self.snapshot.read_records(pages.collect())
    }

    fn add_variants(&mut self, key: &str) {
        self.add_span(key, &format!("{key}\0"));
        self.add_span(&format!("{key}#"), &format!("{key}$"));
    }

    fn add_beneath(&mut self, key: &str) {
        for positions in beneath(self.snapshot.manifest(), key) {
            self.chosen.insert_range(positions);
        }
    }

    fn add_span(&mut self, from: &str, until: &str) {
        for positions in span(self.snapshot.manifest(), from, until) {
            self.chosen.insert_range(positions);
        }
    }
}

/// The positions of the technical and of the commercial pages that may hold a key beneath `key`.
pub(super) fn beneath(manifest: &Manifest, key: &str) -> [Range<usize>; 2] {
    // "0" is the character after "/".
    span(manifest, &format!("{key}/"), &format!("{key}0"))
}

/// The same for the keys from `from` up to, but without, `until`.
fn span(manifest: &Manifest, from: &str, until: &str) -> [Range<usize>; 2] {
    let Manifest { technical, commercial } = manifest;
    [(0, technical), (technical.pages.len(), commercial)].map(|(offset, part)| {
        let start = part.pages.partition_point(|page| page.first_key.as_str() <= from);
        let end = part.pages.partition_point(|page| page.first_key.as_str() < until);
        offset + start.saturating_sub(1).min(end)..offset + end
    })
}
