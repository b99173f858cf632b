//! Pages of records, and the digest that is built from them.
//!
//! A version's technical records, in the byte order of their keys, are cut into pages, and so are
//! its commercial ones. A page ends after a record whose key has a CRC-32 that is a multiple of 512,
//! or that brings the page to 1 MiB. A page's bytes are a `RecordBatch` of canonical records, and its
//! hash is their SHA-256. The digest is the SHA-256 of the technical pages' hashes followed by the
//! commercial pages'. Since keys decide the cuts, versions share every page that they did not change.

use std::{io, iter, mem};

use bytes::{Buf, Bytes};
use keelhub_proto::v1::PackedPage;

use crate::{
    Digest, KindSet, RawRecord,
    compression::{compress, decompress},
    keys,
    record::wire::{Fields, Wire},
};

const MEAN_RECORDS: u32 = 512;
const MAX_BYTES: usize = 1 << 20;
/// The most that a received page is decompressed to, whatever size the hub claims for it.
const MAX_RECEIVED_BYTES: usize = 64 << 20;
const RECORDS_FIELD: u32 = 1;
const COMPRESSION_LEVEL: i32 = 1;

/// The summary of a page that a [`Manifest`](crate::Manifest) holds, so that the page need not be
/// read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageInfo {
    /// The SHA-256 of its bytes, by which it is stored.
    pub hash: Digest,
    /// The least key in it.
    pub first_key: String,
    /// Its length before compression.
    pub size: u32,
    /// How many records it holds.
    pub records: u32,
    /// The entities in it.
    pub kinds: KindSet,
    /// The entities that its records may refer to elsewhere in the version. A reference to a key
    /// above the record's own, as from `pump/head` to `pump`, does not count.
    pub reach: KindSet,
    /// The entities of which it may hold *strays*: records that cannot be found from an id or from
    /// their subject's key, because they are not [keyed as an import keys them](crate::keys).
    pub strays: KindSet,
}

impl PageInfo {
    /// Whether this summary matches these records.
    pub fn describes(&self, records: &[RawRecord]) -> bool {
        let mut summary = PageSummary::default();
        for record in records {
            summary.add(record);
        }
        // The first release did not look for strays, so its summaries allow for any.
        summary.strays |= self.strays;
        summary.describe(self.hash, self.size) == *self
    }

    /// Checks a page that a hub sent for this summary: its hash, and that every record is
    /// well-formed. Only then is it safe to [unpack](Self::unpack).
    pub fn verify(&self, content: &[u8]) -> io::Result<()> {
        let bytes = inflate(content, (self.size as usize).min(MAX_RECEIVED_BYTES), self.hash)?;
        let mut records = Vec::new();
        let is_canonical =
            RawRecord::parse_batch(&bytes, &mut records).map_err(io::Error::other)?;
        let is_whole = is_canonical
            && (records.len(), bytes.len()) == (self.records as usize, self.size as usize);
        if is_whole { Ok(()) } else { Err(damaged(self.hash)) }
    }

    /// The records of the page, given its stored bytes.
    pub fn unpack(&self, stored: &[u8]) -> io::Result<Vec<RawRecord>> {
        let bytes = inflate(stored, self.size as usize, self.hash)?;
        let mut records = Vec::with_capacity(self.records as usize);
        for record in encoded_records(&bytes) {
            records.push(RawRecord::frame(record).map_err(|_| damaged(self.hash))?);
        }
        Ok(records)
    }
}

/// Adds the records of a page that a hub sent to `records`, and returns its hash. Fails if the content
/// does not match the hash, or with a [`RecordError`](crate::RecordError) inside if a record is not
/// well-formed.
pub fn unpack_page(packed: &PackedPage, records: &mut Vec<RawRecord>) -> io::Result<Digest> {
    let hash = Digest(packed.sha256.as_slice().try_into().map_err(io::Error::other)?);
    let size = usize::try_from(packed.size).unwrap_or_default().min(MAX_RECEIVED_BYTES);
    let bytes = inflate(&packed.content, size, hash)?;
    RawRecord::parse_batch(&bytes, records).map_err(io::Error::other)?;
    Ok(hash)
}

fn inflate(stored: &[u8], size: usize, hash: Digest) -> io::Result<Bytes> {
    let bytes = decompress(stored, size).ok().filter(|all| Digest::of(all) == hash);
    bytes.map(Bytes::from).ok_or_else(|| damaged(hash))
}

fn encoded_records(page: &Bytes) -> impl Iterator<Item = Bytes> + use<> {
    let mut rest = page.clone();
    iter::from_fn(move || {
        let mut fields = Fields::new(&rest);
        let length = fields.next()?.1.bytes().len();
        rest.advance(rest.len() - fields.rest() - length);
        Some(rest.split_to(length))
    })
}

fn damaged(page: Digest) -> io::Error {
    let message =
        format!("page {page} is damaged; the hub's operator must restore it from a backup");
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// A page that has just been cut.
#[derive(Debug)]
pub struct Page {
    /// Its entry in the manifest.
    pub info: PageInfo,
    bytes: Vec<u8>,
}

impl Page {
    /// The bytes to store.
    pub fn pack(&self) -> io::Result<Bytes> {
        let mut packed = compress(&self.bytes, COMPRESSION_LEVEL)?;
        packed.shrink_to_fit();
        Ok(packed.into())
    }
}

/// The summary of the records that have been added to a page so far.
#[derive(Debug, Default)]
struct PageSummary {
    first_key: String,
    records: u32,
    kinds: KindSet,
    reach: KindSet,
    strays: KindSet,
}

impl PageSummary {
    fn describe(self, hash: Digest, size: u32) -> PageInfo {
        let Self { first_key, records, kinds, reach, strays } = self;
        PageInfo { hash, first_key, size, records, kinds, reach, strays }
    }

    fn add(&mut self, record: &RawRecord) {
        if self.records == 0 {
            self.first_key.push_str(record.key());
        }
        self.records += 1;
        self.kinds.insert(record.kind());
        for (attribute, target) in record.reference_bytes() {
            if keys::is_beneath(record.key_bytes(), target) {
                continue;
            }
            if !target.starts_with(b"/") {
                self.reach |= attribute.targets().copied().unwrap_or_default();
            }
            if record.entity_type().subject == Some(attribute.index) {
                self.strays.insert(record.kind());
            }
        }
        if keys::is_item(record.kind())
            && let Some(id) = record.text("id")
            && !keys::is_made_from(record.key(), record.kind(), id)
        {
            self.strays.insert(record.kind());
        }
    }
}

/// Adds a record to the bytes of a page, and says whether the page ends with it.
fn append(page: &mut Vec<u8>, record: &RawRecord) -> bool {
    Wire::Bytes(record.as_bytes()).write(RECORDS_FIELD, page);
    crc32fast::hash(record.key_bytes()).is_multiple_of(MEAN_RECORDS) || page.len() >= MAX_BYTES
}

/// Cuts records that come in key order into pages.
#[derive(Debug, Default)]
pub(crate) struct PageWriter {
    summary: PageSummary,
    bytes: Vec<u8>,
}

impl PageWriter {
    /// Whether the next record starts a page.
    pub(crate) fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Takes the next record, and returns the page that it ends, if any.
    pub(crate) fn push(&mut self, record: &RawRecord) -> Option<Page> {
        self.summary.add(record);
        if append(&mut self.bytes, record) { self.flush() } else { None }
    }

    /// Ends the page that is open, if any.
    pub(crate) fn flush(&mut self) -> Option<Page> {
        let size = u32::try_from(self.bytes.len()).ok().filter(|size| *size > 0)?;
        let info = mem::take(&mut self.summary).describe(Digest::of(&self.bytes), size);
        let page = Page { info, bytes: self.bytes.clone() };
        self.bytes.clear();
        Some(page)
    }
}

/// Computes a version's digest from its records as a pull gives them, keeping none of them.
#[derive(Debug, Default)]
pub struct Digester {
    /// For the technical records and then the commercial: the unfinished page, and the hashes of
    /// the finished ones.
    parts: [(Vec<u8>, Vec<Digest>); 2],
}

impl Digester {
    /// A digester with no records.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a record. Technical records must come in key order, and so must commercial ones.
    pub fn push(&mut self, record: &RawRecord, commercial: bool) {
        let (page, hashes) = &mut self.parts[usize::from(commercial)];
        if append(page, record) {
            hashes.push(Digest::of(page));
            page.clear();
        }
    }

    /// The digest of the records that were pushed.
    pub fn finish(mut self) -> Digest {
        for (page, hashes) in self.parts.iter_mut().filter(|(page, _)| !page.is_empty()) {
            hashes.push(Digest::of(page));
        }
        Digest::of_pages(self.parts.iter().flat_map(|(_, hashes)| hashes))
    }
}
