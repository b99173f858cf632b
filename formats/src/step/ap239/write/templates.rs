//! The basic PLCS templates, which write each class, organization and date only once.

use std::{collections::BTreeMap, io};

use crate::step::{
    ap239::vocabulary::{self as rdl, Class, IGNORE, NULL},
    instance::{Instance, Value},
};

/// The most items that one assignment lists, which keeps instances short.
const BATCH: usize = 100;

/// The values of an instance, from anything that converts to one.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$($crate::step::instance::Value::from($value)),*] };
}
pub(super) use values;

/// An instance that was written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id(u64);

impl From<Id> for Value {
    fn from(id: Id) -> Self {
        Self::Reference(id.0)
    }
}

pub(super) fn set(members: &[Id]) -> Value {
    Value::List(members.iter().copied().map(Value::from).collect())
}

/// Numbers instances and passes them on. The first failure to write is kept for [`Self::finish`].
pub(super) struct InstanceWriter<'a> {
    sink: &'a mut dyn FnMut(&Instance) -> io::Result<()>,
    written: io::Result<()>,
    count: u64,
    shared: BTreeMap<Vec<String>, Id>,
    /// The instances that each class is assigned to.
    classified: BTreeMap<Id, Vec<Id>>,
    /// The identifications that each organization owns.
    owned: BTreeMap<Id, Vec<Id>>,
}

impl<'a> InstanceWriter<'a> {
    pub fn new(sink: &'a mut dyn FnMut(&Instance) -> io::Result<()>) -> Self {
        let (shared, classified, owned) = Default::default();
        Self { sink, written: Ok(()), count: 0, shared, classified, owned }
    }

    pub fn add(&mut self, entity: &str, values: Vec<Value>) -> Id {
        self.count += 1;
        if self.written.is_ok() {
            self.written = (self.sink)(&Instance::new(self.count, entity, values));
        }
        Id(self.count)
    }

    /// Adds an instance whose first three attributes are ignored, as most are.
    pub fn anonymous(&mut self, entity: &str, rest: Vec<Value>) -> Id {
        self.add(entity, [values![IGNORE, IGNORE, IGNORE], rest].concat())
    }

    /// The instance of this identity, made when it is first asked for.
    pub fn once(&mut self, identity: &[&str], make: impl FnOnce(&mut Self) -> Id) -> Id {
        let identity: Vec<_> = identity.iter().map(|&part| part.to_owned()).collect();
        if let Some(&id) = self.shared.get(&identity) {
            return id;
        }
        let id = make(self);
        self.shared.insert(identity, id);
        id
    }

    pub fn class(&mut self, Class(library, name): Class<'_>, id: &str, description: &str) -> Id {
        self.once(&["class", library, name, id], |out| {
            let library = out.once(&["library", library], |out| {
                out.add("EXTERNAL_CLASS_LIBRARY", values![library, IGNORE])
            });
            out.add("EXTERNAL_CLASS", values![id, name, description, library])
        })
    }

    pub fn assign(&mut self, item: Id, class: Id) {
        self.classified.entry(class).or_default().push(item);
    }

    /// The template `assigning_reference_data`.
    pub fn classify(&mut self, item: Id, class: Class<'_>) {
        let class = self.class(class, NULL, IGNORE);
        self.assign(item, class);
    }

    /// The template `assigning_identification_with_no_organization`.
    pub fn label(&mut self, item: Id, text: &str, class: Class<'_>) -> Id {
        let id = self.add("IDENTIFICATION_ASSIGNMENT", values![text, IGNORE, NULL, set(&[item])]);
        self.classify(id, class);
        id
    }

    /// The template `assigning_identification`.
    pub fn identify(&mut self, item: Id, text: &str, class: Class<'_>, owner: &str) -> Id {
        let (id, owner) = (self.label(item, text, class), self.organization(owner));
        self.owned.entry(owner).or_default().push(id);
        id
    }

    pub fn organization(&mut self, name: &str) -> Id {
        self.once(&["organization", name], |out| {
            let organization = out.add("ORGANIZATION", values![IGNORE, IGNORE]);
            out.label(organization, name, rdl::ORGANIZATION_NAME);
            organization
        })
    }

    /// The template `assigning_descriptor`.
    pub fn describe(&mut self, item: Id, text: Option<&str>) {
        if let Some(text) = text {
            let document = self.add("DOCUMENT", values![IGNORE, IGNORE, text]);
            let assignment = self.add("DOCUMENT_ASSIGNMENT", values![document, item, IGNORE]);
            self.classify(assignment, rdl::DESCRIPTION);
        }
    }

    /// A day given as `2027-03-01`.
    pub fn date(&mut self, day: Option<&str>) -> Option<Id> {
        let day = day?;
        let date: jiff::civil::Date = day.parse().ok()?;
        let parts = [date.year().into(), date.month().into(), date.day().into()];
        Some(self.once(&["date", day], |out| {
            out.add("CALENDAR_DATE", parts.map(Value::Integer).to_vec())
        }))
    }

    /// Writes the buffered assignments of owners and classes.
    pub fn finish(mut self) -> io::Result<()> {
        for (owner, items) in std::mem::take(&mut self.owned) {
            for items in items.chunks(BATCH) {
                let entity = "ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT";
                let assignment = self.add(entity, values![owner, IGNORE, set(items)]);
                self.classify(assignment, rdl::OWNER);
            }
        }
        for (class, mut items) in std::mem::take(&mut self.classified) {
            items.sort_unstable();
            items.dedup();
            for items in items.chunks(BATCH) {
                self.add("CLASSIFICATION_ASSIGNMENT", values![class, set(items), IGNORE]);
            }
        }
        self.written
    }
}
