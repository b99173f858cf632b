//! Inverted indexes: from a text to the numbers of the items that have it.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashMap;
use prost::Message;

use super::{Content, Lists, Texts, narrow};

/// Sorted terms, each with its items.
#[derive(Clone, Message)]
pub(crate) struct Dictionary {
    #[prost(message, required, tag = "1")]
    terms: Texts,
    #[prost(message, required, tag = "2")]
    postings: Lists,
}

impl Dictionary {
    /// The items that have this term.
    pub fn get(&self, term: &str) -> &[u32] {
        let place = self.first_from(term);
        if self.terms.get(place) == term { self.postings.get(place) } else { &[] }
    }

    /// The items that have a term with this prefix. An item may come several times.
    pub fn with_prefix(&self, prefix: &str) -> &[u32] {
        let has_prefix = |term: &str| term.starts_with(prefix);
        // Few terms have it, so a bound close by is looked for first.
        let (start, mut width) = (self.first_from(prefix), 1);
        while start + width <= self.terms.len() && has_prefix(self.terms.get(start + width - 1)) {
            width *= 2;
        }
        let bound = self.terms.len().min(start + width);
        let end = self.terms.partition_point(start..bound, has_prefix);
        self.postings.concat(start..end)
    }

    /// The place of the first term that is not before this one.
    fn first_from(&self, term: &str) -> usize {
        self.terms.partition_point(0..self.terms.len(), |other| other < term)
    }

    /// Each term in order, with its items.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[u32])> {
        self.terms.iter().enumerate().map(|(place, term)| (term, self.postings.get(place)))
    }

    pub fn footprint(&self) -> usize {
        self.terms.footprint() + self.postings.footprint()
    }
}

#[derive(Default)]
pub(crate) struct DictionaryBuilder {
    terms: Interner<str>,
    /// The number of a term, and an item that has it.
    postings: Vec<(u32, u32)>,
}

impl DictionaryBuilder {
    pub fn add(&mut self, term: &str, item: u32) {
        self.postings.push((self.terms.number(term), item));
    }

    /// Adds each word of a folded text.
    pub fn add_words(&mut self, folded: &str, item: u32) {
        folded.split(' ').filter(|word| !word.is_empty()).for_each(|word| self.add(word, item));
    }

    /// How many times a term has been added.
    pub fn len(&self) -> usize {
        self.postings.len()
    }

    pub fn finish(self) -> Dictionary {
        let mut terms = Vec::from_iter(self.terms.0);
        terms.sort_unstable();
        let mut places = vec![0; terms.len()];
        for (place, (_, number)) in (0..).zip(&terms) {
            places[*number as usize] = place;
        }
        let postings = self.postings.into_iter().map(|(term, item)| (places[term as usize], item));
        Dictionary {
            postings: Lists::from_pairs(terms.len(), postings),
            terms: terms.into_iter().map(|(term, _)| term).collect(),
        }
    }
}

/// Numbers distinct values from 0, in the order in which they come.
pub(crate) struct Interner<T: ToOwned + ?Sized>(HashMap<T::Owned, u32>);

impl<T: ToOwned + ?Sized> Default for Interner<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: ToOwned<Owned: Eq + Hash> + Eq + Hash + ?Sized> Interner<T> {
    pub fn number(&mut self, value: &T) -> u32 {
        if let Some(number) = self.0.get(value) {
            return *number;
        }
        let number = narrow(self.0.len());
        self.0.insert(value.to_owned(), number);
        number
    }

    /// The values, each at the index of its number.
    pub fn values(&self) -> Vec<&T> {
        let mut numbered: Vec<_> = self.0.iter().map(|(value, n)| (*n, value.borrow())).collect();
        numbered.sort_unstable_by_key(|(number, _)| *number);
        numbered.into_iter().map(|(_, value)| value).collect()
    }
}

/// The block of a section's words.
#[derive(Clone, Message)]
pub(crate) struct Words {
    /// The words of products' ids and names.
    #[prost(message, required, tag = "1")]
    pub in_name: Dictionary,
    /// The words of their descriptions and text values.
    #[prost(message, required, tag = "2")]
    pub elsewhere: Dictionary,
}

impl Words {
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.in_name.terms.iter().chain(self.elsewhere.terms.iter())
    }
}

impl Content for Words {
    fn footprint(&self) -> usize {
        self.in_name.footprint() + self.elsewhere.footprint()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_is_found_whole_or_by_its_start() {
        let mut builder = DictionaryBuilder::default();
        for (item, text) in (0..).zip(["pump", "pumps valve", "pulley", "pump pump"]) {
            builder.add_words(text, item);
        }
        let words = builder.finish();

        assert_eq!([words.get("pump"), words.get("pum"), words.get("")], [&[0, 3][..], &[], &[]]);
        assert_eq!(words.with_prefix("pum"), [0, 3, 1]);
        assert!(words.with_prefix("pun").is_empty() && words.with_prefix("w").is_empty());
    }
}
