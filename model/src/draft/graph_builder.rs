//! Building the [`Graph`] of a version, and checking the rules between its records.
//!
//! Records are numbered in key order. Most references name a prefix of the record's own key, as
//! `pump/head/of` names `pump`, and are resolved at once. The others are kept as fingerprints until
//! all records have been added.

use std::{
    collections::{BTreeMap, hash_map::Entry},
    io, mem,
};

use foldhash::{HashMap, HashMapExt, HashSet};
use keelhub_proto::{Kind, extension::BreakdownKind, v1::record::Entity};

use super::{
    Resolver, Target, breakdowns,
    graph::{Edge, Graph},
    hierarchy::{self, Fault, Link},
    key_index::{Fingerprint, KeyIndex},
    violation::{Violation, Violations},
};
use crate::{
    RawRecord, Reference, cancel,
    record::wire::Wire,
    schema::{Shape, Unique},
};

/// Collects the records of a version, in key order.
pub(super) struct GraphBuilder {
    graph: Graph,
    /// The local references whose target is not a prefix of the record's own key.
    unresolved: Vec<Edge<Fingerprint>>,
    /// Each foreign reference, with the records and attributes that hold it.
    foreign: HashMap<Box<[u8]>, Vec<Edge<()>>>,
    /// The foreign references of the version before.
    previous_foreign: HashSet<Box<[u8]>>,
    unique: HashMap<Fingerprint, u32>,
    hierarchies: BTreeMap<Kind, Vec<Link<Fingerprint>>>,
    breakdowns: HashMap<u32, BreakdownKind>,
    violations: Violations,
}

impl GraphBuilder {
    pub(super) fn with_capacity(records: usize) -> Self {
        Self {
            graph: Graph {
                key_index: KeyIndex::with_capacity(records),
                kinds: Vec::with_capacity(records),
                commercial: Vec::with_capacity(records),
                needs_mark: HashSet::default(),
                edges: Vec::new(),
                unchecked: 0,
            },
            unresolved: Vec::new(),
            foreign: HashMap::new(),
            previous_foreign: HashSet::default(),
            unique: HashMap::new(),
            hierarchies: BTreeMap::new(),
            breakdowns: HashMap::new(),
            violations: Violations::default(),
        }
    }

    /// Whether the last record that was added has the same key.
    pub(super) fn is_duplicate(&self, record: &RawRecord) -> bool {
        self.graph.key_index.is_last(record.key_bytes())
    }

    /// Whether the last record that was added is commercial by itself.
    pub(super) fn is_last_commercial(&self) -> bool {
        self.graph.commercial.last() == Some(&true)
    }

    /// Adds the next record in key order, as `number`.
    pub(super) fn add(&mut self, number: u32, record: &RawRecord) {
        let graph = &mut self.graph;
        graph.key_index.push(record.key_bytes(), number);
        graph.kinds.push(record.kind());
        graph.commercial.push(record.is_commercial());
        for (attribute, target) in record.reference_bytes() {
            let (from, attribute) = (number, u8::try_from(attribute.index).unwrap_or(u8::MAX));
            if target.starts_with(b"/") {
                let edge = Edge { from, to: (), attribute };
                match self.foreign.get_mut(target) {
                    Some(holders) => holders.push(edge),
                    None => drop(self.foreign.insert(target.into(), vec![edge])),
                }
                continue;
            }
            if let Some(to) = graph.key_index.find_prefix(target) {
                graph.edges.push(Edge { from, to, attribute });
            } else {
                self.unresolved.push(Edge {
                    from,
                    to: graph.key_index.fingerprint(target),
                    attribute,
                });
            }
        }
        if let Some((parent, child)) = record.entity_type().hierarchy
            && let (Some(parent), Some(child)) = (record.field(parent), record.field(child))
        {
            let [parent, child] =
                [parent, child].map(|end| graph.key_index.fingerprint(end.bytes()));
            let link = Link { relation: number, parent, child };
            self.hierarchies.entry(record.kind()).or_default().push(link);
        }
        if record.kind() == Kind::Breakdown
            && let Some(Entity::Breakdown(breakdown)) = record.decode().entity
        {
            self.breakdowns.insert(number, breakdown.kind());
        }
        self.check_unique(number, record);
    }

    /// Notes the foreign references of a record in the version before. They stay valid in this one.
    pub(super) fn add_previous(&mut self, record: &RawRecord) {
        for (_, target) in record.reference_bytes() {
            if target.starts_with(b"/") && !self.previous_foreign.contains(target) {
                self.previous_foreign.insert(target.into());
            }
        }
    }

    /// Follows every reference, and looks for cycles.
    pub(super) fn finish(
        mut self,
        resolver: &mut dyn Resolver,
        max_depth: u32,
    ) -> io::Result<(Graph, Violations)> {
        self.resolve_foreign(resolver)?;
        let Self { mut graph, unresolved, hierarchies, breakdowns, mut violations, .. } = self;
        let found = graph.key_index.find(unresolved.iter().map(|edge| edge.to));
        for edge in unresolved {
            match found.get(&edge.to).copied().flatten() {
                Some(to) => {
                    graph.edges.push(Edge { from: edge.from, to, attribute: edge.attribute });
                }
                None => graph.check(&edge, None, &mut violations),
            }
        }
        for edge in &graph.edges {
            graph.check(edge, Some(graph.kinds[edge.to as usize]), &mut violations);
        }
        cancel::check()?;
        for fault in hierarchies.values().flat_map(|links| hierarchy::faults(links, max_depth)) {
            match fault {
                Fault::Cycle(relations) => {
                    violations.add(relations[0], Violation::Cycle(relations));
                }
                Fault::TooDeep(relation) => violations.add(relation, Violation::TooDeep(max_depth)),
            }
        }
        breakdowns::check(&graph, breakdowns, &mut violations);
        graph.spread_commercial();
        Ok((graph, violations))
    }

    fn check_unique(&mut self, number: u32, record: &RawRecord) {
        for (rule, values) in unique_values(record) {
            match self.unique.entry(self.graph.key_index.fingerprint(&values)) {
                Entry::Occupied(first) => {
                    self.violations.add(number, Violation::NotUnique(rule, *first.get()));
                }
                Entry::Vacant(free) => drop(free.insert(number)),
            }
        }
    }

    fn resolve_foreign(&mut self, resolver: &mut dyn Resolver) -> io::Result<()> {
        let graph = &mut self.graph;
        // In sorted order, each page of another library is read only once.
        let mut references: Vec<_> = self.foreign.drain().collect();
        references.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        for (text, holders) in references {
            cancel::check()?;
            let target = match Reference::parse(Wire::Bytes(&text).text()) {
                Ok(Reference::Foreign { version, key }) => {
                    resolver.resolve(&version, key, self.previous_foreign.contains(&text))?
                }
                _ => Target::Missing,
            };
            for edge in holders {
                match target {
                    Target::Unchecked => graph.unchecked += 1,
                    Target::Missing => graph.check(&edge, None, &mut self.violations),
                    Target::Found { kind, commercial } => {
                        graph.check(&edge, Some(kind), &mut self.violations);
                        if commercial
                            && !mem::replace(&mut graph.commercial[edge.from as usize], true)
                        {
                            graph.needs_mark.insert(edge.from);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// Each UNIQUE rule that applies to a record, with an encoding of the values that must be unique.
pub(super) fn unique_values(
    record: &RawRecord,
) -> impl Iterator<Item = (&'static Unique, Vec<u8>)> {
    let entity = record.entity_type();
    entity.unique.iter().filter_map(move |rule| {
        let mut values = [entity.kind.name(), "/", &rule.name].concat().into_bytes();
        for &index in &rule.attributes {
            match record.field(index) {
                None if entity.attributes[index].shape == Shape::Optional => return None,
                value => value.unwrap_or(Wire::Bytes(&[])).write(1, &mut values),
            }
        }
        Some((rule, values))
    })
}
