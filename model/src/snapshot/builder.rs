//! Snapshots that are held in memory.

use std::{io, sync::Arc};

use bytes::Bytes;
use foldhash::HashMap;

use super::{PageSource, Snapshot};
use crate::{
    Digest, Manifest, Page, RawRecord, manifest::ManifestBuilder, propagate::spread_to_referrers,
};

/// Packed pages in memory.
#[derive(Debug, Default)]
struct MemoryPages(HashMap<Digest, Bytes>);

impl PageSource for MemoryPages {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        let page = |hash| self.0.get(hash).cloned().ok_or(io::ErrorKind::NotFound.into());
        hashes.iter().map(page).collect()
    }
}

/// Collects a pull into a [`Snapshot`], at about a tenth of the size of its records.
#[derive(Debug, Default)]
pub struct SnapshotBuilder {
    manifest: ManifestBuilder,
    pages: MemoryPages,
    /// The last technical and the last commercial record.
    last: [Option<RawRecord>; 2],
}

impl SnapshotBuilder {
    /// A builder with no records.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a record. Technical records must come in key order, and so must commercial ones.
    pub fn push(&mut self, record: RawRecord, commercial: bool) -> io::Result<()> {
        let last = &mut self.last[usize::from(commercial)];
        if last.as_ref().is_some_and(|last| last.key_bytes() >= record.key_bytes()) {
            let message = format!("the key {:?} is repeated or out of order", record.key());
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let page = self.manifest.push(&record, commercial);
        *last = Some(record);
        page.map_or(Ok(()), |page| self.store_page(&page))
    }

    /// The snapshot of the records that were pushed.
    pub fn finish(mut self) -> io::Result<Snapshot> {
        let (manifest, last_pages) = std::mem::take(&mut self.manifest).finish();
        last_pages.iter().try_for_each(|page| self.store_page(page))?;
        Ok(self.finish_with(manifest))
    }

    pub(crate) fn store_page(&mut self, page: &Page) -> io::Result<()> {
        self.pages.0.insert(page.info.hash, page.pack()?);
        Ok(())
    }

    /// The snapshot of pages that were cut elsewhere and passed to [`Self::store_page`].
    pub(crate) fn finish_with(self, manifest: Manifest) -> Snapshot {
        Snapshot::new(manifest, Arc::new(self.pages))
    }
}

impl Snapshot {
    /// A snapshot of records in any order, which need not make a valid version, such as a package's.
    /// Their keys must differ.
    pub fn from_records(mut records: Vec<RawRecord>) -> io::Result<Self> {
        records.sort_by(|a, b| a.key_bytes().cmp(b.key_bytes()));
        let place = |key: &[u8]| {
            u32::try_from(records.binary_search_by(|record| record.key_bytes().cmp(key)).ok()?).ok()
        };
        let mut commercial: Vec<bool> = records.iter().map(RawRecord::is_commercial).collect();
        let references = (0..).zip(&records).flat_map(|(from, record)| {
            record.reference_bytes().filter_map(move |(_, key)| Some((from, place(key)?)))
        });
        spread_to_referrers(&mut commercial, references.collect::<Vec<_>>().into_iter());

        let mut builder = SnapshotBuilder::new();
        for (record, commercial) in records.into_iter().zip(commercial) {
            builder.push(record, commercial)?;
        }
        builder.finish()
    }
}

impl Default for Snapshot {
    /// A snapshot with no records.
    fn default() -> Self {
        SnapshotBuilder::new().finish_with(Manifest::default())
    }
}
