//! Finding a record's number by its key, without keeping the key.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// 96 bits of a hash with a seed that nobody can guess: two among a billion keys agree less than
/// once in a hundred billion versions.
pub(super) type Fingerprint = [u32; 3];

/// Numbers keys from 0 as they are added.
pub(super) struct Numbers {
    seed: u64,
    fingerprints: Vec<Fingerprint>,
    /// Holds numbers alone, since up to half of a hash table is empty.
    table: HashTable<u32>,
}

impl Numbers {
    pub(super) fn with_capacity(keys: usize) -> Self {
        Self {
            seed: RandomState::new().hash_one(0),
            fingerprints: Vec::with_capacity(keys),
            table: HashTable::with_capacity(keys),
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "the hash is cut into words")]
    pub(super) fn fingerprint(&self, bytes: &[u8]) -> Fingerprint {
        let hash = xxh3_128_with_seed(bytes, self.seed);
        [hash as u32, (hash >> 32) as u32, (hash >> 64) as u32]
    }

    /// Adds the key that has the next `number`.
    pub(super) fn push(&mut self, key: &[u8], number: u32) {
        let fingerprint = self.fingerprint(key);
        self.fingerprints.push(fingerprint);
        self.table
            .insert_unique(hash(fingerprint), number, |n| hash(self.fingerprints[*n as usize]));
    }

    pub(super) fn get(&self, fingerprint: Fingerprint) -> Option<u32> {
        self.table
            .find(hash(fingerprint), |n| self.fingerprints[*n as usize] == fingerprint)
            .copied()
    }
}

fn hash([low, high, _]: Fingerprint) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
