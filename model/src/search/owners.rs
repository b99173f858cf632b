//! Which products have a property.

use super::offsets::offsets;

/// About how many pairs share a bucket, as a power of two.
const BUCKET_BITS: u32 = 2;

/// Pairs of a property key's hash and a product's number, found by the hash's first bits: a binary
/// search over millions of pairs would spend most of its time on cache misses.
#[derive(Default)]
pub(super) struct PropertyOwners {
    pairs: Vec<(u64, u32)>,
    /// Where each bucket starts in `pairs`, and where the last ends.
    offsets: Vec<usize>,
    bits: u32,
}

impl PropertyOwners {
    pub(super) fn new(mut pairs: Vec<(u64, u32)>) -> Self {
        pairs.sort_unstable();
        let bits = pairs.len().max(1).ilog2().saturating_sub(BUCKET_BITS);
        let offsets = offsets(pairs.iter().map(|(property, _)| bucket(*property, bits)), 1 << bits);
        Self { pairs, offsets, bits }
    }

    /// The products that have the property with this hash, in order.
    pub(super) fn of(&self, property: u64) -> impl Iterator<Item = u32> {
        let near = match self.offsets.get(bucket(property, self.bits)..) {
            Some(&[start, end, ..]) => &self.pairs[start..end],
            _ => &[],
        };
        let first = near.partition_point(|(other, _)| *other < property);
        near[first..].iter().take_while(move |(other, _)| *other == property).map(|pair| pair.1)
    }
}

fn bucket(hash: u64, bits: u32) -> usize {
    usize::try_from(hash.unbounded_shr(u64::BITS - bits)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn it_finds_what_a_scan_finds(pairs in prop::collection::vec((any::<u8>(), 0..9_u32), 0..300)) {
            let hash = |byte| u64::from_be_bytes([byte; 8]);
            let owners = PropertyOwners::new(pairs.iter().map(|&(byte, n)| (hash(byte), n)).collect());
            for byte in 0..=u8::MAX {
                let mut expected: Vec<_> = pairs.iter().filter(|p| p.0 == byte).map(|p| p.1).collect();
                expected.sort_unstable();
                prop_assert_eq!(owners.of(hash(byte)).collect::<Vec<_>>(), expected);
            }
        }
    }
}
