//! An order as records of the model, and back.
//!
//! An order is a `purchase_order` of a `project`, with a `procurement_node` for each line. The
//! terms are the node's properties, named by the constants in this module.

use std::io;

use foldhash::HashSet;
use keelhub_proto::{
    Kind,
    model::{
        LocalizedUnit, ProcurementCompositionRelation, ProcurementNode, ProcurementProductRelation,
        ProcurementPropertyRelation, Project, PurchaseOrder, SingleProperty, TableProperty,
        ValueExpression, value_expression::Value,
    },
    v1::{LineKind, LineTerms, Order, PartDelivery, Record, Terms, record::Entity},
};

use crate::{
    RawRecord, RecordError, Snapshot, VersionId, keys, natural_order,
    units::{self, CURRENCIES, UNITS, Unit},
};

const PRODUCT: &str = "product";
const QUANTITY: &str = "quantity";
const UNIT_PRICE: &str = "unit price";
const DELIVERY_DATE: &str = "delivery date";
/// A table of quantities by day.
const DELIVERIES: &str = "deliveries";
/// `rental` or `service`.
const KIND: &str = "kind";
const PIN: &str = "pin";

/// The key, among an order's records, of the copy of the record with this full reference.
fn pinned_key(reference: &str) -> String {
    reference.replacen("//", "pinned/", 1)
}

/// The records of an order on its [standing](super::standing) terms, in key order, with `copies` of
/// its pinned products as [`Package::of_product`](crate::package::Package::of_product) gives them.
pub fn of(order: &Order, copies: &[RawRecord]) -> Result<Vec<RawRecord>, RecordError> {
    let is_standard = |reference: &str| reference.starts_with("//std/");
    let copies = copies.iter().filter(|copy| !is_standard(copy.key()));
    let kept: HashSet<_> = copies.clone().map(RawRecord::key).collect();
    let rename = |to: &str| if kept.contains(to) { pinned_key(to) } else { to.to_owned() };
    let own = own_records(order, &kept);
    let mut records = own.iter().map(RawRecord::new).collect::<Result<Vec<_>, _>>()?;
    records.extend(copies.map(|copy| copy.renamed(&pinned_key(copy.key()), rename)));
    records.sort_by(|a, b| a.key_bytes().cmp(b.key_bytes()));
    records.dedup();
    Ok(records)
}

fn own_records(order: &Order, copied: &HashSet<&str>) -> Vec<Record> {
    let project = keys::item(Kind::Project, &order.project);
    let key = keys::item(Kind::PurchaseOrder, &order.number);
    let heading = PurchaseOrder {
        id: order.number.clone(),
        name: order.title.clone(),
        is_owned_by: project.clone(),
        ..PurchaseOrder::default()
    };
    let (id, name) = (order.project.clone(), order.project.clone());
    let mut records = vec![
        Record::new(project, Project { id, name, ..Project::default() }),
        Record::new(&key, heading),
    ];
    for LineTerms { line, terms } in super::standing(order) {
        let mut writer = LineWriter { node: keys::part(&key, &line), records: &mut records };
        let terms = terms.unwrap_or_default();
        writer.line(&key, line, &terms);
        writer.terms(&terms);
        if copied.contains(terms.pin.as_str()) {
            let (procurement_node, product) = (writer.node.clone(), pinned_key(&terms.pin));
            let relation = ProcurementProductRelation { procurement_node, product, source: None };
            writer.add(&keys::part(&writer.node, "pinned product"), relation);
        }
    }
    records
}

struct LineWriter<'a> {
    node: String,
    records: &'a mut Vec<Record>,
}

impl LineWriter<'_> {
    fn add(&mut self, key: &str, entity: impl Into<Entity>) {
        self.records.push(Record::new(key, entity).with_commercial(true));
    }

    fn line(&mut self, order: &str, id: String, terms: &Terms) {
        let name = if terms.description.is_empty() { &terms.product } else { &terms.description };
        let (node, is_collected_by) = (self.node.clone(), order.to_owned());
        self.add(
            &node,
            ProcurementNode { is_collected_by, id, name: name.clone(), ..Default::default() },
        );
        if !terms.parent.is_empty() {
            let (part, whole) = (node.clone(), keys::part(order, &terms.parent));
            self.add(
                &keys::link(&node),
                ProcurementCompositionRelation { part, whole, source: None },
            );
        }
    }

    fn terms(&mut self, terms: &Terms) {
        let unit = self.unit(&terms.unit);
        let kind = match terms.kind() {
            LineKind::Rental => "rental",
            LineKind::Service => "service",
            LineKind::Product | LineKind::Unspecified => "",
        };
        self.single(QUANTITY, &unit, Value::Decimal, &terms.quantity);
        let currency = format!("{CURRENCIES}{}", terms.currency);
        self.single(UNIT_PRICE, &currency, Value::Decimal, &terms.unit_price);
        self.single(PRODUCT, units::NONE, Value::Identifier, &terms.product);
        self.single(DELIVERY_DATE, units::NONE, Value::Date, &terms.delivery_date);
        self.single(KIND, units::NONE, Value::Label, kind);
        self.single(PIN, units::NONE, Value::Identifier, &terms.pin);
        if !terms.deliveries.is_empty() {
            let column = |cell: fn(&PartDelivery) -> Value| {
                terms.deliveries.iter().map(|part| cell(part).into()).collect()
            };
            let table = TableProperty {
                name: DELIVERIES.to_owned(),
                unit_of_measurement: unit,
                defining_property: units::NONE.to_owned(),
                defining_values: column(|part| Value::Date(part.date.clone())),
                defined_values: column(|part| Value::Decimal(part.quantity.clone())),
                ..TableProperty::default()
            };
            self.property(DELIVERIES, table);
        }
    }

    fn single(&mut self, name: &str, unit: &str, value: fn(String) -> Value, text: &str) {
        if !text.is_empty() {
            let property = SingleProperty {
                name: name.to_owned(),
                unit_of_measurement: unit.to_owned(),
                single_value: Some(value(text.to_owned()).into()),
                ..SingleProperty::default()
            };
            self.property(name, property);
        }
    }

    fn property(&mut self, name: &str, entity: impl Into<Entity>) {
        let (procurement_node, property) = (self.node.clone(), keys::part(&self.node, name));
        self.add(&property, entity);
        let key = keys::link(&property);
        self.add(&key, ProcurementPropertyRelation { procurement_node, property, source: None });
    }

    fn unit(&mut self, unit: &str) -> String {
        match Unit::from_code(unit).or_else(|| Unit::parse(unit)) {
            Some(standard) => standard.reference(),
            None if unit.is_empty() => units::NONE.to_owned(),
            None => {
                let (presentation, name) = (unit.to_owned(), unit.to_owned());
                let key = keys::item(Kind::LocalizedUnit, unit);
                self.add(&key, LocalizedUnit { presentation, name, ..LocalizedUnit::default() });
                key
            }
        }
    }
}

/// An order that a buyer has planned in one of its libraries.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Planned {
    /// The id of its project.
    pub project: String,
    /// Its title.
    pub title: String,
    /// Its lines. Their terms are not checked until [`issue`](super::issue).
    pub lines: Vec<LineTerms>,
}

/// The `purchase_order` of a version whose id is `number`. A product that a line names in another
/// library, or in this `version` if that is given, is pinned.
pub fn planned(
    library: &Snapshot,
    version: Option<&VersionId>,
    number: &str,
) -> io::Result<Option<Planned>> {
    let orders = library.of_kind(Kind::PurchaseOrder).collect::<io::Result<Vec<_>>>()?;
    let Some(order) = orders.iter().find(|order| order.text("id") == Some(number)) else {
        return Ok(None);
    };
    let reader = LineReader { library, version };
    let mut lines = Vec::new();
    for node in library.about(order.key())?.iter().filter(|r| r.kind() == Kind::ProcurementNode) {
        lines.push(LineTerms { line: text(node, "id"), terms: Some(reader.terms(node)?) });
    }
    lines.sort_by_cached_key(|line| natural_order(&line.line));
    Ok(Some(Planned {
        project: reader.id(order, "is_owned_by")?,
        title: text(order, "name"),
        lines,
    }))
}

struct LineReader<'a> {
    library: &'a Snapshot,
    version: Option<&'a VersionId>,
}

impl LineReader<'_> {
    fn terms(&self, node: &RawRecord) -> io::Result<Terms> {
        let mut terms = Terms { description: text(node, "name"), ..Terms::default() };
        let mut product = None;
        for relation in self.library.about(node.key())? {
            match relation.kind() {
                Kind::ProcurementCompositionRelation => {
                    terms.parent = self.id(&relation, "whole")?;
                }
                Kind::ProcurementActivityRelation => terms.set_kind(LineKind::Service),
                Kind::ProcurementProductRelation => product = Some(relation),
                Kind::ProcurementPropertyRelation => {
                    if let Some(property) = self.library.get(&text(&relation, "property"))? {
                        self.read_property(&property, &mut terms)?;
                    }
                }
                _ => {}
            }
        }
        if let Some(relation) = product {
            let reference = text(&relation, "product");
            if terms.product.is_empty() {
                terms.product = self.id(&relation, "product")?;
            }
            match self.version {
                _ if !terms.pin.is_empty() => {}
                _ if reference.starts_with("//") => terms.pin = reference,
                Some(version) => terms.pin = version.reference(&reference),
                None => {}
            }
        }
        if terms.description == terms.product {
            terms.description.clear();
        }
        Ok(terms)
    }

    fn read_property(&self, property: &RawRecord, terms: &mut Terms) -> io::Result<()> {
        let shown = |value: ValueExpression| value.to_string();
        let value = property.values("single_value").map(shown).next().unwrap_or_default();
        let unit = text(property, "unit_of_measurement");
        match text(property, "name").to_lowercase().replace('_', " ").as_str() {
            QUANTITY => {
                terms.quantity = value;
                terms.unit = match unit.strip_prefix(UNITS) {
                    _ if unit == units::NONE => String::new(),
                    Some(code) => code.to_owned(),
                    None => self.library.get(&unit)?.map_or(unit, |own| text(&own, "presentation")),
                };
            }
            UNIT_PRICE | "price" => {
                terms.unit_price = value;
                terms.currency = unit.strip_prefix(CURRENCIES).unwrap_or_default().into();
            }
            PRODUCT => terms.product = value,
            DELIVERY_DATE => terms.delivery_date = value,
            PIN => terms.pin = value,
            KIND if value.eq_ignore_ascii_case("rental") => terms.set_kind(LineKind::Rental),
            KIND if value.eq_ignore_ascii_case("service") => terms.set_kind(LineKind::Service),
            DELIVERIES => {
                let dates = property.values("defining_values").map(shown);
                let parts = dates.zip(property.values("defined_values").map(shown));
                terms.deliveries =
                    parts.map(|(date, quantity)| PartDelivery { quantity, date }).collect();
            }
            _ => {}
        }
        Ok(())
    }

    /// The id of the record that an attribute names, if that is in this version.
    fn id(&self, record: &RawRecord, attribute: &str) -> io::Result<String> {
        let target = self.library.get(&text(record, attribute))?;
        Ok(target.map(|target| text(&target, "id")).unwrap_or_default())
    }
}

fn text(record: &RawRecord, attribute: &str) -> String {
    record.text(attribute).unwrap_or_default().to_owned()
}
