//! Recognising the names of properties quickly, whatever their case and spacing.

use foldhash::HashMap;

use super::size::{MAX_BYTES, MAX_COLUMNS};

/// Room for the names of a full reading, and as many more.
const MAX_NAMES: usize = 2 * MAX_COLUMNS;
const MAX_NAME_BYTES: usize = 2 * MAX_BYTES;
/// How many spellings are remembered, and the length of the longest.
const SPELLINGS: usize = 16_384;
const SPELLING_BYTES: usize = 256;

/// A name without its letter case and its spacing: the same for `Net price` and `NET_PRICE`.
pub fn fold(name: &str) -> String {
    let letters = name.chars().filter(|c| !c.is_whitespace() && *c != '_');
    letters.flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

/// Numbers names from 0, in bounded memory. Names that fold alike have one number.
#[derive(Clone, Debug, Default)]
pub(crate) struct NameIndex {
    /// Each name as it was first spelled, by number.
    names: Vec<String>,
    bytes: usize,
    by_folded: HashMap<String, u16>,
    /// Earlier answers, which save folding the same few names for every record.
    by_spelling: HashMap<Box<str>, Option<u16>>,
}

impl NameIndex {
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn get(&self, name: &str) -> Option<u16> {
        self.by_folded.get(&fold(name)).copied()
    }

    /// As [`Self::get`], and faster for a spelling that comes again.
    pub(crate) fn get_cached(&mut self, name: &str) -> Option<u16> {
        if let Some(number) = self.by_spelling.get(name) {
            return *number;
        }
        let number = self.get(name);
        if self.by_spelling.len() < SPELLINGS && name.len() <= SPELLING_BYTES {
            self.by_spelling.insert(name.into(), number);
        }
        number
    }

    /// The number of a name, which is added unless the index is full.
    pub(crate) fn insert(&mut self, name: &str) -> Option<u16> {
        if let Some(number) = self.get_cached(name) {
            return Some(number);
        }
        if self.names.len() >= MAX_NAMES || self.bytes + name.len() > MAX_NAME_BYTES {
            return None;
        }
        let number = u16::try_from(self.names.len()).ok()?;
        self.names.push(name.to_owned());
        self.bytes += name.len();
        self.by_folded.insert(fold(name), number);
        self.by_spelling.clear();
        Some(number)
    }
}
