//! Many short lists or texts in one allocation.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use prost::Message;

use super::narrow;

/// Lists of numbers.
#[derive(Clone, Message)]
pub(crate) struct Lists {
    /// Where each list ends in `items`.
    #[prost(uint32, repeated, tag = "1")]
    ends: Vec<u32>,
    #[prost(uint32, repeated, tag = "2")]
    items: Vec<u32>,
}

impl Lists {
    /// Makes `count` lists from pairs of a list's index and an item. Each list is sorted, and holds
    /// an item once.
    pub fn from_pairs(count: usize, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let joined = |(list, item)| u64::from(list) << u32::BITS | u64::from(item);
        let mut pairs: Vec<_> = pairs.into_iter().map(joined).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut ends = Vec::with_capacity(count);
        for (place, pair) in pairs.iter().enumerate() {
            ends.resize((pair >> u32::BITS) as usize, narrow(place));
        }
        ends.resize(count, narrow(pairs.len()));
        #[expect(clippy::cast_possible_truncation, reason = "the low half is the item")]
        Self { ends, items: pairs.iter().map(|pair| *pair as u32).collect() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.ends.push(narrow(self.items.len()));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &[u32] {
        self.concat(index..index + 1)
    }

    /// The items of these lists, one list after the other.
    pub fn concat(&self, lists: Range<usize>) -> &[u32] {
        self.items.get(extent(&self.ends, lists)).unwrap_or_default()
    }

    pub fn footprint(&self) -> usize {
        size_of::<u32>() * (self.ends.capacity() + self.items.capacity())
    }
}

/// A list of texts.
#[derive(Clone, Message)]
pub(crate) struct Texts {
    /// Where each text ends in `all`.
    #[prost(uint32, repeated, tag = "1")]
    ends: Vec<u32>,
    #[prost(string, tag = "2")]
    all: String,
}

impl Texts {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        self.all.get(extent(&self.ends, index..index + 1)).unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Like [`slice::partition_point`], within a range of the texts.
    pub fn partition_point(&self, within: Range<usize>, is_before: impl Fn(&str) -> bool) -> usize {
        let Range { start: mut low, end: mut high } = within;
        while low < high {
            let middle = low.midpoint(high);
            if is_before(self.get(middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    pub fn footprint(&self) -> usize {
        size_of::<u32>() * self.ends.capacity() + self.all.capacity()
    }
}

impl<T: AsRef<str>> FromIterator<T> for Texts {
    fn from_iter<I: IntoIterator<Item = T>>(texts: I) -> Self {
        let mut list = Self::default();
        for text in texts {
            list.all.push_str(text.as_ref());
            list.ends.push(narrow(list.all.len()));
        }
        list
    }
}

/// Adds products to a set. They are numbered from the product `first`.
pub(crate) fn mark(set: &mut FixedBitSet, first: usize, products: &[u32]) {
    const BITS: usize = usize::BITS as usize;
    let blocks = set.as_mut_slice();
    for product in products.iter().map(|product| first + *product as usize) {
        if let Some(block) = blocks.get_mut(product / BITS) {
            *block |= 1 << (product % BITS);
        }
    }
}

/// From the start of the first of `entries` to the end of the last.
fn extent(ends: &[u32], entries: Range<usize>) -> Range<usize> {
    let start_of = |entry: usize| {
        entry.checked_sub(1).and_then(|before| ends.get(before)).map_or(0, |end| *end as usize)
    };
    start_of(entries.start)..start_of(entries.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_become_sorted_lists_and_a_list_may_be_empty() {
        let lists = Lists::from_pairs(5, [(3, 9), (1, 7), (3, 2), (1, 7)]);
        let each: Vec<_> = (0..lists.len()).map(|index| lists.get(index)).collect();
        assert_eq!(each, [&[][..], &[7], &[], &[2, 9], &[]]);
        assert_eq!(lists.concat(1..4), [7, 2, 9]);
    }
}
