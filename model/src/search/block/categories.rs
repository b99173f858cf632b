//! The block of the classes and groups that a section's products are put in.

use prost::Message;

use super::{Content, Interner, Lists, Texts};

/// Most products share their categories with many others, so each distinct set is stored once.
#[derive(Clone, Message)]
pub(crate) struct Categories {
    /// The references to the categories.
    #[prost(message, required, tag = "1")]
    pub references: Texts,
    /// The distinct sets, as indexes into `references`.
    #[prost(message, required, tag = "2")]
    pub sets: Lists,
    /// For each product, the index of its set.
    #[prost(uint32, repeated, tag = "3")]
    pub set_of: Vec<u32>,
}

impl Categories {
    /// `memberships` are pairs of a product and a reference, in the order of their relations.
    pub fn new(products: usize, mut memberships: Vec<(u32, &str)>) -> Self {
        memberships.sort_by_key(|(product, _)| *product);
        let (mut references, mut sets) = (Interner::<str>::default(), Interner::<[u32]>::default());
        let mut set_of = vec![sets.number(&[]); products];
        let mut set = Vec::new();
        for of_product in memberships.chunk_by(|a, b| a.0 == b.0) {
            set.clear();
            set.extend(of_product.iter().map(|(_, reference)| references.number(reference)));
            set_of[of_product[0].0 as usize] = sets.number(&set);
        }
        let mut lists = Lists::default();
        sets.values().into_iter().for_each(|set| lists.push(set.iter().copied()));
        Self { references: references.values().into_iter().collect(), sets: lists, set_of }
    }

    /// The references to a product's categories.
    pub fn of(&self, product: usize) -> impl Iterator<Item = &str> {
        let set = self.set_of.get(product).map(|set| self.sets.get(*set as usize));
        set.into_iter().flatten().map(|reference| self.references.get(*reference as usize))
    }
}

impl Content for Categories {
    fn footprint(&self) -> usize {
        self.references.footprint()
            + self.sets.footprint()
            + size_of::<u32>() * self.set_of.capacity()
    }
}
