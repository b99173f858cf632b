//! From an item to records: what the kinds of table have in common.

use std::collections::{BTreeMap, HashSet};

use keelhub_model::{RawRecord, keys};
use keelhub_proto::{
    Kind, model,
    v1::{Record, record::Entity},
};

use super::{
    Role,
    directory::{Directory, Entry},
    item::{Item, Property, Value},
    key::{self, Fingerprint},
    measure::Measure,
    row::is_url,
    tree,
};
use crate::{Origin, report::Log, text::quote};

/// An entity with these attributes set.
macro_rules! entity {
    ($($path:ident)::+ { $($field:ident $(: $value:expr)?),* }) => {{
        #[allow(clippy::needless_update, reason = "some entities have no other attributes")]
        let entity = $($path)::+ { $($field $(: $value)?,)* ..Default::default() };
        keelhub_proto::v1::record::Entity::from(entity)
    }};
}
pub(super) use entity;

/// The records that items have in common, each given once for all files.
#[derive(Debug, Default)]
pub(super) struct Shared {
    given: HashSet<String>,
    /// Units kept as written. One is commercial if all its uses are, so they wait for the end.
    units: BTreeMap<String, (bool, Origin)>,
}

impl Shared {
    /// A record from another source stands in for the one that a table would give under its key.
    pub fn give_way_to(&mut self, record: &RawRecord) {
        use Kind as K;
        let kind = record.kind();
        let is_shared = matches!(
            kind,
            K::Project
                | K::ProjectModelRelation
                | K::ProductSpecificationModel
                | K::ProductDesignModel
                | K::ProductCostModel
                | K::FunctionDesign
                | K::ActivityType
                | K::Breakdown
                | K::Location
                | K::FunctionSpecification
                | K::ProductClass
                | K::Document
                | K::LocalizedUnit
                | K::Term
                | K::AliasRelation
        );
        if is_shared || tree::ALL.iter().any(|tree| kind == tree.kind || kind == tree.up.relation) {
            self.given.insert(record.key().to_owned());
        }
    }

    /// Whether the record with this key was given, or has one that stands in for it.
    pub fn has(&self, key: &str) -> bool {
        self.given.contains(key)
    }

    /// The records of the units that were kept as written.
    pub fn into_units(self) -> impl Iterator<Item = (Record, Origin)> {
        let units = self.units.into_iter().map(|(name, (commercial, origin))| {
            let key = key::shared(Kind::LocalizedUnit, &name);
            let unit = entity!(model::LocalizedUnit { presentation: name.clone(), name });
            (Record::new(key, unit).with_commercial(commercial), origin)
        });
        units.filter(move |(record, _)| !self.given.contains(&record.key))
    }
}

/// Makes the records of one row.
pub(super) struct Mapper<'a> {
    /// That of the row's item.
    pub key: &'a str,
    pub origin: Origin,
    pub directory: &'a Directory,
    pub shared: &'a mut Shared,
    pub log: &'a mut Log,
    pub out: &'a mut Vec<(Record, Origin)>,
}

impl Mapper<'_> {
    pub fn give(&mut self, key: String, entity: Entity) {
        self.out.push((Record::new(key, entity), self.origin));
    }

    /// Gives the row's own record.
    pub fn item(&mut self, entity: Entity) {
        self.give(self.key.to_owned(), entity);
    }

    /// Gives the item's relation to what has this id, once however often the row names that.
    pub fn relation(&mut self, role: Role, target: &str, relation: Entity) {
        let key = key::relation(self.key, role, target);
        if !self.out.iter().any(|(record, _)| record.key == key) {
            self.give(key, relation);
        }
    }

    /// Gives a shared record unless it was given, and returns its key.
    pub fn share(&mut self, key: String, entity: impl FnOnce() -> Entity) -> String {
        if !self.shared.has(&key) {
            self.shared.given.insert(key.clone());
            self.give(key.clone(), entity());
        }
        key
    }

    /// Gives the row's properties. `relate` ties the key of the item to that of a property.
    pub fn properties(&mut self, row: &Item, relate: impl Fn(String, String) -> Entity) {
        for namesakes in row.namesakes() {
            for (place, property) in namesakes.iter().enumerate() {
                let key = self.property_key(property, namesakes);
                // The id marks which of several properties of one name is compared.
                let id = (place == 0 && namesakes.len() > 1).then(|| property.name.to_string());
                let entity = self.property_entity(id, property);
                let relation = relate(self.key.to_owned(), key.clone());
                self.property(key, entity, property.commercial, relation);
            }
        }
    }

    /// Gives a property, and the relation that ties it to its owner.
    pub fn property(&mut self, key: String, entity: Entity, commercial: bool, relation: Entity) {
        let link = keys::link(&key);
        self.out.push((Record::new(key, entity).with_commercial(commercial), self.origin));
        self.give(link, relation);
    }

    /// How a record refers to a unit.
    pub fn unit(&mut self, unit: &Measure, commercial: bool) -> String {
        if let Measure::Unknown(unit) = unit {
            self.shared.units.entry(unit.to_string()).or_insert((true, self.origin)).0 &=
                commercial;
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

    /// The parent that a cell names. It must be defined, or a slip would start a new hierarchy.
    pub fn parent(&self, kind: Kind, cell: &str) -> Result<Entry, String> {
        self.directory.find(kind, cell)?.cloned().ok_or_else(|| {
            format!(
                "no row has the parent {} as its id or name; correct it, or add a row",
                quote(cell)
            )
        })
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

    /// Properties that share a name are told apart by their units, else by their values.
    fn property_key(&self, property: &Property, namesakes: &[Property]) -> String {
        let key = key::property(self.key, &property.name);
        if namesakes.len() == 1 {
            return key;
        }
        let symbol = property.unit.symbol();
        let alone =
            namesakes.iter().filter(|other| other.unit.symbol() == symbol).take(2).count() == 1;
        if alone && !symbol.is_empty() {
            return format!("{key}#{}", keys::escape(symbol));
        }
        format!(
            "{key}#{}",
            Fingerprint::of([property.fact(), vec![property.commercial.into()]]).short()
        )
    }

    fn property_entity(&mut self, id: Option<String>, property: &Property) -> Entity {
        let name = property.name.to_string();
        let unit_of_measurement = self.unit(&property.unit, property.commercial);
        match property.value.clone() {
            Value::One(one) => {
                entity!(model::SingleProperty {
                    id,
                    name,
                    unit_of_measurement,
                    single_value: Some(one.into())
                })
            }
            Value::Choice(choices) => {
                let values = choices.into_iter().map(Into::into).collect();
                entity!(model::EnumeratedProperty { id, name, unit_of_measurement, values })
            }
            Value::Range { lower, upper } => entity!(model::RangeProperty {
                id,
                name,
                unit_of_measurement,
                included_lower_bound: lower.as_ref().map(|bound| bound.1),
                included_upper_bound: upper.as_ref().map(|bound| bound.1),
                lower_bound: lower.map(|bound| bound.0.into()),
                upper_bound: upper.map(|bound| bound.0.into())
            }),
        }
    }
}
