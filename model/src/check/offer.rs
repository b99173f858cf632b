//! The properties of a product, prepared once for all the specifications that it is held against.

use foldhash::HashMap;

use super::{curve::Curve, judge::Comparable, requirement::Required};
use crate::{
    property::{Property, Span, Values},
    words::fold,
};

/// A property that a product has.
pub(super) struct Offer {
    pub name: String,
    /// Its value, for people.
    pub shown: String,
    pub is_preferred: bool,
    pub values: Comparable,
    pub curve: Option<Curve>,
}

/// All the properties of a product.
#[derive(Default)]
pub(super) struct Offers {
    pub all: Vec<Offer>,
    /// The positions of those that have a value, by folded name.
    by_name: HashMap<String, Vec<usize>>,
    /// The same by the full reference of their concept.
    by_concept: HashMap<String, Vec<usize>>,
}

impl Offers {
    pub(super) fn push(&mut self, property: Property) {
        let (position, shown) = (self.all.len(), property.to_string());
        let (values, curve) = (Comparable::of(&property, Span::point), Curve::of(&property));
        if property.values != Values::OneOf(Vec::new()) {
            self.by_name.entry(fold(&property.name)).or_default().push(position);
            if let Some(concept) = property.concept {
                self.by_concept.entry(concept).or_default().push(position);
            }
        }
        let is_preferred = property.is_preferred;
        self.all.push(Offer { name: property.name, shown, is_preferred, values, curve });
    }

    /// The offers with the required concept, or else its name, or else a synonym of it.
    pub(super) fn paired(&self, required: &Required) -> Vec<&Offer> {
        let Required { property, name, aliases, .. } = required;
        let by_concept = property.concept.as_ref().and_then(|concept| self.by_concept.get(concept));
        let mut positions: Vec<_> = match by_concept.or_else(|| self.by_name.get(name)) {
            Some(positions) => positions.iter().collect(),
            // Another partner's terms can give a name any number of synonyms.
            None if aliases.len() > self.by_name.len() => {
                let known = self.by_name.iter().filter(|(name, _)| aliases.contains(*name));
                known.flat_map(|(_, positions)| positions).collect()
            }
            None => aliases.iter().filter_map(|alias| self.by_name.get(alias)).flatten().collect(),
        };
        positions.sort_unstable();
        positions.into_iter().filter_map(|&position| self.all.get(position)).collect()
    }
}
