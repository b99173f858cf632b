//! The state of one import: the records that instances have become so far.

use std::collections::{BTreeMap, HashMap, btree_map::Entry};

use keelhub_proto::{
    Kind,
    v1::{Record, record::Entity},
};

use super::file::{InstanceError, Node};
use crate::{
    step::ap239::vocabulary::{self as rdl, Viewpoint},
    text::quote,
};

/// The element or part that a definition instance stands for.
#[derive(Clone)]
pub(super) struct Item<'a> {
    /// A key, or a reference into another library.
    pub key: String,
    pub id: &'a str,
    /// The point of view, if it is an element.
    pub view: Option<Viewpoint>,
    /// The breakdown that defines it, if it is an element of this library.
    pub home: Option<String>,
}

#[derive(Clone)]
pub(super) struct Breakdown {
    pub key: String,
    pub view: Viewpoint,
}

#[derive(Default)]
pub(super) struct Import<'a> {
    /// By key, each with the instance that it came from.
    pub records: BTreeMap<String, (Record, Node<'a>)>,
    pub faults: Vec<InstanceError>,
    /// By the number of a definition.
    pub items: HashMap<u64, Item<'a>>,
    /// By the number of a version.
    pub breakdowns: HashMap<u64, Breakdown>,
    /// The ids of documents and locations, by the number of any instance that stands for one.
    pub named: HashMap<u64, (Kind, &'a str)>,
    pub repeats: usize,
}

impl<'a> Import<'a> {
    /// Adds a record, and returns its key. Two instances may give one key only to equal records.
    pub fn emit(&mut self, node: Node<'a>, key: String, entity: impl Into<Entity>) -> String {
        let is_commercial = node.take().take_class(rdl::COMMERCIAL);
        let record = Record::new(key.clone(), entity.into()).with_commercial(is_commercial);
        match self.records.entry(key.clone()) {
            Entry::Vacant(entry) => _ = entry.insert((record, node)),
            Entry::Occupied(first) if first.get().0 == record => {}
            Entry::Occupied(first) => self.faults.push(node.fault(&format!(
                "and #{} are both {}, and differ; keep one, or give each its own id",
                first.get().1.number(),
                quote(&key)
            ))),
        }
        key
    }

    /// The value of a result, or else its fault is noted.
    pub fn check<T>(&mut self, result: Result<T, InstanceError>) -> Option<T> {
        result.map_err(|fault| self.faults.push(fault)).ok()
    }
}
