//! Finding a record's number by its key, without keeping the key.

use std::hash::{BuildHasher, RandomState};

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// 96 bits of a key's hash, with a random seed. Among a billion keys, two collide less than once in
/// a hundred billion versions.
pub(super) type Fingerprint = [u32; 3];

/// Numbers keys from 0 as they are added, in order.
///
/// It keeps no hash table of all keys, since every lookup in so large a table is a cache miss.
pub(super) struct KeyIndex {
    seed: u64,
    fingerprints: Vec<Fingerprint>,
    last_key: Vec<u8>,
    /// The length and the number of each key that is a prefix of the last key, the shortest first.
    prefixes: Vec<(usize, u32)>,
}

impl KeyIndex {
    pub(super) fn with_capacity(keys: usize) -> Self {
        Self {
            seed: RandomState::new().hash_one(0),
            fingerprints: Vec::with_capacity(keys),
            last_key: Vec::new(),
            prefixes: Vec::new(),
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "the hash is cut into words")]
    pub(super) fn fingerprint(&self, bytes: &[u8]) -> Fingerprint {
        let hash = xxh3_128_with_seed(bytes, self.seed);
        [hash as u32, (hash >> 32) as u32, (hash >> 64) as u32]
    }

    /// Adds the key that has the next `number`.
    pub(super) fn push(&mut self, key: &[u8], number: u32) {
        self.fingerprints.push(self.fingerprint(key));
        let shared = key.iter().zip(&self.last_key).take_while(|(ours, last)| ours == last).count();
        let is_stale = |(length, _): &mut (usize, u32)| *length > shared || *length == key.len();
        while self.prefixes.pop_if(is_stale).is_some() {}
        self.prefixes.push((key.len(), number));
        key.clone_into(&mut self.last_key);
    }

    pub(super) fn is_last(&self, key: &[u8]) -> bool {
        !self.fingerprints.is_empty() && self.last_key == key
    }

    /// The number of `key`, if it was added and is a prefix of the last key.
    pub(super) fn find_prefix(&self, key: &[u8]) -> Option<u32> {
        let (_, number) = self.prefixes.iter().find(|(length, _)| *length == key.len())?;
        self.last_key.starts_with(key).then_some(*number)
    }

    /// The number of each `wanted` key, or `None` if it was never added. It scans all keys once.
    pub(super) fn find(
        &self,
        wanted: impl Iterator<Item = Fingerprint>,
    ) -> HashMap<Fingerprint, Option<u32>> {
        let mut found = HashMap::default();
        for fingerprint in wanted {
            found.insert(fingerprint, None);
        }
        for (number, fingerprint) in (0..).zip(&self.fingerprints) {
            if let Some(slot) = found.get_mut(fingerprint) {
                *slot = Some(number);
            }
        }
        found
    }
}
