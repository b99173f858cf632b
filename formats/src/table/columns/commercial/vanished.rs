//! The commercial columns of a library that a file lacks, and may have under new names.

use std::collections::{HashMap, HashSet};

use super::name::words;

pub(super) struct Vanished {
    pub has_any: bool,
    /// The words of each header, under the one that fewest other headers have.
    by_rarest_word: HashMap<String, Vec<Vec<String>>>,
}

impl Vanished {
    pub fn new(headers: &[&str]) -> Self {
        let all: HashSet<_> = headers.iter().map(|header| words(header)).collect();
        let mut uses = HashMap::<_, usize>::new();
        for word in all.iter().flatten() {
            *uses.entry(word).or_default() += 1;
        }
        let mut by_rarest_word = HashMap::<_, Vec<_>>::new();
        for header in &all {
            if let Some(rarest) = header.iter().min_by_key(|word| uses.get(word)) {
                by_rarest_word.entry(rarest.clone()).or_default().push(header.clone());
            }
        }
        Self { has_any: !headers.is_empty(), by_rarest_word }
    }

    /// Whether a name has all the words of one of the headers.
    pub fn is_extended_by(&self, name: &str) -> bool {
        let own: HashSet<_> = words(name).into_iter().collect();
        let mut headers = own.iter().filter_map(|word| self.by_rarest_word.get(word)).flatten();
        headers.any(|header| header.iter().all(|word| own.contains(word)))
    }
}
