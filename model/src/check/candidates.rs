//! Finding the specifications that a product is a candidate for, without trying each of them.

use std::{collections::BTreeMap, io};

use foldhash::{HashMap, HashSet};

use super::{
    categories::{CategoryId, Tag},
    sources::{Sources, Specification},
};

/// An index of specifications by the classes and groups that they name. A specification is known by
/// its position.
pub(super) struct Candidacy<'a> {
    by_tag: HashMap<&'a Tag, Vec<usize>>,
    /// The specifications that name no class or group, and so take any product.
    open: Vec<usize>,
    /// The tags of each category that a specification names too.
    named: HashMap<CategoryId, Vec<&'a Tag>>,
}

impl<'a> Candidacy<'a> {
    pub(super) fn new(specifications: &'a [Specification]) -> Self {
        let (mut by_tag, mut open) = (HashMap::<_, Vec<_>>::default(), Vec::new());
        for (position, Specification { categories, .. }) in specifications.iter().enumerate() {
            open.extend(categories.is_empty().then_some(position));
            for tag in categories {
                by_tag.entry(tag).or_default().push(position);
            }
        }
        Self { by_tag, open, named: HashMap::default() }
    }

    /// The specifications that a product is a candidate for, each with the number of tags that it
    /// shares with the product's categories and their ancestors.
    pub(super) fn of(
        &mut self,
        sources: &mut Sources<'_>,
        product: &str,
    ) -> io::Result<BTreeMap<usize, usize>> {
        let mut shared: BTreeMap<_, _> = self.open.iter().map(|&position| (position, 0)).collect();
        if self.by_tag.is_empty() {
            return Ok(shared);
        }
        let (mut seen, mut tags) = (HashSet::default(), HashSet::<&Tag>::default());
        for category in sources.categories.of(product)?.into_iter().flatten() {
            for above in sources.categories.lineage(category, &mut seen)? {
                tags.extend(&*self.named.entry(above).or_insert_with(|| {
                    let names = sources.categories.names(above).into_iter().map(Tag::Name);
                    let own = names.chain([sources.tag(above)]);
                    own.filter_map(|tag| Some(*self.by_tag.get_key_value(&tag)?.0)).collect()
                }));
            }
        }
        for position in tags.into_iter().filter_map(|tag| self.by_tag.get(tag)).flatten() {
            *shared.entry(*position).or_default() += 1;
        }
        Ok(shared)
    }
}
