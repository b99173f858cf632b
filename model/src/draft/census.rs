//! Applying a library's reading to the properties of a draft.
//!
//! Only the graph tells which entity has a property. So each property with a commercial name is
//! noted as it passes, and is judged once the graph is whole.

use keelhub_proto::Kind;

use super::{
    graph::Graph,
    violation::{Violation, Violations},
};
use crate::{
    KindSet, RawRecord, keys,
    reading::{CommercialNames, Rule, Tally, index::NameIndex},
    schema::{self, PROPERTIES},
};

/// The properties of a draft whose names are commercial, in the reading or in the draft itself.
pub(super) struct Census<'a> {
    rule: &'a Rule,
    /// The names of the rule, followed by those of the draft's other commercial properties.
    index: NameIndex,
    /// By record number. It ends with the last property that is noted.
    noted: Vec<Option<Noted>>,
}

#[derive(Clone, Copy)]
struct Noted {
    name: u16,
    was_commercial: bool,
    has_hashed_key: bool,
}

impl<'a> Census<'a> {
    pub(super) fn new(rule: &'a Rule) -> Self {
        Self { rule, index: rule.index.clone(), noted: Vec::new() }
    }

    /// Takes the next record of the first pass. `was_commercial` is about the record that has its
    /// key in the version before.
    pub(super) fn add(
        &mut self,
        number: u32,
        record: &RawRecord,
        is_commercial: bool,
        was_commercial: bool,
    ) {
        if !is_commercial && self.index.names().is_empty() || !PROPERTIES.contains(&record.kind()) {
            return;
        }
        let name = record.text("name").unwrap_or_default();
        let name =
            if is_commercial { self.index.insert(name) } else { self.index.get_cached(name) };
        let Some(name) = name else { return };
        let has_hashed_key = !is_commercial && keys::is_beneath_variant(record.key());
        let number = number as usize;
        self.noted.resize(self.noted.len().max(number + 1), None);
        self.noted[number] = Some(Noted { name, was_commercial, has_hashed_key });
    }

    /// Makes the properties commercial that the reading says are, with all that refers to them.
    pub(super) fn enforce(&self, graph: &mut Graph, violations: &mut Violations) {
        let mut hidden = Vec::new();
        self.for_each(graph, |number, noted, entity| {
            if !graph.commercial[number as usize]
                && self.rule.hides(entity, noted.name, noted.was_commercial)
            {
                hidden.push((number, noted.has_hashed_key));
            }
        });
        for &(number, has_hashed_key) in &hidden {
            graph.commercial[number as usize] = true;
            if graph.needs_mark.insert(number) && has_hashed_key {
                violations.add(number, Violation::HashedKey);
            }
        }
        if !hidden.is_empty() {
            graph.spread_commercial();
        }
    }

    /// Takes the next record of the second pass. A technical property was passed over in the first
    /// if it came before the commercial one that brought its name.
    pub(super) fn revisit(&mut self, number: u32, record: &RawRecord) {
        if self.index.names().len() > self.rule.index.names().len() {
            self.add(number, record, false, false);
        }
    }

    /// The commercial properties that the reading lacks, after the second pass.
    pub(super) fn unlisted(&self, graph: &Graph) -> CommercialNames {
        let mut tally = Tally::default();
        self.for_each(graph, |number, noted, entity| {
            if !self.rule.lists(entity, noted.name) {
                tally.add(entity, noted.name, graph.commercial[number as usize]);
            }
        });
        let mut names = CommercialNames::default();
        tally.report(&self.index, &mut names);
        names
    }

    /// Visits each noted property with its number, once for every item that has it.
    fn for_each(&self, graph: &Graph, mut visit: impl FnMut(u32, Noted, Kind)) {
        if self.noted.is_empty() {
            return;
        }
        let entity = |record: u32| schema::entity(graph.kinds[record as usize]);
        let mut subjects = vec![None; graph.kinds.len()];
        for edge in &graph.edges {
            if entity(edge.from).subject == Some(edge.attribute.into()) {
                subjects[edge.from as usize] = Some(graph.kinds[edge.to as usize]);
            }
        }
        let properties = KindSet::from(PROPERTIES);
        for edge in &graph.edges {
            let attribute = usize::from(edge.attribute);
            if let Some(Some(noted)) = self.noted.get(edge.to as usize)
                && let Some(item) = subjects[edge.from as usize]
                && entity(edge.from).subject != Some(attribute)
                && entity(edge.from).attributes[attribute].targets() == Some(&properties)
            {
                visit(edge.to, *noted, item);
            }
        }
    }
}
