//! Finding the products in one index that match a query.

use fixedbitset::FixedBitSet;

use super::{Condition, Index, Query, lineages::Lineages};
use crate::{
    VersionId,
    taxonomy::{self, Taxonomies},
    words::{Thesaurus, fold, fold_value},
};

/// The longest run of typed words that is looked up as one name.
const MAX_PHRASE: usize = 6;

/// A query with its synonyms filled in.
pub(super) struct Plan<'q> {
    /// A product must match every clause. It matches a clause if it has all the words of one of the
    /// clause's phrases, which are synonyms.
    clauses: Vec<Vec<String>>,
    group: Vec<Vec<String>>,
    class: Vec<Vec<String>>,
    pub conditions: Vec<ExpandedCondition<'q>>,
}

pub(super) struct ExpandedCondition<'q> {
    pub condition: &'q Condition,
    /// The folded names that the property may have.
    pub names: Vec<String>,
    /// The texts that its value may be.
    texts: Vec<String>,
}

/// The products in one index that match a query.
pub(super) struct Matches<'a> {
    pub id: &'a VersionId,
    pub index: &'a Index,
    pub lineages: Lineages<'a>,
    pub matching: FixedBitSet,
    /// The products whose id and name alone match the text.
    pub by_name: FixedBitSet,
    /// How many products were left out only because a value could not be compared with a condition.
    pub passed_over: usize,
}

impl<'q> Plan<'q> {
    pub(super) fn new(query: &'q Query, thesaurus: &Thesaurus<'_>) -> Self {
        let wanted = |condition: &'q Condition| {
            let synonyms = condition.texts.iter().flat_map(|text| thesaurus.expand(text));
            let texts = synonyms.map(|text| fold_value(&text)).collect();
            ExpandedCondition {
                condition,
                names: thesaurus.expand(&fold(&condition.property)),
                texts,
            }
        };
        Self {
            clauses: clauses(&fold(&query.text), thesaurus),
            group: taxonomy::parse_path(&query.group, thesaurus),
            class: taxonomy::parse_path(&query.class, thesaurus),
            conditions: query.conditions.iter().map(wanted).collect(),
        }
    }

    pub(super) fn select<'a>(
        &self,
        id: &'a VersionId,
        index: &'a Index,
        taxonomies: &'a Taxonomies<'a>,
    ) -> Matches<'a> {
        let lineages = Lineages::new(id, index, taxonomies);
        let mut matching = index.empty_set();
        matching.insert_range(..);
        if !self.group.is_empty() {
            matching &=
                lineages.products(|lineage| lineage.has_path(lineage.groups(), &self.group));
        }
        if !self.class.is_empty() {
            matching &=
                lineages.products(|lineage| lineage.has_path(lineage.classes(), &self.class));
        }
        let mut by_name = matching.clone();
        for clause in &self.clauses {
            let (mut anywhere, mut named) = (index.empty_set(), index.empty_set());
            for phrase in clause {
                let [mut all, mut all_named] = [matching.clone(), by_name.clone()];
                for word in phrase.split_whitespace() {
                    let [with_word, named_with_word] = with_word_prefix(index, &lineages, word);
                    all &= with_word;
                    all_named &= named_with_word;
                }
                anywhere |= all;
                named |= all_named;
            }
            (matching, by_name) = (anywhere, named);
        }

        let mut possible = matching.clone();
        for ExpandedCondition { condition, names, texts } in &self.conditions {
            let with_verdict = |verdict| {
                let mut products = index.empty_set();
                for column in names.iter().filter_map(|name| index.columns.get(name)) {
                    column.mark(condition, texts, verdict, &mut products);
                }
                products
            };
            let (meeting, mut unsure) = (with_verdict(Some(true)), with_verdict(None));
            if !unsure.is_clear() {
                unsure.difference_with(&with_verdict(Some(false)));
            }
            possible &= &meeting | &unsure;
            matching &= meeting;
        }
        let passed_over = possible.difference_count(&matching);
        Matches { id, index, lineages, matching, by_name, passed_over }
    }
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

/// The products that have a word with this prefix anywhere, and those that have one in their id or
/// name.
fn with_word_prefix(index: &Index, lineages: &Lineages<'_>, start: &str) -> [FixedBitSet; 2] {
    let mut anywhere = lineages.products(|lineage| {
        let names = lineage.classes().chain(lineage.groups()).flat_map(|category| category.names);
        names.flat_map(|name| name.split(' ')).any(|word| word.starts_with(start))
    });
    let mut named = index.empty_set();
    let first = index.words.partition_point(|(word, _)| **word < *start);
    for (_, postings) in index.words[first..].iter().take_while(|(word, _)| word.starts_with(start))
    {
        named.extend(postings.in_name.iter().map(|product| *product as usize));
        anywhere.extend(postings.elsewhere.iter().map(|product| *product as usize));
    }
    [&anywhere | &named, named]
}
