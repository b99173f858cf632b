//! From an item to records: what each kind of table means in the model.

use std::collections::{BTreeMap, HashSet};

use keelhub_model::{RawRecord, keys};
use keelhub_proto::{
    Kind, extension, model,
    v1::{Record, record::Entity},
};

use super::{
    Role, TableKind,
    item::{Item, Property, Value},
    key::{self, Fingerprint},
    measure::Measure,
    row::is_url,
};
use crate::Origin;

/// The id and name of the model that owns the specifications of a table.
const MAIN: &str = "main";

/// An entity with these attributes set.
macro_rules! entity {
    ($($path:ident)::+ { $($field:ident $(: $value:expr)?),* }) => {{
        #[allow(clippy::needless_update, reason = "some entities have no other attributes")]
        let entity = $($path)::+ { $($field $(: $value)?,)* ..Default::default() };
        Entity::from(entity)
    }};
}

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
        if matches!(
            record.kind(),
            K::ProductSpecificationModel
                | K::FunctionSpecification
                | K::ProductClass
                | K::Document
                | K::LocalizedUnit
                | K::ProductGroup
                | K::ProductGroupRelation
                | K::ComponentGroup
                | K::ComponentGroupRelation
                | K::SystemGroup
                | K::SystemCompositionRelation
                | K::Zone
                | K::ZoneGroupRelation
                | K::Compartment
                | K::CompartmentCompositionRelation
        ) {
            self.given.insert(record.key().to_owned());
        }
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

/// Makes the records of one item.
pub(super) struct Mapper<'a> {
    pub kind: TableKind,
    /// The item's.
    pub key: &'a str,
    pub origin: Origin,
    pub shared: &'a mut Shared,
    pub out: &'a mut Vec<Record>,
}

impl Mapper<'_> {
    pub fn map(&mut self, item: &Item) {
        let id = item.id.clone();
        let name = item.get(Role::Name).unwrap_or(&id).to_owned();
        let description = item.get(Role::Description).map(str::to_owned);
        let entity = match self.kind {
            TableKind::Catalog => entity!(model::Product { id, name, description }),
            TableKind::Specification => {
                entity!(model::ComponentSpecification {
                    is_owned_by: self.model(),
                    id,
                    name,
                    description
                })
            }
        };
        self.out.push(Record::new(self.key, entity));

        let motivation = item.get(Role::Motivation);
        // The model requires a motivation on the relation to a function.
        if motivation.or(item.get(Role::Function)).is_some() {
            // Name and text must be unique together, so the name tells variants apart.
            let name = self.key.split_once('/').map_or(self.key, |(_, rest)| rest).to_owned();
            let entity = entity!(model::Motivation {
                name,
                motivation: motivation.unwrap_or_default().to_owned()
            });
            self.out.push(Record::new(key::motivation(self.key), entity));
        }
        for (role, target) in &item.cells {
            if let Some(relation) = self.relation(*role, target) {
                self.out.push(Record::new(key::relation(self.key, *role, target), relation));
            }
        }
        let motivation = motivation.map(|_| key::motivation(self.key));
        for namesakes in item.namesakes() {
            for (place, property) in namesakes.iter().enumerate() {
                let key = self.property_key(property, namesakes);
                // The id marks which of several properties of one name is compared.
                let id = (place == 0 && namesakes.len() > 1).then(|| property.name.to_string());
                self.property(key, id, property, motivation.clone());
            }
        }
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

    fn property(
        &mut self,
        key: String,
        id: Option<String>,
        property: &Property,
        motivation: Option<String>,
    ) {
        if let Measure::Unknown(unit) = &property.unit {
            self.shared.units.entry(unit.to_string()).or_insert((true, self.origin)).0 &=
                property.commercial;
        }
        let (name, unit_of_measurement) = (property.name.to_string(), property.unit.reference());
        let entity = match property.value.clone() {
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
        };
        let (is_property_for, has_property, link) =
            (self.key.to_owned(), key.clone(), keys::link(&key));
        let relation = match self.kind {
            TableKind::Catalog => {
                entity!(model::ProductPropertyRelation { is_property_for, has_property })
            }
            TableKind::Specification => entity!(model::ComponentSpecificationPropertyRelation {
                is_property_for,
                has_property,
                property_motivation: motivation
            }),
        };
        self.out.push(Record::new(key, entity).with_commercial(property.commercial));
        self.out.push(Record::new(link, relation));
    }

    /// The relation that a cell stands for, if its role is a link.
    fn relation(&mut self, role: Role, target: &str) -> Option<Entity> {
        use TableKind::{Catalog, Specification};
        let item = self.key.to_owned();
        Some(match (self.kind, role) {
            (Catalog, Role::Class) => {
                entity!(model::ProductProductClassRelation {
                    is_classified: item,
                    is_classifier: self.class(target)
                })
            }
            (Catalog, Role::Group) => {
                entity!(model::ProductProductGroupRelation {
                    is_grouped: item,
                    is_group: self.path(Tree::ProductGroup, target)
                })
            }
            (Catalog, Role::Document) => {
                entity!(extension::DocumentAssignment { item, document: self.document(target) })
            }
            (Specification, Role::Class) => {
                entity!(extension::ClassAssignment { item, product_class: self.class(target) })
            }
            (Specification, Role::Group) => {
                entity!(model::ComponentSpecificationComponentGroupRelation {
                    is_grouped: item,
                    is_group: self.path(Tree::ComponentGroup, target)
                })
            }
            (Specification, Role::System) => entity!(model::ComponentSpecificationSystemRelation {
                is_container: item,
                is_contained: self.path(Tree::System, target)
            }),
            (Specification, Role::Zone) => entity!(model::ComponentSpecificationZoneRelation {
                is_collected: item,
                is_collector: self.path(Tree::Zone, target)
            }),
            (Specification, Role::Compartment) => {
                entity!(model::ComponentSpecificationCompartmentRelation {
                    located: item,
                    locator: self.path(Tree::Compartment, target)
                })
            }
            (Specification, Role::Parent) => {
                entity!(model::ComponentSpecificationCompositionRelation {
                    part: item,
                    whole: keys::item(self.kind.entity(), target)
                })
            }
            (Specification, Role::Function) => {
                entity!(model::FunctionSpecificationComponentSpecificationRelation {
                    realizer: item,
                    realized: self.function(target),
                    motivation: key::motivation(self.key)
                })
            }
            (Specification, Role::Document) => {
                entity!(model::ComponentSpecificationDocumentRelation {
                    described: item,
                    description: self.document(target)
                })
            }
            _ => return None,
        })
    }

    /// Gives a shared record unless it was given, and returns its key.
    fn share(&mut self, key: String, entity: impl FnOnce() -> Entity) -> String {
        if !self.shared.given.contains(&key) {
            self.shared.given.insert(key.clone());
            self.out.push(Record::new(&key, entity()));
        }
        key
    }

    fn model(&mut self) -> String {
        self.share(key::shared(Kind::ProductSpecificationModel, MAIN), || {
            entity!(model::ProductSpecificationModel { id: MAIN.into(), name: MAIN.into() })
        })
    }

    fn class(&mut self, name: &str) -> String {
        self.share(key::shared(Kind::ProductClass, name), || {
            entity!(model::ProductClass { id: Some(name.into()), name: name.into() })
        })
    }

    fn function(&mut self, name: &str) -> String {
        let is_owned_by = self.model();
        self.share(key::shared(Kind::FunctionSpecification, name), || {
            entity!(model::FunctionSpecification {
                is_owned_by,
                id: name.into(),
                name: name.into()
            })
        })
    }

    fn document(&mut self, id: &str) -> String {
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

    /// Gives every step of a path, with its path as its id, and returns the key of the last.
    fn path(&mut self, tree: Tree, path: &str) -> String {
        let (upper, name) = match path.rsplit_once(" > ") {
            Some((upper, name)) => (Some(self.path(tree, upper)), name),
            None => (None, path),
        };
        let key =
            self.share(key::shared(tree.kind(), path), || tree.node(path.into(), name.into()));
        if let Some(upper) = upper {
            self.share(keys::link(&key), || tree.edge(upper, key.clone()));
        }
        key
    }
}

/// A hierarchy that a path can name.
#[derive(Clone, Copy)]
enum Tree {
    ProductGroup,
    ComponentGroup,
    System,
    Zone,
    Compartment,
}

impl Tree {
    fn kind(self) -> Kind {
        match self {
            Self::ProductGroup => Kind::ProductGroup,
            Self::ComponentGroup => Kind::ComponentGroup,
            Self::System => Kind::SystemGroup,
            Self::Zone => Kind::Zone,
            Self::Compartment => Kind::Compartment,
        }
    }

    fn node(self, id: String, name: String) -> Entity {
        match self {
            Self::ProductGroup => entity!(model::ProductGroup { id, name }),
            Self::ComponentGroup => entity!(model::ComponentGroup { id, name }),
            Self::System => entity!(model::SystemGroup { id, name }),
            Self::Zone => entity!(model::Zone { id, name }),
            Self::Compartment => entity!(model::Compartment { id, name }),
        }
    }

    fn edge(self, upper: String, lower: String) -> Entity {
        match self {
            Self::ProductGroup => {
                entity!(model::ProductGroupRelation { is_group: upper, is_grouped: lower })
            }
            Self::ComponentGroup => {
                entity!(model::ComponentGroupRelation { is_group: upper, is_grouped: lower })
            }
            Self::System => {
                entity!(model::SystemCompositionRelation { is_whole: upper, is_part: lower })
            }
            Self::Zone => entity!(model::ZoneGroupRelation { is_group: upper, is_grouped: lower }),
            Self::Compartment => {
                entity!(model::CompartmentCompositionRelation { whole: upper, part: lower })
            }
        }
    }
}
