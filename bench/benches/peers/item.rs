//! A product with a group and ten numeric properties, and its records.

use keelhub_proto::{
    model::{
        Product, ProductGroup, ProductProductGroupRelation, ProductPropertyRelation, SingleProperty,
    },
    v1::Record,
};

/// A property's name, and the code and the symbol of its unit.
pub type Property = (&'static str, &'static str, &'static str);

/// No word here begins another word of a product.
pub const MATERIALS: [&str; 8] =
    ["Bronze", "Duplex", "Titanium", "Aluminium", "Nodular", "Monel", "Stainless", "Composite"];

pub struct Item {
    pub id: String,
    pub name: String,
    pub group: u32,
    pub values: [f64; 10],
}

impl Item {
    /// Its 22 records, with a property for each of its values.
    pub fn records(&self, properties: &[Property; 10]) -> Vec<Record> {
        let key = ["product/", &self.id].concat();
        let product = Product { id: self.id.clone(), name: self.name.clone(), description: None };
        let membership = ProductProductGroupRelation {
            is_grouped: key.clone(),
            is_group: group_key(self.group),
            source: None,
        };
        let mut records = Vec::with_capacity(22);
        records.push(Record::new(&key, product));
        records.push(Record::new([&key, "/group"].concat(), membership));
        for (&(name, unit, _), value) in properties.iter().zip(self.values) {
            let property_key = [&key, "/", name].concat();
            let link_key = [&property_key, "/of"].concat();
            let property = SingleProperty {
                name: name.to_owned(),
                unit_of_measurement: ["//std/units@1/", unit].concat(),
                single_value: Some(value.into()),
                ..Default::default()
            };
            let link = ProductPropertyRelation {
                is_property_for: key.clone(),
                has_property: property_key.clone(),
                source: None,
            };
            records.extend([Record::new(property_key, property), Record::new(link_key, link)]);
        }
        records
    }
}

/// The group with this number.
pub fn group(number: u32) -> Record {
    let (id, name) = (format!("G{number}"), group_name(number));
    Record::new(group_key(number), ProductGroup { id, name, ..Default::default() })
}

pub fn group_key(number: u32) -> String {
    format!("product_group/G{number}")
}

pub fn group_name(number: u32) -> String {
    format!("Series {number}")
}

/// Turns 0, 1, 2 into numbers in no order, as the ids of a real table are. No two are the same.
pub fn scatter(number: u32) -> u32 {
    number.wrapping_mul(0x9E37_79B1)
}
