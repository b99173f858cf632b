//! Finding the products of one catalog that match a query.

use std::io;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::{
    block::{Categories, Part, Summary, Words, mark},
    catalog::Catalog,
    compare::Comparison,
    hierarchy::Sort,
    plan::Plan,
};
use crate::cancel;

/// The products in one catalog that match a query.
pub(super) struct Matches<'a> {
    pub catalog: &'a Catalog<'a>,
    pub matching: FixedBitSet,
    /// The products whose id and name alone match the text.
    pub by_name: FixedBitSet,
    /// How many products were left out only because a value could not be compared with a condition.
    pub passed_over: usize,
}

/// The matches in a catalog, unless it is clear without reading a block that there are none.
pub(super) fn select<'a>(
    catalog: &'a Catalog<'a>,
    plan: &Plan<'_>,
) -> io::Result<Option<Matches<'a>>> {
    let selector = Selector::new(catalog, plan)?;
    let is_candidate = |summary| selector.may_match(summary);
    catalog.head.sections.iter().any(is_candidate).then(|| selector.select()).transpose()
}

/// A query, as it applies to one catalog.
struct Selector<'a, 'p> {
    catalog: &'a Catalog<'a>,
    clauses: &'p [Vec<String>],
    /// For the group and the class that the query names, the categories at or beneath it.
    required: Vec<FixedBitSet>,
    /// For each word that some category has, the categories at or beneath those.
    categories_by_word: HashMap<&'p str, FixedBitSet>,
    comparisons: Vec<Comparison<'p>>,
}

impl<'a: 'p, 'p> Selector<'a, 'p> {
    fn new(catalog: &'a Catalog<'a>, plan: &'p Plan<'p>) -> io::Result<Self> {
        let mut required = Vec::new();
        for (path, sort) in [(&plan.group, Sort::Group), (&plan.class, Sort::Class)] {
            if !path.is_empty() {
                required.push(catalog.hierarchy()?.beneath_path(path, sort));
            }
        }
        let mut categories_by_word = HashMap::default();
        for word in plan.clauses.iter().flatten().flat_map(|phrase| phrase.split(' ')) {
            cancel::check()?;
            let categories = Some(catalog.hierarchy()?.beneath_word(word));
            categories_by_word.extend(categories.filter(|it| !it.is_clear()).map(|it| (word, it)));
        }
        let vocabulary = &catalog.head.vocabulary;
        let comparisons =
            plan.conditions.iter().map(|it| Comparison::new(it, vocabulary)).collect();
        Ok(Self { catalog, clauses: &plan.clauses, required, categories_by_word, comparisons })
    }

    /// Whether a section's summary leaves room for a match.
    fn may_match(&self, Summary { filter, .. }: &Summary) -> bool {
        let may_have_word = |word: &str| {
            filter.may_have_word_with_prefix(word) || self.categories_by_word.contains_key(word)
        };
        let may_have_phrase = |phrase: &String| phrase.split(' ').all(may_have_word);
        let may_compare =
            |it: &Comparison<'_>| it.columns.iter().any(|c| filter.may_have_column(c));
        self.required.iter().all(|categories| !categories.is_clear())
            && self.clauses.iter().all(|phrases| phrases.iter().any(may_have_phrase))
            && self.comparisons.iter().all(may_compare)
    }

    fn select(mut self) -> io::Result<Matches<'a>> {
        let mut matching = self.empty_set();
        matching.insert_range(..);
        for categories in &self.required {
            matching &= self.in_categories(categories, &matching)?;
        }
        let mut by_name = matching.clone();
        for phrases in self.clauses {
            [matching, by_name] = self.with_phrase(phrases, [&matching, &by_name])?;
        }
        let mut possible = matching.clone();
        for comparison in &mut self.comparisons {
            if possible.is_clear() {
                break;
            }
            let (meeting, mut unsure) = comparison.judge(self.catalog)?;
            matching &= &meeting;
            unsure |= meeting;
            possible &= unsure;
        }
        let passed_over = possible.difference_count(&matching);
        Ok(Matches { catalog: self.catalog, matching, by_name, passed_over })
    }

    /// Those of `among` that have all the words of one of the phrases. Each pair of sets holds the
    /// products that match anywhere, and those that match in their id and name.
    fn with_phrase(
        &self,
        phrases: &[String],
        among: [&FixedBitSet; 2],
    ) -> io::Result<[FixedBitSet; 2]> {
        let mut found = [self.empty_set(), self.empty_set()];
        for phrase in phrases {
            let mut all = among.map(FixedBitSet::clone);
            for word in phrase.split(' ') {
                let with_word = self.with_word(word, &all[0])?;
                all.iter_mut().zip(with_word).for_each(|(a, b)| *a &= b);
            }
            found.iter_mut().zip(all).for_each(|(a, b)| *a |= b);
        }
        Ok(found)
    }

    /// The products that have a word with this prefix anywhere, and those that have one in their id
    /// or name. Products that are not `among` may be left out.
    fn with_word(&self, prefix: &str, among: &FixedBitSet) -> io::Result<[FixedBitSet; 2]> {
        let mut anywhere = match self.categories_by_word.get(prefix) {
            Some(categories) => self.in_categories(categories, among)?,
            None => self.empty_set(),
        };
        let mut named = self.empty_set();
        for (section, first) in self.catalog.sections_with(among) {
            if self.catalog.summary(section).filter.may_have_word_with_prefix(prefix) {
                let words = self.catalog.block::<Words>(section, Part::WORDS)?;
                mark(&mut named, first, words.in_name.with_prefix(prefix));
                mark(&mut anywhere, first, words.elsewhere.with_prefix(prefix));
            }
        }
        anywhere |= &named;
        Ok([anywhere, named])
    }

    /// The products that are directly in one of these categories. Products that are not `among` may
    /// be left out.
    fn in_categories(&self, wanted: &FixedBitSet, among: &FixedBitSet) -> io::Result<FixedBitSet> {
        let (hierarchy, mut products) = (self.catalog.hierarchy()?, self.empty_set());
        for (section, first) in self.catalog.sections_with(among) {
            let block = self.catalog.block::<Categories>(section, Part::CATEGORIES)?;
            let is_wanted = |it| hierarchy.find(it).is_some_and(|it| wanted.contains(it as usize));
            let references: Vec<_> = block.references.iter().map(is_wanted).collect();
            if references.contains(&true) {
                let is_wanted = |set| block.sets.get(set).iter().any(|it| references[*it as usize]);
                let sets: Vec<_> = (0..block.sets.len()).map(is_wanted).collect();
                for (product, set) in (first..).zip(&block.set_of) {
                    products.set(product, sets[*set as usize]);
                }
            }
        }
        Ok(products)
    }

    fn empty_set(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.catalog.product_count())
    }
}
