//! The short description of a section, which lets a search skip it.

use prost::Message;

use super::{ColumnName, Part, hash};
use crate::Digest;

/// The lengths, in bytes, of the starts of a word that the filter holds.
const PREFIX_LENGTHS: [usize; 2] = [3, 5];
/// With [`PROBES`], this lets about one absent item in a hundred pass.
const BITS_PER_ITEM: usize = 12;
const PROBES: u32 = 3;
/// A fuller filter lets more pass, which costs time and never a match.
const MAX_FILTER_BYTES: usize = 8 << 10;

#[derive(Clone, Message)]
pub(crate) struct Summary {
    #[prost(bytes = "vec", tag = "1")]
    key: Vec<u8>,
    /// How many products the section has.
    #[prost(uint32, tag = "2")]
    products: u32,
    /// The stored length of each block, by its number. It is 0 for a block that does not exist.
    #[prost(uint64, repeated, tag = "3")]
    lengths: Vec<u64>,
    #[prost(message, required, tag = "4")]
    pub filter: Filter,
    /// The references to categories in other libraries that its products are in.
    #[prost(string, repeated, tag = "5")]
    pub foreign_categories: Vec<String>,
}

impl Summary {
    pub fn new(
        key: Digest,
        products: u32,
        blocks: &[super::Block],
        filter: Filter,
        foreign_categories: Vec<String>,
    ) -> Self {
        let mut lengths = vec![0; Part::COUNT];
        for block in blocks {
            lengths[usize::from(block.part.0)] = block.content.len() as u64;
        }
        Self { key: key.0.to_vec(), products, lengths, filter, foreign_categories }
    }

    pub fn key(&self) -> Digest {
        Digest(self.key.as_slice().try_into().unwrap_or_default())
    }

    pub fn product_count(&self) -> usize {
        self.products as usize
    }

    /// The stored length of one of its blocks, or 0 if it has no such block.
    pub fn length(&self, part: Part) -> u64 {
        self.lengths.get(usize::from(part.0)).copied().unwrap_or_default()
    }

    pub fn footprint(&self) -> usize {
        size_of::<Self>() + self.encoded_len() + size_of::<u64>() * Part::COUNT
    }
}

/// A Bloom filter of a section's column names and of the starts of its words. It may claim an item
/// that the section lacks, but never denies one that it has.
#[derive(Clone, Message)]
pub(crate) struct Filter {
    #[prost(bytes = "vec", tag = "1")]
    bits: Vec<u8>,
}

impl Filter {
    pub fn new<'a>(
        words: impl Iterator<Item = &'a str>,
        columns: impl Iterator<Item = &'a str>,
    ) -> Self {
        let mut items: Vec<_> = words.flat_map(prefixes).chain(columns.map(hash)).collect();
        items.sort_unstable();
        items.dedup();
        let length = (items.len() * BITS_PER_ITEM).div_ceil(8).clamp(1, MAX_FILTER_BYTES);
        let mut bits = vec![0; length];
        for (byte, mask) in items.into_iter().flat_map(|item| probes(item, length)) {
            bits[byte] |= mask;
        }
        Self { bits }
    }

    pub fn may_have_column(&self, name: &ColumnName) -> bool {
        self.may_hold(name.hash)
    }

    pub fn may_have_word_with_prefix(&self, prefix: &str) -> bool {
        prefixes(prefix).all(|item| self.may_hold(item))
    }

    fn may_hold(&self, item: u64) -> bool {
        let is_set = |(byte, mask)| self.bits.get(byte).is_none_or(|bits: &u8| bits & mask != 0);
        probes(item, self.bits.len()).all(is_set)
    }
}

fn prefixes(word: &str) -> impl Iterator<Item = u64> {
    PREFIX_LENGTHS.into_iter().filter_map(|length| word.as_bytes().get(..length)).map(hash)
}

/// The bits that stand for an item in a filter of `length` bytes, each as a byte and a mask.
fn probes(item: u64, length: usize) -> impl Iterator<Item = (usize, u8)> {
    const BITS: u32 = u64::BITS / PROBES;
    (0..PROBES).map(move |probe| {
        let fraction = (item >> (probe * BITS)) & ((1 << BITS) - 1);
        let bit = usize::try_from((fraction * 8 * length as u64) >> BITS).unwrap_or_default();
        (bit / 8, 1 << (bit % 8))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_passes_every_start_of_its_words_and_few_others() {
        let words: Vec<_> = (0..2000).map(|number| format!("{number:04}größe")).collect();
        let filter = Filter::new(words.iter().map(String::as_str), ["flow"].into_iter());

        for word in &words {
            assert!(
                word.char_indices().all(|(end, _)| filter.may_have_word_with_prefix(&word[..end]))
            );
        }
        assert!(filter.may_have_column(&ColumnName::new("flow".into())));
        let passes = |number| filter.may_have_word_with_prefix(&format!("0{number:03}x"));
        assert!((0..1000).filter(|number| passes(*number)).count() < 30);
    }
}
