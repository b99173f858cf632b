//! Matching names regardless of letter case, accents and punctuation, and by synonym.

use std::io;

use foldhash::HashMap;
use keelhub_proto::Kind;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{KindSet, RawRecord, Snapshot, schema};

/// The most synonyms that one version gives a name. Every reader of the version pays for each.
const MAX_SYNONYMS: usize = 200;

/// Folds a text for matching: its words in lowercase and without accents, with one space between
/// them.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    let mut add = |c: char| match c {
        c if c.is_ascii_alphanumeric() => folded.push(c.to_ascii_lowercase()),
        'ß' => folded.push_str("ss"),
        c if c.is_alphanumeric() => folded.extend(c.to_lowercase()),
        _ if folded.is_empty() || folded.ends_with(' ') => {}
        _ => folded.push(' '),
    };
    if text.is_ascii() {
        text.chars().for_each(&mut add);
    } else {
        text.nfkd().filter(|c| !is_combining_mark(*c)).for_each(&mut add);
    }
    folded.truncate(folded.trim_end().len());
    folded
}

/// A value as it is compared with another text: folded, unless its signs carry its meaning, as in
/// `A+` or `1/2`.
pub(crate) fn fold_value(text: &str) -> String {
    if text.chars().all(|c| c.is_alphabetic() || c.is_whitespace() || matches!(c, '-' | '_')) {
        return Some(fold(text))
            .filter(|folded| !folded.is_empty())
            .unwrap_or_else(|| text.to_owned());
    }
    text.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Names that mean the same.
#[derive(Debug, Default)]
pub struct Synonyms {
    /// Sets of folded names with one meaning: a record's name and aliases, or a term and its
    /// aliases.
    sets: Vec<Vec<String>>,
    by_name: HashMap<String, Vec<usize>>,
}

impl Synonyms {
    /// The entities that synonyms come from.
    pub fn kinds() -> KindSet {
        let with_aliases = schema::entities().iter().filter(|e| e.attribute("aliases").is_some());
        with_aliases.map(|entity| entity.kind).chain([Kind::AliasRelation]).collect()
    }

    /// Reads the synonyms of a version: each term, class or group with its aliases.
    pub fn of(snapshot: &Snapshot) -> io::Result<Self> {
        Self::from_records(snapshot.of_kind(Self::kinds()), |key| snapshot.get(key))
    }

    /// The synonyms among `records`. `term` finds a term by its key.
    pub(crate) fn from_records(
        records: impl Iterator<Item = io::Result<RawRecord>>,
        term: impl Fn(&str) -> io::Result<Option<RawRecord>>,
    ) -> io::Result<Self> {
        let mut synonyms = Self::default();
        let mut terms = std::collections::BTreeMap::<String, Vec<String>>::new();
        for record in records {
            let record = record?;
            if let (Some(term), Some(alias)) =
                (record.text("is_alias_for"), record.text("has_alias"))
            {
                terms
                    .entry(term.to_owned())
                    .or_insert_with(|| vec![term.to_owned()])
                    .push(alias.to_owned());
            } else {
                synonyms
                    .add(record.texts("name").chain(record.texts("aliases")).map(fold).collect());
            }
        }
        for keys in terms.into_values() {
            let mut names = Vec::new();
            for key in keys {
                names.extend(term(&key)?.and_then(|term| term.text("name").map(fold)));
            }
            synonyms.add(names);
        }
        Ok(synonyms)
    }

    fn add(&mut self, mut names: Vec<String>) {
        names.retain(|name| !name.is_empty());
        if names.len() > 1 {
            for name in &names {
                self.by_name.entry(name.clone()).or_default().push(self.sets.len());
            }
            self.sets.push(names);
        }
    }

    /// Whether it has no synonyms.
    pub(crate) fn is_empty(&self) -> bool {
        self.sets.is_empty()
    }
}

/// The synonyms of several versions together.
#[derive(Clone, Debug, Default)]
pub struct Thesaurus<'a>(Vec<&'a Synonyms>);

impl<'a> FromIterator<&'a Synonyms> for Thesaurus<'a> {
    fn from_iter<I: IntoIterator<Item = &'a Synonyms>>(all: I) -> Self {
        Self(all.into_iter().filter(|synonyms| !synonyms.is_empty()).collect())
    }
}

impl Thesaurus<'_> {
    /// A folded name, followed by its synonyms. Synonyms are not transitive.
    pub fn expand(&self, folded: &str) -> Vec<String> {
        let mut others: Vec<_> = (self.0.iter())
            .flat_map(|synonyms| {
                let sets = synonyms.by_name.get(folded).into_iter().flatten();
                let names = sets.flat_map(|&set| &synonyms.sets[set]);
                names.filter(|name| *name != folded).take(MAX_SYNONYMS)
            })
            .cloned()
            .collect();
        others.sort_unstable();
        others.dedup();
        others.insert(0, folded.to_owned());
        others
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_accents_and_punctuation_do_not_count() {
        assert_eq!(fold(" Förder_MENGE (Maß), m³ "), "forder menge mass m3");
        assert_eq!(fold_value("Cast-Iron"), fold_value("cast  iron"));
        assert_ne!(fold_value("A+"), fold_value("A"));
    }
}
