//! The classes and groups that indexed products are in, as one searcher sees them.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;

use super::Index;
use crate::{
    VersionId,
    taxonomy::{Lineage, Taxonomies},
};

/// The lineage of each category set of an index. Each is computed on first use, since a search by
/// properties alone needs only the lineages of its hits.
pub(super) struct Lineages<'a> {
    id: &'a VersionId,
    index: &'a Index,
    taxonomies: &'a Taxonomies<'a>,
    by_set: Vec<OnceCell<Lineage<'a>>>,
}

impl<'a> Lineages<'a> {
    pub(super) fn new(id: &'a VersionId, index: &'a Index, taxonomies: &'a Taxonomies<'a>) -> Self {
        Self { id, index, taxonomies, by_set: vec![OnceCell::new(); index.category_sets.len()] }
    }

    pub(super) fn lineage(&self, number: usize) -> &Lineage<'a> {
        let work_out = || self.taxonomies.lineage(self.id, &self.index.category_sets[number]);
        self.by_set[number].get_or_init(work_out)
    }

    /// The products whose lineage passes `is_wanted`.
    pub(super) fn products(&self, is_wanted: impl Fn(&Lineage<'_>) -> bool) -> FixedBitSet {
        let wanted: Vec<_> = (0..self.by_set.len()).map(|n| is_wanted(self.lineage(n))).collect();
        let mut products = self.index.empty_set();
        if wanted.contains(&true) {
            let sets = self.index.category_set_of.iter().enumerate();
            products.extend(sets.filter(|(_, set)| wanted[**set as usize]).map(|(n, _)| n));
        }
        products
    }
}
