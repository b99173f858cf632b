//! Counting the matching products by group, class, brand and supplier.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_proto::v1::{Facet, Facets};

use super::select::Matches;

const MAX_FACETS: usize = 1000;
/// A longer name is no use to browse by.
const MAX_NAME_BYTES: usize = 400;

/// Counts by name, whatever its letter case. The first spelling is the one shown.
#[derive(Default)]
struct FacetCounter(BTreeMap<String, Facet>);

impl FacetCounter {
    fn add(&mut self, name: &str, count: usize) {
        if count > 0 && name.len() <= MAX_NAME_BYTES {
            let new = || Facet { name: name.to_owned(), count: 0 };
            self.0.entry(name.to_lowercase()).or_insert_with(new).count +=
                (count as u64).cast_signed();
        }
    }

    /// Adds to each distinct name once.
    fn add_each(&mut self, names: impl Iterator<Item = String>, count: usize) {
        let mut seen = BTreeSet::new();
        for name in names.filter(|name| seen.insert(name.to_lowercase())) {
            self.add(&name, count);
        }
    }

    fn largest(self) -> Vec<Facet> {
        let mut facets = Vec::from_iter(self.0);
        facets.sort_by_key(|(_, facet)| std::cmp::Reverse(facet.count));
        facets.truncate(MAX_FACETS);
        facets.sort_by(|a, b| a.0.split(" > ").cmp(b.0.split(" > ")));
        facets.into_iter().map(|(_, facet)| facet).collect()
    }
}

/// `brand_names` are the folded names that the property `brand` may have.
pub(super) fn count(all_matches: &[Matches<'_>], brand_names: &[String]) -> Facets {
    let [mut groups, mut classes, mut brands, mut suppliers] =
        std::array::from_fn(|_| FacetCounter::default());
    for Matches { id, index, lineages, matching, .. } in all_matches {
        suppliers.add(id.library.owner.as_str(), matching.count_ones(..));
        let mut counts_by_set = vec![0; index.category_sets.len()];
        for product in matching.ones() {
            counts_by_set[index.category_set_of[product] as usize] += 1;
        }
        for (set, count) in counts_by_set.into_iter().enumerate().filter(|(_, count)| *count > 0) {
            let lineage = lineages.lineage(set);
            groups.add_each(lineage.groups().map(|group| lineage.path(group)), count);
            classes.add_each(lineage.classes().map(|class| class.name.to_owned()), count);
        }
        for column in brand_names.iter().filter_map(|name| index.columns.get(name)) {
            for (brand, products) in column.texts.values() {
                brands.add(
                    brand,
                    products.iter().filter(|p| matching.contains(**p as usize)).count(),
                );
            }
        }
    }
    Facets {
        groups: groups.largest(),
        classes: classes.largest(),
        brands: brands.largest(),
        suppliers: suppliers.largest(),
    }
}
