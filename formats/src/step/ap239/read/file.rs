//! The instances of a file, the assignments to each, and which of them the import has used.

use std::{
    cell::Cell,
    collections::{BTreeMap, HashMap},
};

use crate::step::{
    ap239::{
        counts::Counts,
        vocabulary::{IGNORE, NULL, Viewpoint},
    },
    instance::{Instance, Value},
};

/// The most memory for the instances of a file, which are all held at once.
const MAX_BYTES: usize = 2 << 30;
/// About what an instance takes in memory, besides its values.
const INSTANCE_BYTES: usize = 320;
/// Looking up assignments and texts may come to this many bytes, and this many times the memory of
/// the instances. An instance can be assigned to any number of others, and is read for each.
const LOOKUP_BYTES: usize = 64 << 20;
const LOOKUP_RATIO: usize = 20;

/// A problem with one instance.
pub(super) struct InstanceError {
    pub line: u64,
    pub message: String,
}

/// For each entity that annotates another instance, the position of the attribute that names it.
fn subject_attribute(entity: &str) -> Option<usize> {
    Some(match entity {
        "CLASSIFICATION_ASSIGNMENT"
        | "APPROVAL_ASSIGNMENT"
        | "DOCUMENT_ASSIGNMENT"
        | "PRODUCT_CATEGORY_ASSIGNMENT"
        | "PROPERTY_REPRESENTATION" => 1,
        "BREAKDOWN_VERSION"
        | "BREAKDOWN_ELEMENT_VERSION"
        | "PART_VERSION"
        | "DOCUMENT_VERSION"
        | "EFFECTIVITY_ASSIGNMENT"
        | "LOCATION_ASSIGNMENT"
        | "JUSTIFICATION_ASSIGNMENT"
        | "APPROVING_PERSON_ORGANIZATION"
        | "ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT" => 2,
        "IDENTIFICATION_ASSIGNMENT" | "ASSIGNED_PROPERTY" | "BREAKDOWN_OF" => 3,
        "BREAKDOWN_CONTEXT" => 4,
        "BREAKDOWN_ELEMENT_DEFINITION" | "PART_VIEW_DEFINITION" => 5,
        _ => return None,
    })
}

/// An instance, as its generic entity and the point of view of its subtype.
struct StoredInstance {
    instance: Instance,
    entity: String,
    view: Viewpoint,
    is_taken: Cell<bool>,
}

/// How the import used an assignment to one of its subjects.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    None,
    Spent,
    /// As a record of its own, which every version of a part gets.
    Shared,
}

pub(super) struct File {
    instances: BTreeMap<u64, StoredInstance>,
    /// By instance number, the assignments to that instance and how the import used each. Those of
    /// one entity stand together, in the order of the file.
    about: HashMap<u64, Vec<(u64, Cell<Use>)>>,
    /// The bytes that lookups may still take. `None` once they are used up: lookups then find
    /// nothing, and the file is refused.
    allowance: Cell<Option<usize>>,
}

impl File {
    /// Refuses numbers that are used twice or lead nowhere, so every reference can be followed.
    pub fn new(all: impl Iterator<Item = Instance>) -> Result<Self, Vec<InstanceError>> {
        let (instances, about, allowance) = Default::default();
        let mut file = Self { instances, about, allowance };
        let (mut faults, mut bytes) = (Vec::new(), 0);
        for instance in all {
            bytes += INSTANCE_BYTES + instance.footprint();
            if bytes > MAX_BYTES {
                let message = "the instances so far take more than 2 GiB of memory; split the file";
                return Err(vec![InstanceError { line: instance.line, message: message.into() }]);
            }
            if let Some(first) = file.node(instance.number) {
                let message = format!(
                    "#{} is also defined on line {}; give each instance its own number",
                    instance.number,
                    first.line()
                );
                faults.push(InstanceError { line: instance.line, message });
                continue;
            }
            let (view, entity) =
                Viewpoint::generic(instance.simple().map_or("", |part| &part.entity));
            let values = instance.simple().map(|part| &part.values);
            let subjects = subject_attribute(&entity).and_then(|at| values?.get(at));
            for subject in references(subjects) {
                file.about
                    .entry(subject)
                    .or_default()
                    .push((instance.number, Cell::new(Use::None)));
            }
            let is_taken = Cell::new(false);
            file.instances
                .insert(instance.number, StoredInstance { instance, entity, view, is_taken });
        }
        for links in file.about.values_mut() {
            links.sort_by_key(|(number, _)| file.instances.get(number).map(|it| &it.entity));
        }
        file.allowance.set(Some(bytes.saturating_mul(LOOKUP_RATIO).saturating_add(LOOKUP_BYTES)));
        for node in file.nodes() {
            let values = node.stored.instance.parts.iter().flat_map(|part| &part.values);
            for lost in references(values).into_iter().filter(|it| file.node(*it).is_none()) {
                faults.push(node.fault(&format!(
                    "refers to #{lost}, which is not in the file; ask for a complete export"
                )));
            }
        }
        if faults.is_empty() { Ok(file) } else { Err(faults) }
    }

    /// Fails if lookups have used up their allowance, so that their results are incomplete.
    pub fn check_allowance(&self) -> Result<(), InstanceError> {
        let message = "instances are assigned to so many others that reading them comes to over 64 MiB more than 20 times the file; give each item its own";
        self.allowance
            .get()
            .map(drop)
            .ok_or_else(|| InstanceError { line: 1, message: message.into() })
    }

    /// Counts a lookup. `None` if the allowance is used up.
    fn charge(&self, bytes: usize) -> Option<()> {
        self.allowance.set(self.allowance.get().and_then(|left| left.checked_sub(bytes)));
        self.allowance.get().map(drop)
    }

    fn node(&self, number: u64) -> Option<Node<'_>> {
        self.instances.get(&number).map(|stored| Node { file: self, stored })
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.instances.values().map(|stored| Node { file: self, stored })
    }

    pub fn all<'a>(&'a self, entity: &'a str) -> impl Iterator<Item = Node<'a>> {
        self.nodes().filter(move |node| node.entity() == entity)
    }

    /// Counts by entity the instances that were not used, or not used for all their subjects.
    pub fn skipped(&self) -> Counts {
        for (number, _) in self.about.values().flatten().filter(|(_, used)| used.get() == Use::None)
        {
            self.instances.get(number).inspect(|stored| stored.is_taken.set(false));
        }
        let mut tally = Counts::default();
        self.nodes()
            .filter(|node| !node.stored.is_taken.get())
            .for_each(|it| tally.add(&it.name()));
        tally
    }
}

/// The references in values, however deep.
fn references<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<u64> {
    let (mut pending, mut found) = (Vec::from_iter(values), Vec::new());
    while let Some(value) = pending.pop() {
        match value {
            Value::Reference(number) => found.push(*number),
            Value::Typed(_, inner) => pending.push(inner),
            Value::List(members) => pending.extend(members.iter().rev()),
            _ => {}
        }
    }
    found
}

/// An instance in its file.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    file: &'a File,
    stored: &'a StoredInstance,
}

/// An assignment, seen from one of its subjects.
#[derive(Clone, Copy)]
pub(super) struct Link<'a> {
    pub node: Node<'a>,
    used: &'a Cell<Use>,
}

impl<'a> Link<'a> {
    pub fn take(self) -> Node<'a> {
        self.used.set(Use::Spent);
        self.node.take()
    }

    pub fn share(self) {
        self.used.set(Use::Shared);
    }

    pub fn is_spent(self) -> bool {
        self.used.get() == Use::Spent
    }
}

impl<'a> Node<'a> {
    pub fn number(self) -> u64 {
        self.stored.instance.number
    }

    pub fn line(self) -> u64 {
        self.stored.instance.line
    }

    /// The generic entity. It is empty for a complex instance.
    pub fn entity(self) -> &'a str {
        &self.stored.entity
    }

    pub fn view(self) -> Viewpoint {
        self.stored.view
    }

    /// The entity as the file names it.
    fn name(self) -> String {
        let names: Vec<_> = self.stored.instance.parts.iter().map(|it| &*it.entity).collect();
        names.join("+")
    }

    pub fn fault(self, what: &str) -> InstanceError {
        InstanceError {
            line: self.line(),
            message: format!("#{} {} {what}", self.number(), self.name()),
        }
    }

    /// Marks the instance as used, so that it is not reported as left out.
    pub fn take(self) -> Self {
        self.stored.is_taken.set(true);
        self
    }

    pub fn value(self, at: usize) -> Option<&'a Value> {
        self.stored.instance.simple()?.values.get(at)
    }

    /// A text as it stands.
    pub fn literal(self, at: usize) -> Option<&'a str> {
        self.value(at)?.as_text().filter(|text| self.file.charge(text.len()).is_some())
    }

    /// A text, unless it is empty or one of the marks for none.
    pub fn text(self, at: usize) -> Option<&'a str> {
        self.literal(at).filter(|text| !["", IGNORE, NULL].contains(text))
    }

    pub fn members(self, at: usize) -> Vec<Self> {
        let list = self.value(at).filter(|_| self.file.allowance.get().is_some());
        let list = list.filter(|list| self.file.charge(list.footprint()).is_some());
        references(list).into_iter().filter_map(|it| self.file.node(it)).collect()
    }

    pub fn follow(self, at: usize) -> Option<Self> {
        let Value::Reference(number) = self.value(at)? else { return None };
        self.file.node(*number)
    }

    /// The assignments of this entity whose subject is this instance.
    pub fn about(self, entity: &'a str) -> impl Iterator<Item = Link<'a>> {
        let file = self.file;
        let all = file.about.get(&self.number()).map_or(&[][..], Vec::as_slice);
        let is_before =
            |(number, _): &(u64, _)| file.node(*number).is_some_and(|it| it.entity() < entity);
        all.iter().skip(all.partition_point(is_before)).map_while(move |(number, used)| {
            let node = file.node(*number).filter(|node| node.entity() == entity)?;
            file.charge(size_of::<Link<'_>>()).map(|()| Link { node, used })
        })
    }
}
