//! The rules of ISO 10303-239 on which elements a breakdown may hold.

use foldhash::HashMap;
use keelhub_proto::{Kind, extension::BreakdownKind};

use super::{
    graph::Graph,
    violation::{Violation, Violations},
};
use crate::schema::{self, EntityType};

/// Whether [`check`] looks at records of this entity.
pub(super) fn has_rules_for(entity: &EntityType) -> bool {
    matches!(entity.kind, Kind::Breakdown | Kind::InZone) || entity.attribute("breakdown").is_some()
}

/// A usage joins elements of its breakdown's own kind, unless that is general, and an element that
/// serves as a zone is of a zone breakdown. `kinds` holds the kind of each breakdown by its number.
/// The kind of an element in another library is not known here, and passes.
pub(super) fn check(
    graph: &Graph,
    mut kinds: HashMap<u32, BreakdownKind>,
    violations: &mut Violations,
) {
    if kinds.is_empty() {
        return;
    }
    let edges = || {
        graph.edges.iter().map(|edge| {
            let from = graph.kinds[edge.from as usize];
            (edge, from, &schema::entity(from).attributes[usize::from(edge.attribute)])
        })
    };
    for (edge, ..) in edges().filter(|(.., attribute)| attribute.name == "breakdown") {
        if let Some(kind) = kinds.get(&edge.to).copied() {
            kinds.insert(edge.from, kind);
        }
    }
    for (edge, from, attribute) in edges() {
        let wanted = match (from, attribute.name.as_str()) {
            (Kind::BreakdownUsage, "parent" | "child") => kinds.get(&edge.from).copied(),
            (Kind::InZone, "zone") => Some(BreakdownKind::Zone),
            _ => None,
        };
        if let (Some(wanted), Some(&found)) = (wanted, kinds.get(&edge.to))
            && wanted != BreakdownKind::General
            && wanted != found
        {
            violations.add(edge.from, Violation::OtherBreakdown(attribute, found, wanted));
        }
    }
}
