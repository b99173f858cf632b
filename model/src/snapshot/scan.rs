//! Reading a snapshot from end to end.

use std::{collections::VecDeque, io, iter, sync::Arc, vec};

use bytes::Bytes;

use super::{Location, PageSource, Snapshot};
use crate::{KindSet, PageInfo, RawRecord, cancel, join::join};

/// About how many bytes of records are asked of the page source at a time.
const READ_AHEAD: u64 = 4 << 20;

impl Snapshot {
    /// Every record as a pull gives them: the technical in key order, then the commercial.
    pub fn records(&self) -> impl Iterator<Item = io::Result<RawRecord>> + Send + use<> {
        self.read_records(self.manifest().pages().collect())
    }

    /// The records of one entity or of several, in the order of [`Self::records`].
    pub fn of_kind<K: Into<KindSet>>(
        &self,
        kinds: K,
    ) -> impl Iterator<Item = io::Result<RawRecord>> + Send + use<K> {
        let kinds = kinds.into();
        let pages = self.manifest().pages().filter(|page| page.kinds.intersects(&kinds));
        self.read_records(pages.collect())
            .filter(move |record| !matches!(record, Ok(record) if !kinds.contains(record.kind())))
    }

    /// As [`Self::of_kind`], with the location of each record.
    pub(crate) fn located(
        &self,
        kinds: KindSet,
    ) -> impl Iterator<Item = io::Result<(Location, RawRecord)>> + use<> {
        let (numbers, pages): (Vec<u32>, Vec<_>) = (0..)
            .zip(self.manifest().pages())
            .filter(|(_, page)| page.kinds.intersects(&kinds))
            .unzip();
        numbers.into_iter().zip(self.read_pages(pages)).flat_map(move |(page, records)| {
            let (records, error) =
                records.map_or_else(|e| (Vec::new(), Some(Err(e))), |r| (r, None));
            let wanted = (0..).zip(records).filter(move |(_, raw)| kinds.contains(raw.kind()));
            wanted.map(move |(record, raw)| Ok((Location { page, record }, raw))).chain(error)
        })
    }

    /// Every record in key order, with whether it is commercial.
    pub fn sorted(&self) -> impl Iterator<Item = io::Result<(RawRecord, bool)>> + Send + use<> {
        self.sorted_pages(&|_| true)
    }

    /// The records of each of these pages of the snapshot.
    fn read_pages(
        &self,
        pages: Vec<&PageInfo>,
    ) -> impl Iterator<Item = io::Result<Vec<RawRecord>>> + Send + use<> {
        self.packed_pages(pages).map(|page| page.and_then(|(info, stored)| info.unpack(&stored)))
    }

    /// Each of these pages of the snapshot with its stored bytes, which are not checked.
    pub fn packed_pages(
        &self,
        pages: Vec<&PageInfo>,
    ) -> impl Iterator<Item = io::Result<(PageInfo, Bytes)>> + Send + use<> {
        let unread = pages.into_iter().cloned().collect();
        PageLoader { source: self.0.source.clone(), unread, loaded: Vec::new().into_iter() }
    }

    pub(super) fn sorted_pages(
        &self,
        is_wanted: &dyn Fn(&PageInfo) -> bool,
    ) -> impl Iterator<Item = io::Result<(RawRecord, bool)>> + Send + use<> {
        let read = |pages: &[PageInfo]| {
            self.read_records(pages.iter().filter(|page| is_wanted(page)).collect())
        };
        join(read(&self.manifest().technical.pages), read(&self.manifest().commercial.pages))
            .filter_map(|pair| match pair {
                Ok((Some(technical), _)) => Some(Ok((technical, false))),
                Ok((None, commercial)) => commercial.map(|record| Ok((record, true))),
                Err(error) => Some(Err(error)),
            })
    }

    /// The records of these pages of the snapshot.
    pub fn read_records(
        &self,
        pages: Vec<&PageInfo>,
    ) -> impl Iterator<Item = io::Result<RawRecord>> + Send + use<> {
        let mut pages = self.read_pages(pages);
        let mut records = Vec::new().into_iter();
        iter::from_fn(move || {
            loop {
                if let Some(record) = records.next() {
                    return Some(Ok(record));
                }
                match pages.next()? {
                    Ok(page) => records = page.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
            }
        })
    }
}

/// Loads stored pages in order, [`READ_AHEAD`] bytes at a time.
struct PageLoader {
    source: Arc<dyn PageSource>,
    unread: VecDeque<PageInfo>,
    /// The stored bytes of the first unread pages.
    loaded: vec::IntoIter<Bytes>,
}

impl Iterator for PageLoader {
    type Item = io::Result<(PageInfo, Bytes)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.unread.is_empty() {
            return None;
        } else if let Err(error) = cancel::check() {
            self.unread.clear();
            return Some(Err(error));
        }
        if self.loaded.len() == 0 {
            let mut size = 0;
            let batch = self.unread.iter().take_while(|page| {
                let has_room = size < READ_AHEAD;
                size += u64::from(page.size);
                has_room
            });
            match self.source.load(&batch.map(|page| page.hash).collect::<Vec<_>>()) {
                Ok(loaded) => self.loaded = loaded.into_iter(),
                Err(error) => {
                    self.unread.clear();
                    return Some(Err(error));
                }
            }
        }
        Some(Ok((self.unread.pop_front()?, self.loaded.next().unwrap_or_default())))
    }
}
