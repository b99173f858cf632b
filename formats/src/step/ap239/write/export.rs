//! The state of one export: the instances that records have become so far.

use std::collections::{HashMap, HashSet};

use keelhub_model::{RawRecord, Reader};

use super::templates::{Id, InstanceWriter};
use crate::step::ap239::vocabulary::{self as rdl, Viewpoint};

/// The instances that a record was written as.
#[derive(Clone, Copy)]
pub(super) struct Written {
    /// The instance that takes its assignments.
    pub id: Id,
    pub shape: Shape,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Breakdown { view: Viewpoint, version: Id },
    Element { view: Viewpoint, definition: Id },
    Part { definition: Id },
    Document,
    Location,
    Usage,
    Realization,
    InZone,
}

impl Written {
    /// The instance that relations join.
    pub fn definition(self) -> Option<Id> {
        match self.shape {
            Shape::Element { definition, .. } | Shape::Part { definition } => Some(definition),
            _ => None,
        }
    }
}

pub(super) struct Export<'a, 'r> {
    pub reader: &'a Reader<'r>,
    pub out: InstanceWriter<'a>,
    /// By reference.
    pub written: HashMap<String, Written>,
    /// The keys of the records that the file holds.
    pub exported: HashSet<String>,
    /// The ids in use, each with the entity that has it.
    pub ids: HashSet<(String, String)>,
    /// How many items go by their key, since another has their id.
    pub renamed: usize,
}

impl Export<'_, '_> {
    /// Notes that a record is in the file, as this instance.
    pub fn mark_exported(&mut self, record: &RawRecord, id: Id) {
        if record.is_marked() {
            self.out.classify(id, rdl::COMMERCIAL);
        }
        self.exported.insert(record.key().to_owned());
    }
}

/// The reference at the other end of a relation from its subject.
pub(super) fn object(relation: &RawRecord) -> Option<&str> {
    let subject = relation.subject()?;
    let mut ends = relation.references().filter(|(attribute, reference)| {
        let is_aside = attribute.is_citation() || attribute.name.ends_with("motivation");
        *reference != subject && !is_aside && attribute.name != "breakdown"
    });
    ends.next().map(|(_, reference)| reference)
}
