//! A query with its synonyms filled in.

use super::{Condition, Query, block::ColumnName};
use crate::{
    taxonomy::SEPARATOR,
    words::{Thesaurus, fold, fold_value},
};

/// The longest run of typed words that is looked up as one name.
const MAX_PHRASE: usize = 6;

pub(super) struct Plan<'q> {
    /// A product must match every clause. It matches a clause if it has all the words of one of the
    /// clause's phrases, which are synonyms.
    pub clauses: Vec<Vec<String>>,
    /// The names allowed at each level of the group's path, from the top down.
    pub group: Vec<Vec<String>>,
    pub class: Vec<Vec<String>>,
    pub conditions: Vec<ExpandedCondition<'q>>,
}

pub(super) struct ExpandedCondition<'q> {
    pub condition: &'q Condition,
    /// The names that the property may have.
    pub names: Vec<ColumnName>,
    /// The texts that its value may be, sorted.
    pub texts: Vec<String>,
}

impl<'q> Plan<'q> {
    pub fn new(query: &'q Query, thesaurus: &Thesaurus<'_>) -> Self {
        let expand = |condition: &'q Condition| {
            let synonyms = condition.texts.iter().flat_map(|text| thesaurus.expand(text));
            let mut texts: Vec<_> = synonyms.map(|text| fold_value(&text)).collect();
            texts.sort_unstable();
            ExpandedCondition { condition, names: names(&condition.property, thesaurus), texts }
        };
        Self {
            clauses: clauses(&fold(&query.text), thesaurus),
            group: path(&query.group, thesaurus),
            class: path(&query.class, thesaurus),
            conditions: query.conditions.iter().map(expand).collect(),
        }
    }
}

/// The names that a property may have.
pub(super) fn names(property: &str, thesaurus: &Thesaurus<'_>) -> Vec<ColumnName> {
    thesaurus.expand(&fold(property)).into_iter().map(ColumnName::new).collect()
}

/// The names that each step of a path such as `mechanical > bilge` may have.
fn path(text: &str, thesaurus: &Thesaurus<'_>) -> Vec<Vec<String>> {
    let steps = text.split(SEPARATOR).map(fold).filter(|name| !name.is_empty());
    steps.map(|name| thesaurus.expand(&name)).collect()
}

/// Cuts folded text into the longest runs of words that have synonyms, and single words.
fn clauses(text: &str, thesaurus: &Thesaurus<'_>) -> Vec<Vec<String>> {
    let words: Vec<_> = text.split_whitespace().collect();
    let mut rest = words.as_slice();
    let mut clauses = Vec::new();
    while let [first, ..] = rest {
        let (length, phrases) = (1..=rest.len().min(MAX_PHRASE))
            .rev()
            .map(|length| (length, thesaurus.expand(&rest[..length].join(" "))))
            .find(|(_, phrases)| phrases.len() > 1)
            .unwrap_or_else(|| (1, vec![(*first).to_owned()]));
        clauses.push(phrases);
        rest = &rest[length..];
    }
    clauses
}
