//! Cutting a version into sections, and indexing each from its own pages.
//!
//! A section is the products in a range of keys. Keys decide where the ranges end, and a section's
//! key is the hash of the pages that it is built from. So versions share every section that they did
//! not change, and a technical reader's sections are built from no commercial page.
//!
//! This needs each product's relations and properties to lie near it, as they do with the
//! [keys that importers give](crate::keys). A version whose records are scattered is one section.

mod assemble;
mod properties;
mod scan;

use std::{
    io, iter,
    ops::Range,
    sync::{
        LazyLock,
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
    thread,
};

use keelhub_proto::Kind;
use sha2::{Digest as _, Sha256};

use self::scan::Scan;
use super::block::{Block, FORMAT, Summary};
use crate::{Digest, KindSet, LibraryName, Manifest, PageInfo, Snapshot, cancel};

/// A section has at least this many records, or [`MAX_BYTES`] of them, unless it is the last. Unit
/// tests cut many sections from few records.
const MIN_RECORDS: u64 = if cfg!(test) { 1 } else { 16_384 };
const MAX_BYTES: u64 = 16 << 20;
/// After that, one page in so many starts the next section.
const MEAN_FURTHER_PAGES: u32 = if cfg!(test) { 1 } else { 32 };
/// The most pages past its range that a section reads for the records beneath its last products.
const MAX_OVERHANG_PAGES: usize = if cfg!(test) { 8 } else { 32 };

/// How many threads build the sections of one index.
const THREADS: usize = 2;
/// How many built sections may wait while earlier ones are stored.
const QUEUED_SECTIONS: usize = 16;

/// The entities that sections are built from.
static KINDS: LazyLock<KindSet> = LazyLock::new(|| {
    scan::relation_kinds().chain(crate::schema::PROPERTIES).chain([Kind::Product]).collect()
});

/// The plan of one section.
#[derive(Debug)]
pub(super) struct Section {
    pub key: Digest,
    start: String,
    end: Option<String>,
    /// The technical pages and then the commercial.
    pages: Vec<PageInfo>,
    /// The keys in its range that have records beneath them which `pages` lacks.
    uncovered: Vec<String>,
}

/// Why sections were not built.
#[derive(Debug, thiserror::Error)]
pub(super) enum BuildError {
    #[error("a product's records lie outside its section")]
    Scattered,
    #[error("a section has more values than an index holds")]
    TooLarge,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// An indexed section.
pub(super) struct Built {
    pub summary: Summary,
    /// The summary's block is the last, so a stored summary shows that the rest were stored.
    pub blocks: Vec<Block>,
}

impl Section {
    /// The sections of a version, in the order of their keys.
    pub fn plan(library: &LibraryName, manifest: &Manifest) -> Vec<Self> {
        let mut pages: Vec<_> = manifest.pages().collect();
        pages.sort_by(|a, b| a.first_key.cmp(&b.first_key));
        let (mut cuts, mut records, mut bytes) = (Vec::new(), 0, 0);
        for page in pages {
            let is_cut =
                crc32fast::hash(page.first_key.as_bytes()).is_multiple_of(MEAN_FURTHER_PAGES);
            if records >= MIN_RECORDS && is_cut || bytes >= MAX_BYTES {
                cuts.push(page.first_key.as_str());
                (records, bytes) = (0, 0);
            }
            records += u64::from(page.records);
            bytes += u64::from(page.size);
        }
        let starts = iter::once("").chain(cuts.iter().copied());
        let ends = cuts.iter().copied().map(Some).chain([None]);
        starts.zip(ends).map(|(start, end)| Self::new(library, manifest, start, end)).collect()
    }

    /// A whole version as one section.
    pub fn whole(library: &LibraryName, manifest: &Manifest) -> Self {
        Self::new(library, manifest, "", None)
    }

    fn new(library: &LibraryName, manifest: &Manifest, start: &str, end: Option<&str>) -> Self {
        let parts = [&manifest.technical.pages, &manifest.commercial.pages];
        let mut places = parts.map(|pages| overlapping(pages, start, end).collect::<Vec<_>>());
        let (mut uncovered, mut room) = (Vec::new(), MAX_OVERHANG_PAGES);
        for key in end.into_iter().flat_map(overhanging).filter(|key| *key >= start) {
            // "0" is the character after "/".
            let (from, to) = (format!("{key}/"), format!("{key}0"));
            let from = end.unwrap_or_default().max(&from);
            let beneath = parts.map(|pages| overlapping(pages, from, Some(&to)));
            match room.checked_sub(beneath.iter().map(Range::len).sum()) {
                Some(left) => {
                    room = left;
                    places.iter_mut().zip(beneath).for_each(|(places, more)| places.extend(more));
                }
                None => uncovered.push(key.to_owned()),
            }
        }
        let mut pages = Vec::new();
        for (part, mut places) in parts.into_iter().zip(places) {
            places.sort_unstable();
            places.dedup();
            let wanted = places.into_iter().map(|place| &part[place]);
            pages.extend(wanted.filter(|page| page.kinds.intersects(&KINDS)).cloned());
        }

        let mut sum = Sha256::new_with_prefix(format!("{:?}", (FORMAT, library.to_string())));
        for key in
            [start, end.unwrap_or_default()].into_iter().chain(uncovered.iter().map(|k| &**k))
        {
            sum.update((key.len() as u64).to_le_bytes());
            sum.update(key);
        }
        sum.update(Digest::of_pages(pages.iter().map(|page| &page.hash)).0);
        let key = Digest(sum.finalize().into());
        Self { key, start: start.to_owned(), end: end.map(str::to_owned), pages, uncovered }
    }

    fn build(&self, snapshot: &Snapshot) -> Result<Built, BuildError> {
        let mut scan = Scan::new(self);
        for page in snapshot.packed_pages(self.pages.iter().collect()) {
            cancel::check()?;
            let (info, stored) = page?;
            scan.add_page(&info.unpack(&stored)?)?;
        }
        assemble::assemble(scan)
    }

    fn contains(&self, key: &[u8]) -> bool {
        key >= self.start.as_bytes() && self.end.as_ref().is_none_or(|end| key < end.as_bytes())
    }

    fn is_whole(&self) -> bool {
        self.start.is_empty() && self.end.is_none()
    }
}

/// The places of the pages that may hold a key from `start` up to `end`.
fn overlapping(pages: &[PageInfo], start: &str, end: Option<&str>) -> Range<usize> {
    let first = pages.partition_point(|page| *page.first_key <= *start).saturating_sub(1);
    first..pages.partition_point(|page| end.is_none_or(|end| *page.first_key < *end)).max(first)
}

/// The keys before `end` that can have records beneath them at or after it, longest first. Those
/// beneath `pump` follow the keys `pump-2` and `pump.1`.
fn overhanging(end: &str) -> impl Iterator<Item = &str> {
    end.rmatch_indices(|c: char| c <= '/').filter_map(|(length, _)| end.get(..length))
}

/// Indexes sections of `snapshot`, and passes each to `take`, in any order.
pub(super) fn build(
    snapshot: &Snapshot,
    sections: &[&Section],
    mut take: impl FnMut(Built),
) -> Result<(), BuildError> {
    if sections.len() < THREADS {
        return sections.iter().try_for_each(|section| section.build(snapshot).map(&mut take));
    }
    let next = &AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, results) = mpsc::sync_channel(QUEUED_SECTIONS);
        for sender in iter::repeat_n(sender, THREADS) {
            // A thread ends when no section is left, or when a failure has closed the channel.
            let work = move || {
                while let Some(section) = sections.get(next.fetch_add(1, Ordering::Relaxed))
                    && sender.send(section.build(snapshot)).is_ok()
                {}
            };
            thread::Builder::new().spawn_scoped(scope, cancel::inherit(work))?;
        }
        results.into_iter().try_for_each(|built| built.map(&mut take))
    })
}
