//! Records for stories.

use keelhub_proto::{
    descriptors,
    model::{
        Product, ProductPropertyRelation, SingleProperty, ValueExpression, value_expression::Value,
    },
    v1::Record,
};
use prost_reflect::DynamicMessage;

/// Records from their JSON form, one after another.
pub fn parse(json: &str) -> Vec<Record> {
    let descriptor = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    let values = serde_json::Deserializer::from_str(json).into_iter::<serde_json::Value>();
    values
        .map(|value| DynamicMessage::deserialize(descriptor.clone(), value.unwrap()).unwrap())
        .map(|message| message.transcode_to().unwrap())
        .collect()
}

/// `product/ID`.
pub fn product(id: &str) -> Record {
    described(id, "A centrifugal pump")
}

/// `product/ID`, with this description.
pub fn described(id: &str, description: &str) -> Record {
    let (name, description) = (format!("Pump {id}"), Some(description.to_owned()));
    Record::new(format!("product/{id}"), Product { id: id.to_owned(), name, description })
}

/// A product with its head in bar: three records.
pub fn pump(id: &str, head: f64) -> Vec<Record> {
    [vec![product(id)], property(id, "head", "//std/units@1/BAR", head.into())].concat()
}

/// A product's price in euros: two commercial records.
pub fn price(id: &str, amount: &str) -> Vec<Record> {
    property(id, "price", "//std/currencies@1/EUR", Value::Decimal(amount.to_owned()).into())
}

/// `count` pumps, `P-0` and onwards.
pub fn catalog(count: u32) -> Vec<Record> {
    (0..count).flat_map(|number| pump(&format!("P-{number}"), f64::from(number))).collect()
}

/// A design whose one component is realized by the record that `reference` names.
pub fn design_choosing(reference: &str) -> Vec<Record> {
    let design = r#"
        {"key": "design", "product_design_model": {"id": "D", "name": "Design"}}
        {"key": "pump", "component_design": {"is_owned_by": "design", "id": "1", "name": "Pump"}}
        {"key": "choice", "realization":
            {"realized": "pump", "realizer": "REFERENCE", "role": "REALIZATION_ROLE_SELECTED"}}"#;
    parse(&design.replace("REFERENCE", reference))
}

pub fn sorted(mut records: Vec<Record>) -> Vec<Record> {
    records.sort_by(|a, b| a.key.cmp(&b.key));
    records
}

pub fn keys(records: &[Record]) -> Vec<&str> {
    records.iter().map(|record| record.key.as_str()).collect()
}

fn property(id: &str, name: &str, unit: &str, value: ValueExpression) -> Vec<Record> {
    let key = format!("product/{id}/{name}");
    let property = SingleProperty {
        name: name.to_owned(),
        unit_of_measurement: unit.to_owned(),
        single_value: Some(value),
        ..Default::default()
    };
    let link = ProductPropertyRelation {
        is_property_for: format!("product/{id}"),
        has_property: key.clone(),
        source: None,
    };
    vec![Record::new(&key, property), Record::new(format!("{key}/of"), link)]
}
