//! Counting matching products in ways to browse by.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_proto::v1::{Facet, Facets};

use super::select::Selection;

const MAX_FACETS: usize = 1000;
/// A longer name is no use to browse by.
const MAX_NAME_BYTES: usize = 400;

/// Counts by name, whatever its letter case. The first spelling is the one shown.
#[derive(Default)]
struct Tally(BTreeMap<String, Facet>);

impl Tally {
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
pub(super) fn count(selections: &[Selection<'_>], brand_names: &[String]) -> Facets {
    let [mut groups, mut classes, mut brands, mut suppliers] =
        std::array::from_fn(|_| Tally::default());
    for Selection { id, catalog, shelves, matching, .. } in selections {
        suppliers.add(id.library.owner.as_str(), matching.count_ones(..));
        let mut on_shelf = vec![0; catalog.shelves.len()];
        for product in matching.ones() {
            on_shelf[catalog.shelf_of[product] as usize] += 1;
        }
        for (shelf, count) in on_shelf.into_iter().enumerate().filter(|(_, count)| *count > 0) {
            let lineage = shelves.lineage(shelf);
            groups.add_each(lineage.groups().map(|group| lineage.path(group)), count);
            classes.add_each(lineage.classes().map(|class| class.name.to_owned()), count);
        }
        for column in brand_names.iter().filter_map(|name| catalog.columns.get(name)) {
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
