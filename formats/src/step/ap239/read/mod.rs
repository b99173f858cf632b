//! From AP239 to records. Keys come from ids, as those of the breakdown tables do.

mod assignment;
mod file;
mod item;
mod property;
mod relation;
mod said;

use std::collections::{BTreeMap, HashMap, btree_map::Entry};

use keelhub_model::{RawRecord, keys};
use keelhub_proto::{
    Kind,
    v1::{Record, record::Entity},
};

use self::file::{Fault, File, Node};
use super::vocabulary::{self as rdl, View};
use crate::{
    Error, Origin, Sink,
    report::Log,
    step::instance::Instance,
    text::{count, quote},
};

/// Reads the instances of the file that `log` knows by the number `file`.
pub(crate) fn read(
    instances: impl Iterator<Item = Result<Instance, Error>>,
    file: u32,
    log: &mut Log,
    sink: &mut Sink,
) -> Result<(), Error> {
    let origin = |line| Origin { file, row: u32::try_from(line).unwrap_or(u32::MAX) };
    let refuse = |log: &mut Log, faults: Vec<Fault>| {
        for fault in faults {
            log.refuse(log.problem(origin(fault.line), fault.message));
        }
    };
    let instances = match File::new(instances.collect::<Result<_, _>>()?) {
        Ok(instances) => instances,
        Err(faults) => {
            refuse(log, faults);
            return Ok(());
        }
    };
    let mut import = Import::default();
    import.items(&instances);
    import.relations(&instances);
    refuse(log, import.faults);
    if log.is_refused() {
        return Ok(());
    }
    let name = log.report.files.get(file as usize).map(|it| it.name.clone()).unwrap_or_default();
    if let Some(all) = instances.untaken().summary() {
        log.warn(format!("{name}: left out instances, wholly or in part: {all}"));
    }
    if import.repeats > 0 {
        let repeats = count(import.repeats, "relation");
        log.warn(format!("{name}: collapsed {repeats} that another of the same items repeats"));
    }
    for (record, node) in import.records.into_values() {
        let origin = origin(node.line());
        match RawRecord::new(&record) {
            Ok(record) => {
                log.report.records += 1;
                sink(record, origin).map_err(Error::Sink)?;
            }
            Err(error) => refuse(log, vec![node.fault(&format!("cannot be stored: {error}"))]),
        }
    }
    Ok(())
}

/// An element or a part: what a definition stands for.
#[derive(Clone)]
struct Item<'a> {
    /// A key, or a reference into another library.
    key: String,
    id: &'a str,
    /// The point of view, if it is an element.
    view: Option<View>,
    /// The breakdown that defines it, if it is an element of this library.
    home: Option<String>,
}

#[derive(Clone)]
struct Breakdown {
    key: String,
    view: View,
}

#[derive(Default)]
struct Import<'a> {
    /// By key, each with the instance that it came from.
    records: BTreeMap<String, (Record, Node<'a>)>,
    faults: Vec<Fault>,
    /// By the number of a definition.
    items: HashMap<u64, Item<'a>>,
    /// By the number of a version.
    breakdowns: HashMap<u64, Breakdown>,
    /// The ids of documents and locations, by the number of any instance that stands for one.
    named: HashMap<u64, (Kind, &'a str)>,
    repeats: usize,
}

impl<'a> Import<'a> {
    /// Gives a record, and returns its key. Instances may repeat a record, but not differ on it.
    fn give(&mut self, node: Node<'a>, key: String, entity: impl Into<Entity>) -> String {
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
    fn check<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.faults.push(fault)).ok()
    }
}

/// A reference, less the start that the keys of all elements share.
fn short(reference: &str) -> &str {
    reference.strip_prefix(&keys::item(Kind::BreakdownElement, "")).unwrap_or(reference)
}
