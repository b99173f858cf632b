//! Records and settings that the unit tests share.

pub mod catalogs;

use keelhub_proto::{
    model::{Product, ProductPropertyRelation, SingleProperty},
    v1::Record,
};
use proptest::test_runner::{Config, RngSeed};

use crate::{RawRecord, budget::Sink};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn json(lines: &str) -> Vec<RawRecord> {
    let lines = lines.lines().filter(|line| !line.trim().is_empty());
    lines.map(|line| RawRecord::from_json(line).unwrap()).collect()
}

/// The results that a query hands to its sink.
pub fn collect<T, E>(query: impl FnOnce(Sink<'_, T>) -> Result<(), E>) -> Result<Vec<T>, E> {
    let mut results = Vec::new();
    query(&mut |result| {
        results.push(result);
        Ok(())
    })?;
    Ok(results)
}

pub fn product(key: &str) -> RawRecord {
    let product = Product { id: key.into(), name: "Pump".into(), description: None };
    RawRecord::new(&Record::new(key, product)).unwrap()
}

pub fn property(key: &str, bar: f64) -> RawRecord {
    let property = SingleProperty {
        name: "head".into(),
        unit_of_measurement: "//std/units@1/BAR".into(),
        single_value: Some(bar.into()),
        ..SingleProperty::default()
    };
    RawRecord::new(&Record::new(key, property)).unwrap()
}

pub fn has_property(key: &str, product: &str, property: &str) -> RawRecord {
    let relation = ProductPropertyRelation {
        is_property_for: product.into(),
        has_property: property.into(),
        source: None,
    };
    RawRecord::new(&Record::new(key, relation)).unwrap()
}
