//! Counting the matching products by group, class, brand and supplier.

use std::{borrow::Cow, cmp::Reverse, io};

use foldhash::HashMap;
use keelhub_proto::v1::{Facet, Facets};

use super::{
    block::{Categories, ColumnName, Part},
    hierarchy::{Hierarchy, MAX_FACET_BYTES, Sort},
    select::Matches,
    values,
};
use crate::taxonomy::SEPARATOR;

const MAX_FACETS: usize = 1000;
/// Counting a catalog's products under their ancestors may take this many steps, and
/// [`STEPS_PER_PRODUCT`] more for each. Every searcher pays for a tangled catalog that is shared.
const FREE_STEPS: usize = 2_000_000;
const STEPS_PER_PRODUCT: usize = 100;

/// Counts by name, whatever its letter case. The first spelling is the one shown.
#[derive(Default)]
struct FacetCounter<'a>(HashMap<Cow<'a, str>, (Cow<'a, str>, usize)>);

impl<'a> FacetCounter<'a> {
    fn add(
        &mut self,
        lowercase: impl Into<Cow<'a, str>>,
        shown: impl Into<Cow<'a, str>>,
        count: usize,
    ) {
        if count > 0 {
            self.0.entry(lowercase.into()).or_insert_with(|| (shown.into(), 0)).1 += count;
        }
    }

    fn largest(self) -> Vec<Facet> {
        let mut facets = Vec::from_iter(&self.0);
        if facets.len() > MAX_FACETS {
            facets.select_nth_unstable_by_key(MAX_FACETS, |(name, it)| (Reverse(it.1), *name));
            facets.truncate(MAX_FACETS);
        }
        facets.sort_by(|a, b| a.0.split(SEPARATOR).cmp(b.0.split(SEPARATOR)));
        let facet = |(name, count): &(Cow<'_, str>, usize)| Facet {
            name: name.to_string(),
            count: (*count as u64).cast_signed(),
        };
        facets.into_iter().map(|(_, counted)| facet(counted)).collect()
    }
}

/// `brand_names` are the names that the property `brand` may have.
pub(super) fn count(catalogs: &[Matches<'_>], brand_names: &[ColumnName]) -> io::Result<Facets> {
    let [mut groups, mut classes, mut brands, mut suppliers] = <[FacetCounter<'_>; 4]>::default();
    let mut left_out = Vec::new();
    for matches in catalogs {
        let catalog = matches.catalog;
        let (id, hierarchy) = (catalog.view.id(), catalog.hierarchy()?);
        let products = matches.matching.count_ones(..);
        suppliers.add(id.library.owner.as_str(), id.library.owner.as_str(), products);

        count_brands(matches, &catalog.head.vocabulary.columns(brand_names), &mut brands)?;

        let mut tally = Tally::new(hierarchy, FREE_STEPS + STEPS_PER_PRODUCT * products);
        for (section, first) in catalog.sections_with(&matches.matching) {
            let block = catalog.block::<Categories>(section, Part::CATEGORIES)?;
            tally.add(&block, |product| matches.matching.contains(first + product));
        }
        let Some(counts) = tally.finish() else {
            left_out.push(id.to_string());
            continue;
        };
        for (name, count) in hierarchy.facets.iter().zip(counts) {
            let counter = if name.sort == Sort::Class { &mut classes } else { &mut groups };
            counter.add(&name.lowercase, &name.shown, count);
        }
    }
    Ok(Facets {
        groups: groups.largest(),
        classes: classes.largest(),
        brands: brands.largest(),
        suppliers: suppliers.largest(),
        left_out,
    })
}

fn count_brands(
    matches: &Matches<'_>,
    names: &[&ColumnName],
    brands: &mut FacetCounter<'_>,
) -> io::Result<()> {
    for run in values::runs(matches.catalog, names)? {
        let run = run?;
        let is_match = |it: &&u32| matches.matching.contains(run.products.start + **it as usize);
        // A property is in the column of its name and in that of its type, and counts once.
        let mut by_brand = HashMap::<_, (_, Vec<u32>)>::default();
        for column in run.columns() {
            for ((brand, products), shown) in column.texts.iter().zip(column.spellings.iter()) {
                let matching = products.iter().filter(is_match);
                by_brand.entry(brand).or_insert((shown, Vec::new())).1.extend(matching);
            }
        }
        for (shown, mut products) in by_brand.into_values() {
            products.sort_unstable();
            products.dedup();
            if shown.len() <= MAX_FACET_BYTES {
                brands.add(shown.to_lowercase(), shown.to_owned(), products.len());
            }
        }
    }
    Ok(())
}

/// Counts the products of one catalog under each name of its hierarchy.
struct Tally<'a> {
    hierarchy: &'a Hierarchy,
    /// How many products are directly in just one category, by that category.
    in_one: Vec<usize>,
    /// How many are in each set of several.
    in_several: HashMap<Vec<u32>, usize>,
    steps: usize,
}

impl<'a> Tally<'a> {
    fn new(hierarchy: &'a Hierarchy, steps: usize) -> Self {
        Self { hierarchy, in_one: vec![0; hierarchy.len()], in_several: HashMap::default(), steps }
    }

    /// Adds the matching products of one section.
    fn add(&mut self, block: &Categories, is_match: impl Fn(usize) -> bool) {
        let mut counts = vec![0; block.sets.len()];
        for (product, set) in block.set_of.iter().enumerate() {
            counts[*set as usize] += usize::from(is_match(product));
        }
        let mut categories = Vec::new();
        for (set, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > 0) {
            let references =
                block.sets.get(set).iter().map(|it| block.references.get(*it as usize));
            categories.clear();
            categories.extend(references.filter_map(|reference| self.hierarchy.find(reference)));
            match categories[..] {
                [] => {}
                [category] => self.in_one[category as usize] += count,
                _ => *self.in_several.entry(categories.clone()).or_default() += count,
            }
        }
    }

    /// The count for each of the hierarchy's facets, unless that takes too many steps.
    fn finish(mut self) -> Option<Vec<usize>> {
        let hierarchy = self.hierarchy;
        let mut counts = vec![0; hierarchy.facets.len()];
        // The last set that reached each category, and each facet.
        let mut reached = vec![usize::MAX; hierarchy.len()];
        let mut counted = vec![usize::MAX; counts.len()];
        let (mut pending, mut set) = (Vec::new(), 0);
        let mut count_upward = |categories: &[u32], count: usize| {
            set += 1;
            pending.extend(categories);
            while let Some(category) = pending.pop() {
                self.steps = self.steps.checked_sub(1)?;
                if std::mem::replace(&mut reached[category as usize], set) == set {
                    continue;
                }
                pending.extend(hierarchy.parents(category));
                if let Some(facet) = hierarchy.facet(category)
                    && std::mem::replace(&mut counted[facet], set) != set
                {
                    counts[facet] += count;
                }
            }
            Some(())
        };
        for (category, count) in (0..).zip(&self.in_one).filter(|(_, count)| **count > 0) {
            count_upward(&[category], *count)?;
        }
        for (categories, count) in &self.in_several {
            count_upward(categories, *count)?;
        }
        Some(counts)
    }
}
