//! From records to items: the inverse of `records`.

use std::{
    collections::{HashMap, HashSet},
    io,
};

use keelhub_model::Snapshot;
use keelhub_proto::{
    model::{ValueExpression, value_expression::Value as Scalar},
    v1::record::Entity,
};

use crate::table::{
    Role, TableKind,
    item::{Item, Property, Value},
    key,
    measure::Measure,
    row::PATH_STEPS,
};

/// The items of a version with their keys, in order of id.
pub(super) struct Gathered {
    pub items: Vec<(String, Item)>,
    /// The keys of the records that went into them.
    pub used: HashSet<String>,
}

pub(super) fn gather(snapshot: &Snapshot, kind: TableKind) -> io::Result<Gathered> {
    let mut index = Index::default();
    for entry in snapshot.sorted() {
        let (record, commercial) = entry?;
        let record = record.decode();
        if let Some(entity) = record.entity {
            index.add(record.key, commercial, entity, kind);
        }
    }
    let mut used = HashSet::new();
    let mut items = std::mem::take(&mut index.items);
    for (key, item) in &mut items {
        index.complete(key, item, &mut used);
    }
    items.sort_by(|a, b| (&a.1.id, &a.0).cmp(&(&b.1.id, &b.0)));
    Ok(Gathered { items, used })
}

/// What a table could hold, by key.
#[derive(Default)]
struct Index {
    items: Vec<(String, Item)>,
    /// How a cell names a record.
    names: HashMap<String, String>,
    /// The relation that puts a record under another, and that other.
    parents: HashMap<String, (String, String)>,
    properties: HashMap<String, Stored>,
    links: HashMap<String, Vec<Link>>,
}

/// A relation of an item: to a property if it has no role.
struct Link {
    key: String,
    role: Option<Role>,
    target: String,
    motivation: Option<String>,
}

struct Stored {
    /// It has an id, which puts it before its namesakes.
    leads: bool,
    name: String,
    unit: String,
    value: Option<Value>,
    commercial: bool,
}

impl Index {
    fn add(&mut self, key: String, commercial: bool, entity: Entity, kind: TableKind) {
        use Entity as E;
        let is_row = entity.kind() == kind.entity();
        let stored = |id: Option<String>, name, unit, value| Stored {
            leads: id.is_some(),
            name,
            unit,
            value,
            commercial,
        };
        match entity {
            E::Product(p) if is_row => self.item(key, p.id, p.name, p.description),
            E::ComponentSpecification(s) if is_row => self.item(key, s.id, s.name, s.description),
            E::SingleProperty(p) => {
                let value = scalar(p.single_value).map(Value::One);
                self.properties.insert(key, stored(p.id, p.name, p.unit_of_measurement, value));
            }
            E::EnumeratedProperty(p) => {
                let choices: Vec<_> =
                    p.values.into_iter().filter_map(|value| value.value).collect();
                let value = (!choices.is_empty()).then_some(Value::Choice(choices));
                self.properties.insert(key, stored(p.id, p.name, p.unit_of_measurement, value));
            }
            E::RangeProperty(p) => {
                let lower = scalar(p.lower_bound).zip(p.included_lower_bound.or(Some(true)));
                let upper = scalar(p.upper_bound).zip(p.included_upper_bound.or(Some(true)));
                let value =
                    (lower.is_some() || upper.is_some()).then_some(Value::Range { lower, upper });
                self.properties.insert(key, stored(p.id, p.name, p.unit_of_measurement, value));
            }
            E::ProductClass(class) => self.name(key, class.name),
            E::ProductGroup(group) => self.name(key, group.name),
            E::ComponentGroup(group) => self.name(key, group.name),
            E::SystemGroup(system) => self.name(key, system.name),
            E::Zone(zone) => self.name(key, zone.name),
            E::Compartment(compartment) => self.name(key, compartment.name),
            E::FunctionSpecification(function) => self.name(key, function.name),
            E::Motivation(motivation) => self.name(key, motivation.motivation),
            E::LocalizedUnit(unit) => self.name(key, unit.presentation),
            E::Document(document) => self.name(key, document.url.unwrap_or(document.id)),
            E::ProductGroupRelation(r) => self.parent(key, r.is_grouped, r.is_group),
            E::ComponentGroupRelation(r) => self.parent(key, r.is_grouped, r.is_group),
            E::SystemCompositionRelation(r) => self.parent(key, r.is_part, r.is_whole),
            E::ZoneGroupRelation(r) => self.parent(key, r.is_grouped, r.is_group),
            E::CompartmentCompositionRelation(r) => self.parent(key, r.part, r.whole),
            other => self.link(key, other),
        }
    }

    fn item(&mut self, key: String, id: String, name: String, description: Option<String>) {
        let description = description.map(|description| (Role::Description, description));
        let cells = description.into_iter().chain([(Role::Name, name)]).collect();
        self.names.insert(key.clone(), id.clone());
        self.items.push((key, Item { id, cells, properties: Vec::new() }));
    }

    fn name(&mut self, key: String, name: String) {
        self.names.insert(key, name);
    }

    fn parent(&mut self, key: String, lower: String, upper: String) {
        self.parents.entry(lower).or_insert((key, upper));
    }

    fn link(&mut self, key: String, relation: Entity) {
        use {Entity as E, Role as R};
        let plain = |item, role, target| (item, Some(role), target, None);
        let (item, role, target, motivation) = match relation {
            E::ProductPropertyRelation(r) => (r.is_property_for, None, r.has_property, None),
            E::ComponentSpecificationPropertyRelation(r) => {
                (r.is_property_for, None, r.has_property, r.property_motivation)
            }
            E::FunctionSpecificationComponentSpecificationRelation(r) => {
                (r.realizer, Some(R::Function), r.realized, Some(r.motivation))
            }
            E::ProductProductClassRelation(r) => plain(r.is_classified, R::Class, r.is_classifier),
            E::ClassAssignment(r) => plain(r.item, R::Class, r.product_class),
            E::ProductProductGroupRelation(r) => plain(r.is_grouped, R::Group, r.is_group),
            E::ComponentSpecificationComponentGroupRelation(r) => {
                plain(r.is_grouped, R::Group, r.is_group)
            }
            E::ComponentSpecificationSystemRelation(r) => {
                plain(r.is_container, R::System, r.is_contained)
            }
            E::ComponentSpecificationZoneRelation(r) => {
                plain(r.is_collected, R::Zone, r.is_collector)
            }
            E::ComponentSpecificationCompartmentRelation(r) => {
                plain(r.located, R::Compartment, r.locator)
            }
            E::ComponentSpecificationCompositionRelation(r) => plain(r.part, R::Parent, r.whole),
            E::DocumentAssignment(r) => plain(r.item, R::Document, r.document),
            E::ComponentSpecificationDocumentRelation(r) => {
                plain(r.described, R::Document, r.description)
            }
            _ => return,
        };
        self.links.entry(item).or_default().push(Link { key, role, target, motivation });
    }

    /// Gives an item its links, motivation and properties.
    fn complete(&self, key: &str, item: &mut Item, used: &mut HashSet<String>) {
        let links = self.links.get(key).map_or(&[][..], Vec::as_slice);
        let mut properties = Vec::new();
        for link in links {
            let taken = match link.role {
                Some(role) => {
                    self.spell(&link.target, used).map(|cell| _ = item.cells.insert((role, cell)))
                }
                None => self.property(&link.target, used).map(|property| properties.push(property)),
            };
            used.extend(taken.map(|()| link.key.clone()));
        }
        let own = key::motivation(key);
        let mut motivations =
            [&own].into_iter().chain(links.iter().flat_map(|link| &link.motivation));
        let motivation = motivations.find_map(|motivation| self.spell(motivation, used));
        item.cells.extend(
            motivation.filter(|text| !text.is_empty()).map(|text| (Role::Motivation, text)),
        );

        properties
            .sort_by(|(a_leads, a), (b_leads, b)| (&a.name, b_leads).cmp(&(&b.name, a_leads)));
        item.properties = properties.into_iter().map(|(_, property)| property).collect();
        used.insert(key.to_owned());
    }

    /// A record's name, after those of the records above it.
    fn spell(&self, key: &str, used: &mut HashSet<String>) -> Option<String> {
        let mut steps = vec![self.names.get(key)?.as_str()];
        used.insert(key.to_owned());
        let mut lower = key;
        while let Some((relation, upper)) = self.parents.get(lower)
            && let Some(name) = self.names.get(upper)
            && steps.len() < PATH_STEPS
        {
            steps.push(name);
            used.extend([relation.clone(), upper.clone()]);
            lower = upper;
        }
        steps.reverse();
        Some(steps.join(" > "))
    }

    fn property(&self, key: &str, used: &mut HashSet<String>) -> Option<(bool, Property)> {
        let stored = self.properties.get(key)?;
        let value = stored.value.clone()?;
        let as_written = || Some(Measure::Unknown(self.spell(&stored.unit, used)?.into()));
        let unit = Measure::from_reference(&stored.unit).or_else(as_written)?;
        used.insert(key.to_owned());
        let commercial = stored.commercial;
        Some((
            stored.leads,
            Property { name: stored.name.as_str().into(), unit, value, commercial },
        ))
    }
}

fn scalar(value: Option<ValueExpression>) -> Option<Scalar> {
    value?.value
}
