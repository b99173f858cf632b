//! The stored form of the index: blocks that are loaded one at a time.
//!
//! A block is a Protobuf message, compressed, behind a checksum that also covers the block's name.
//! So a block that is damaged or misplaced reads as absent, and is built again.

mod categories;
mod column_builder;
mod columns;
mod dictionary;
mod lists;
mod locations;
mod summary;

use std::io;

use bytes::Bytes;
use prost::Message;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

pub(super) use self::{
    categories::Categories,
    column_builder::{ColumnBuilder, Numbers},
    columns::{Column, ColumnName, Columns, Interval, Series},
    dictionary::{Dictionary, DictionaryBuilder, Interner, Words},
    lists::{Lists, Texts, mark},
    locations::Locations,
    summary::{Filter, Summary},
};
use crate::{
    Digest,
    compression::{compress, decompress},
};

/// The version of the stored form. Raise it whenever the same records would give other blocks, as
/// after a change to [`fold`](crate::words::fold). Stored indexes are then built again.
pub const FORMAT: u32 = 1;

/// A section's columns are spread over this many blocks, by the hashes of their names.
const COLUMN_BLOCKS: u8 = 16;
const COMPRESSION_LEVEL: i32 = 1;

/// Which of a section's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part(u8);

impl Part {
    /// Not of a section, but of a whole version.
    pub(super) const HEAD: Self = Self(u8::MAX);
    pub(super) const SUMMARY: Self = Self(0);
    pub(super) const LOCATIONS: Self = Self(1);
    pub(super) const CATEGORIES: Self = Self(2);
    pub(super) const WORDS: Self = Self(3);
    const FIRST_COLUMNS: u8 = 4;
    pub(super) const COUNT: usize = (Self::FIRST_COLUMNS + COLUMN_BLOCKS) as usize;

    /// The block that holds the column whose name has this hash.
    fn of_column(hash: u64) -> Self {
        Self(Self::FIRST_COLUMNS + hash.to_be_bytes()[0] % COLUMN_BLOCKS)
    }

    /// The number that it is stored under.
    pub fn number(self) -> u8 {
        self.0
    }
}

/// A block, ready to be stored.
#[derive(Clone, Debug)]
pub struct Block {
    /// The key of its section.
    pub section: Digest,
    /// Which block of that section.
    pub part: Part,
    /// The bytes to store.
    pub content: Bytes,
}

impl Block {
    pub(super) fn new(section: Digest, part: Part, message: &impl Message) -> io::Result<Self> {
        let plain = message.encode_to_vec();
        let length = (plain.len() as u64).to_le_bytes();
        let body = [length.as_slice(), &compress(&plain, COMPRESSION_LEVEL)?].concat();
        let content = [checksum(section, part, &body).as_slice(), &body].concat().into();
        Ok(Self { section, part, content })
    }

    /// The message, unless the content is not what [`Self::new`] gave for this name.
    pub(super) fn open<M: Message + Default>(&self) -> Option<M> {
        let (sum, body) = self.content.split_first_chunk()?;
        let is_sound = *sum == checksum(self.section, self.part, body);
        let (length, packed) = body.split_first_chunk().filter(|_| is_sound)?;
        let plain = decompress(packed, u64::from_le_bytes(*length).try_into().ok()?).ok()?;
        M::decode(Bytes::from(plain)).ok()
    }
}

/// The content of a block, as it is kept in memory.
pub(super) trait Content: Message + Default + 'static {
    /// About how many bytes of memory it takes.
    fn footprint(&self) -> usize;
}

fn checksum(key: Digest, part: Part, body: &[u8]) -> [u8; 16] {
    let mut sum = Xxh3::new();
    for bytes in [&FORMAT.to_le_bytes(), key.0.as_slice(), &[part.0], body] {
        sum.update(bytes);
    }
    sum.digest128().to_le_bytes()
}

/// The hash of a word, a name or a key. It is part of the stored form.
pub(super) fn hash(bytes: impl AsRef<[u8]>) -> u64 {
    xxh3_64(bytes.as_ref())
}

/// A length or an index in a block. Building a section refuses far fewer items than overflow it.
pub(super) fn narrow(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_opens_only_whole_and_under_its_own_name() {
        let (key, message) = (Digest::of(b"section"), "bilge pump".to_owned());
        let stored = Block::new(key, Part::WORDS, &message).unwrap().content;
        let open = |section, part, stored: &[u8]| {
            Block { section, part, content: stored.to_vec().into() }.open::<String>()
        };

        assert_eq!(open(key, Part::WORDS, &stored), Some(message));
        assert_eq!(open(key, Part::CATEGORIES, &stored), None);
        assert_eq!(open(Digest::of(b"another"), Part::WORDS, &stored), None);
        for place in 0..stored.len() {
            let mut damaged = stored.to_vec();
            damaged[place] ^= 1;
            assert_eq!(open(key, Part::WORDS, &damaged), None);
            assert_eq!(open(key, Part::WORDS, &stored[..place]), None);
        }
    }
}
