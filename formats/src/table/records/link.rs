//! Describes a relation entity, so that it can be followed from either end.

use keelhub_model::RawRecord;
use keelhub_proto::Kind;

/// A relation, seen from one of its ends.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub relation: Kind,
    pub from: &'static str,
    pub to: &'static str,
    /// The entity at the other end, if cells name it by id or by a reference to another library.
    pub items: Option<Kind>,
    pub fits: fn(&RawRecord) -> bool,
}

impl Link {
    pub const fn new(relation: Kind, from: &'static str, to: &'static str) -> Self {
        Self { relation, from, to, items: None, fits: |_| true }
    }

    /// To items of one entity, which have rows of their own, here or in another library.
    pub const fn to_items(self, kind: Kind) -> Self {
        Self { items: Some(kind), ..self }
    }

    /// Follows only the relations for which `fits` is true.
    pub const fn only(self, fits: fn(&RawRecord) -> bool) -> Self {
        Self { fits, ..self }
    }

    /// From an item to its properties.
    pub const fn properties(relation: Kind) -> Self {
        Self::new(relation, "is_property_for", "has_property")
    }

    pub const fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}
