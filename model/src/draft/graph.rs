//! The references between the records of a version, as a graph that holds no keys and no values.

use foldhash::HashSet;
use keelhub_proto::Kind;

use super::{
    key_index::KeyIndex,
    violation::{Violation, Violations},
};
use crate::{propagate::spread_to_referrers, schema};

/// A reference from one record to another. Records are numbered in key order.
#[derive(Clone, Copy)]
pub(super) struct Edge<To> {
    pub from: u32,
    pub to: To,
    /// An index into the attributes of the record `from`.
    pub attribute: u8,
}

/// The records of a version, and the references between them.
pub(super) struct Graph {
    pub key_index: KeyIndex,
    /// The kind of each record, by number.
    pub kinds: Vec<Kind>,
    /// Whether each record is commercial, by number.
    pub commercial: Vec<bool>,
    /// The records that are commercial for a reason outside the version: they refer to a commercial
    /// record in another library, or the library's reading says so.
    pub needs_mark: HashSet<u32>,
    /// The references within the version.
    pub edges: Vec<Edge<u32>>,
    /// How many references to other libraries could not be checked.
    pub unchecked: u64,
}

impl Graph {
    /// Makes every record commercial that refers to a commercial one.
    pub(super) fn spread_commercial(&mut self) {
        let references = self.edges.iter().map(|edge| (edge.from, edge.to));
        spread_to_referrers(&mut self.commercial, references);
    }

    /// Checks a reference against its attribute's rule. `found` is the kind of its target, or
    /// `None` if the target does not exist.
    pub(super) fn check<To>(
        &self,
        edge: &Edge<To>,
        found: Option<Kind>,
        violations: &mut Violations,
    ) {
        let rule =
            &schema::entity(self.kinds[edge.from as usize]).attributes[usize::from(edge.attribute)];
        match found {
            Some(kind) if rule.targets().is_some_and(|targets| targets.contains(kind)) => {}
            Some(kind) => violations.add(edge.from, Violation::WrongKind(rule, kind)),
            None => violations.add(edge.from, Violation::Dangling(rule)),
        }
    }
}
