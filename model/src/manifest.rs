//! The table of contents of a version.

use std::{collections::BTreeMap, io};

use keelhub_proto::{Kind, v1::ManifestEntry};
use prost::Message;

use crate::{Digest, KindSet, Page, PageInfo, RawRecord, page::PageWriter, schema};

/// The list of a version's pages, with a summary of each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    /// The records that every reader sees.
    pub technical: Part,
    /// The records that only a commercial reader sees.
    pub commercial: Part,
}

/// The technical or the commercial half of a version.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Part {
    /// Its pages, in key order.
    pub pages: Vec<PageInfo>,
    /// Its records, counted by entity.
    pub counts: BTreeMap<Kind, u64>,
}

impl Manifest {
    /// The digest of all its records.
    pub fn digest(&self) -> Digest {
        Digest::of_pages(self.pages().map(|page| &page.hash))
    }

    /// The digest of its technical records.
    pub fn technical_digest(&self) -> Digest {
        Digest::of_pages(self.technical.pages.iter().map(|page| &page.hash))
    }

    /// The technical pages, then the commercial ones.
    pub fn pages(&self) -> impl Iterator<Item = &PageInfo> {
        self.technical.pages.iter().chain(&self.commercial.pages)
    }

    /// All its records, counted by entity.
    pub fn counts(&self) -> BTreeMap<Kind, u64> {
        let mut counts = self.technical.counts.clone();
        for (kind, count) in &self.commercial.counts {
            *counts.entry(*kind).or_default() += count;
        }
        counts
    }

    /// The bytes to store.
    pub fn pack(&self) -> io::Result<Vec<u8>> {
        let stored = stored::Manifest {
            technical: Some((&self.technical).into()),
            commercial: Some((&self.commercial).into()),
        };
        zstd::encode_all(stored.encode_to_vec().as_slice(), 1)
    }

    /// The inverse of [`Self::pack`].
    pub fn unpack(bytes: &[u8]) -> io::Result<Self> {
        let stored = stored::Manifest::decode(zstd::decode_all(bytes)?.as_slice())?;
        let part = |part: Option<stored::Part>| {
            part.and_then(stored::Part::read).ok_or_else(|| {
                let message = "a version is damaged, or was stored by a newer release of Keelhub";
                io::Error::new(io::ErrorKind::InvalidData, message)
            })
        };
        Ok(Self { technical: part(stored.technical)?, commercial: part(stored.commercial)? })
    }
}

impl From<&PageInfo> for ManifestEntry {
    fn from(page: &PageInfo) -> Self {
        let numbers = |kinds: KindSet| kinds.iter().map(|it| schema::entity(it).number).collect();
        Self {
            sha256: page.hash.0.into(),
            first_key: page.first_key.clone(),
            size: page.size,
            record_count: page.records,
            entities: numbers(page.kinds),
            reach: numbers(page.reach),
            strays: numbers(page.strays),
        }
    }
}

impl TryFrom<ManifestEntry> for PageInfo {
    type Error = io::Error;

    /// Leaves out the entities that only a newer hub knows. A page that holds one is refused when
    /// it is [verified](Self::verify).
    fn try_from(entry: ManifestEntry) -> io::Result<Self> {
        let kinds = |all: Vec<u32>| all.into_iter().filter_map(Kind::from_field_number).collect();
        Ok(Self {
            hash: Digest(entry.sha256.as_slice().try_into().map_err(io::Error::other)?),
            first_key: entry.first_key,
            size: entry.size,
            records: entry.record_count,
            kinds: kinds(entry.entities),
            reach: kinds(entry.reach),
            strays: kinds(entry.strays),
        })
    }
}

/// Builds a manifest from records, handing out each page as it is cut.
#[derive(Debug, Default)]
pub(crate) struct ManifestBuilder {
    /// Technical, then commercial.
    parts: [PartBuilder; 2],
}

impl ManifestBuilder {
    /// Adds a record, and returns the page that it ends, if any. Technical records must come in key
    /// order, and so must commercial ones.
    pub(crate) fn push(&mut self, record: &RawRecord, commercial: bool) -> Option<Page> {
        self.parts[usize::from(commercial)].push(record)
    }

    /// The manifest, and the pages that were still open.
    pub(crate) fn finish(self) -> (Manifest, Vec<Page>) {
        let [(technical, first), (commercial, second)] = self.parts.map(PartBuilder::finish);
        (Manifest { technical, commercial }, first.into_iter().chain(second).collect())
    }
}

/// Builds one half of a manifest, from records and from pages of another version.
#[derive(Debug)]
pub(crate) struct PartBuilder {
    writer: PageWriter,
    pages: Vec<PageInfo>,
    counts: [u64; Kind::ALL.len()],
}

impl Default for PartBuilder {
    fn default() -> Self {
        Self::after(&Part::default())
    }
}

impl PartBuilder {
    /// Starts from the record counts of `base`. Each page of `base` must then go to [`Self::keep`]
    /// or [`Self::drop_page`].
    pub(crate) fn after(base: &Part) -> Self {
        let counts = std::array::from_fn(|n| base.counts.get(&Kind::ALL[n]).copied().unwrap_or(0));
        Self { writer: PageWriter::default(), pages: Vec::new(), counts }
    }

    /// Reuses the next page of the base, and returns whether it could: not while an unfinished page
    /// has to continue into it.
    pub(crate) fn keep(&mut self, page: &PageInfo) -> bool {
        self.pages.extend(self.writer.is_empty().then(|| page.clone()));
        self.writer.is_empty()
    }

    /// Subtracts the records of a page of the base from the counts.
    pub(crate) fn drop_page(&mut self, records: &[RawRecord]) {
        for record in records {
            let count = &mut self.counts[record.kind() as usize];
            *count = count.saturating_sub(1);
        }
    }

    /// Takes the next record in key order, and returns the page that it ends, if any.
    pub(crate) fn push(&mut self, record: &RawRecord) -> Option<Page> {
        self.counts[record.kind() as usize] += 1;
        self.writer.push(record).inspect(|page| self.pages.push(page.info.clone()))
    }

    /// The part, and the page that was still open.
    pub(crate) fn finish(mut self) -> (Part, Option<Page>) {
        let last = self.writer.flush().inspect(|page| self.pages.push(page.info.clone()));
        let counts = Kind::ALL.iter().copied().zip(self.counts).filter(|(_, count)| *count > 0);
        (Part { pages: self.pages, counts: counts.collect() }, last)
    }
}

/// The stored form. Entities are named by their field numbers in a record, which never change.
mod stored {
    use super::{BTreeMap, Digest, Kind, KindSet, Message, PageInfo, schema};

    #[derive(Message)]
    pub(super) struct Manifest {
        #[prost(message, optional, tag = "1")]
        pub technical: Option<Part>,
        #[prost(message, optional, tag = "2")]
        pub commercial: Option<Part>,
    }

    #[derive(Message)]
    pub(super) struct Part {
        #[prost(message, repeated, tag = "1")]
        pages: Vec<Page>,
        #[prost(btree_map = "uint32, uint64", tag = "2")]
        counts: BTreeMap<u32, u64>,
        /// Unset by the first release, whose pages may hold strays of any of their entities.
        #[prost(bool, tag = "3")]
        lists_strays: bool,
    }

    #[derive(Message)]
    struct Page {
        #[prost(bytes = "vec", tag = "1")]
        hash: Vec<u8>,
        #[prost(string, tag = "2")]
        first_key: String,
        #[prost(uint32, tag = "3")]
        size: u32,
        #[prost(uint32, repeated, tag = "4")]
        kinds: Vec<u32>,
        #[prost(uint32, repeated, tag = "5")]
        reach: Vec<u32>,
        #[prost(uint32, tag = "6")]
        records: u32,
        #[prost(uint32, repeated, tag = "7")]
        strays: Vec<u32>,
    }

    impl From<&super::Part> for Part {
        fn from(part: &super::Part) -> Self {
            let number = |kind| schema::entity(kind).number;
            let page = |page: &PageInfo| Page {
                hash: page.hash.0.to_vec(),
                first_key: page.first_key.clone(),
                size: page.size,
                records: page.records,
                kinds: page.kinds.iter().map(number).collect(),
                reach: page.reach.iter().map(number).collect(),
                strays: page.strays.iter().map(number).collect(),
            };
            Self {
                pages: part.pages.iter().map(page).collect(),
                counts: part.counts.iter().map(|(kind, count)| (number(*kind), *count)).collect(),
                lists_strays: true,
            }
        }
    }

    impl Part {
        pub(super) fn read(self) -> Option<super::Part> {
            let kinds = |numbers: Vec<u32>| -> Option<KindSet> {
                numbers.into_iter().map(Kind::from_field_number).collect()
            };
            let page = |page: Page| {
                let held = kinds(page.kinds)?;
                Some(PageInfo {
                    hash: Digest(page.hash.try_into().ok()?),
                    first_key: page.first_key,
                    size: page.size,
                    records: page.records,
                    kinds: held,
                    reach: kinds(page.reach)?,
                    strays: if self.lists_strays { kinds(page.strays)? } else { held },
                })
            };
            let count = |(number, count)| Some((Kind::from_field_number(number)?, count));
            Some(super::Part {
                pages: self.pages.into_iter().map(page).collect::<Option<_>>()?,
                counts: self.counts.into_iter().map(count).collect::<Option<_>>()?,
            })
        }
    }
}
