//! From an item to records: the steps that all kinds of table share.

use std::collections::HashSet;

use keelhub_model::{check::INFORMATION, keys};
use keelhub_proto::{
    Kind, model,
    v1::{Record, record::Entity},
};

use super::{
    directory::{Directory, Entry},
    entity::entity,
    namesakes,
    shared::SharedRecords,
    tree::Tree,
};
use crate::{
    Origin, Role,
    reporter::Reporter,
    table::schema::{
        item::{Item, Property, Value},
        measure::Measure,
        path::{STEP, last_step, upper},
        reference::is_url,
    },
    table_schema::key,
    text::quote,
};

/// Makes the records of one row.
pub(crate) struct Mapper<'a> {
    /// The key of the row's item.
    pub key: &'a str,
    pub origin: Origin,
    pub directory: &'a Directory,
    pub shared: &'a mut SharedRecords,
    pub reporter: &'a mut Reporter,
    pub out: &'a mut Vec<(Record, Origin)>,
    /// The keys of the relations and shared records that the row has emitted.
    linked: HashSet<String>,
}

impl<'a> Mapper<'a> {
    pub fn new(
        key: &'a str,
        origin: Origin,
        directory: &'a Directory,
        shared: &'a mut SharedRecords,
        reporter: &'a mut Reporter,
        out: &'a mut Vec<(Record, Origin)>,
    ) -> Self {
        Self { key, origin, directory, shared, reporter, out, linked: HashSet::new() }
    }

    pub fn emit(&mut self, key: String, entity: Entity) {
        self.out.push((Record::new(key, entity), self.origin));
    }

    /// Emits the row's own record.
    pub fn item(&mut self, entity: Entity) {
        self.emit(self.key.to_owned(), entity);
    }

    /// Emits the item's relation to the record with the id `target`, once however often the row
    /// names it.
    pub fn relation(&mut self, role: Role, target: &str, relation: Entity) {
        let key = key::relation(self.key, role, target);
        if self.linked.insert(key.clone()) {
            self.emit(key, relation);
        }
    }

    /// Emits a shared record unless it exists already, and returns its key.
    pub fn share(&mut self, key: String, entity: impl FnOnce() -> Entity) -> String {
        if self.shared.insert(&key) {
            self.linked.insert(key.clone());
            self.emit(key.clone(), entity());
        }
        key
    }

    /// Emits the row's properties. `relate` makes the relation from the keys of the item and a
    /// property.
    pub fn properties(&mut self, row: &Item, relate: impl Fn(String, String) -> Entity) {
        for namesakes in row.namesakes() {
            if let [only] = namesakes {
                self.related(key::property(self.key, &only.name), false, only, &relate);
                continue;
            }
            for (property, key, is_preferred) in namesakes::keys(self.key, namesakes) {
                self.related(key, is_preferred, property, &relate);
            }
        }
    }

    fn related(
        &mut self,
        key: String,
        is_preferred: bool,
        property: &Property,
        relate: impl Fn(String, String) -> Entity,
    ) {
        // The id marks which of several properties of one name is compared.
        let entity =
            self.property_entity(is_preferred.then(|| property.name.to_string()), property);
        let relation = relate(self.key.to_owned(), key.clone());
        self.property(key, entity, property.commercial, relation);
    }

    /// Emits a property, and its relation to its owner.
    pub fn property(&mut self, key: String, entity: Entity, commercial: bool, relation: Entity) {
        let link = keys::link(&key);
        self.out.push((Record::new(key, entity).with_commercial(commercial), self.origin));
        self.emit(link, relation);
    }

    /// How a record refers to a unit.
    pub fn unit(&mut self, unit: &Measure, commercial: bool) -> String {
        if let Measure::Unknown(unit) = unit {
            self.shared.use_unit(unit, commercial, self.origin);
        }
        unit.reference()
    }

    /// The class that a table defines under this id or name, else one of that name.
    pub fn class(&mut self, name: &str) -> Result<Entry, String> {
        if let Some(defined) = self.directory.find(Kind::ProductClass, name)? {
            return Ok(defined.clone());
        }
        let key = self.share(key::shared(Kind::ProductClass, name), || {
            entity!(model::ProductClass { id: Some(name.into()), name: name.into() })
        });
        Ok(Entry::new(key, name, name))
    }

    /// The parent that a cell names. It must be defined, or a typing error would start a new
    /// hierarchy.
    pub fn parent(&self, kind: Kind, cell: &str) -> Result<Entry, String> {
        self.directory.find(kind, cell)?.cloned().ok_or_else(|| {
            format!(
                "no row has the parent {} as its id or name; correct it, or add a row",
                quote(cell)
            )
        })
    }

    /// The node at the end of a path. A step that no table defines is emitted, with its path as its
    /// id.
    pub fn node(&mut self, tree: &Tree, path: &str) -> Result<Entry, String> {
        let directory = self.directory;
        let Some(above) = upper(path) else {
            let defined = directory.find(tree.kind, path)?.cloned();
            return Ok(defined.unwrap_or_else(|| self.implied_node(tree, path, path)));
        };
        if let Some(defined) = directory.with_id(tree.kind, path).next() {
            return Ok(defined.clone());
        }
        let (above, name) = (self.node(tree, above)?, last_step(path));
        let id = [&above.id, STEP, name].concat();
        let defined = directory.with_id(tree.kind, &id).next();
        let node = match defined.or(directory.find_under(tree.kind, name, &above)?) {
            Some(defined) => defined.clone(),
            None => self.implied_node(tree, &id, name),
        };
        if node.parents.is_empty() {
            self.join(tree, &above, &node);
        }
        Ok(node)
    }

    /// Puts one node under another.
    pub fn join(&mut self, tree: &Tree, above: &Entry, node: &Entry) {
        let key = if upper(&node.id) == Some(&above.id) {
            keys::link(&node.key)
        } else {
            key::relation(&node.key, Role::Parent, &above.id)
        };
        self.share(key, || (tree.edge)(above.key.clone(), node.key.clone()));
    }

    fn implied_node(&mut self, tree: &Tree, id: &str, name: &str) -> Entry {
        let key = self.share(key::shared(tree.kind, id), || (tree.node)(id.into(), name.into()));
        Entry::new(key, id, name)
    }

    pub fn document(&mut self, id: &str) -> String {
        self.share(key::shared(Kind::Document, id), || {
            if is_url(id) {
                return entity!(model::Document {
                    id: id.into(),
                    name: id.into(),
                    url: Some(id.into())
                });
            }
            let name = id.rsplit('/').next().unwrap_or(id);
            entity!(model::Document {
                id: id.into(),
                name: name.into(),
                file_name: Some(name.into())
            })
        })
    }

    fn property_entity(&mut self, id: Option<String>, property: &Property) -> Entity {
        let name = property.name.to_string();
        let description = property.informs.then(|| INFORMATION.to_owned());
        let unit_of_measurement = self.unit(&property.unit, property.commercial);
        match property.value.clone() {
            Value::One(one) => {
                entity!(model::SingleProperty {
                    id,
                    name,
                    description,
                    unit_of_measurement,
                    single_value: Some(one.into())
                })
            }
            Value::Choice(choices) => {
                let values = choices.into_iter().map(Into::into).collect();
                entity!(model::EnumeratedProperty {
                    id,
                    name,
                    description,
                    unit_of_measurement,
                    values
                })
            }
            Value::Range { lower, upper } => entity!(model::RangeProperty {
                id,
                name,
                description,
                unit_of_measurement,
                included_lower_bound: lower.as_ref().map(|bound| bound.1),
                included_upper_bound: upper.as_ref().map(|bound| bound.1),
                lower_bound: lower.map(|bound| bound.0.into()),
                upper_bound: upper.map(|bound| bound.0.into())
            }),
        }
    }
}
