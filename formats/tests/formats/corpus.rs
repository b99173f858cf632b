//! Real suppliers' tables, against answers counted by other means.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{collections::BTreeSet, path::PathBuf};

use keelhub_formats::ImportOptions;
use keelhub_model::units::Unit;
use keelhub_proto::Kind;

use crate::support::{Imported, options, read_paths, validate};

fn table(name: &str) -> [PathBuf; 1] {
    [PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap()).join("data/tables").join(name)]
}

fn import(name: &str, options: &ImportOptions) -> Imported {
    let version = validate(read_paths(&table(name), options).unwrap());
    version.assert_round_trip(options);
    version
}

/// The products whose leading property of this name is at least `least`.
fn at_least(version: &Imported, name: &str, least: f64, unit: &str) -> BTreeSet<String> {
    let meets = |key: &String| {
        let property = version.entity(key);
        let (product, own) = key.rsplit_once('/')?;
        let leads =
            property["name"] == name && (own == name.to_lowercase() || property["id"] == name);
        let from = Unit::from_reference(property["unit_of_measurement"].as_str()?)?;
        let value = from.convert(property["single_value"]["real"].as_f64()?, Unit::parse(unit)?)?;
        (leads && value >= least).then(|| product.to_owned())
    };
    version
        .keys(Kind::SingleProperty)
        .iter()
        .filter(|key| key.contains(&name.to_lowercase()))
        .filter_map(meets)
        .collect()
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn pumps() {
    let refusal = read_paths(&table("pumps_hungpump.csv"), &ImportOptions::default()).unwrap_err();
    assert!(
        refusal
            .to_string()
            .starts_with("302 ids stand in rows that differ; keep such rows as variants")
    );

    let version = import("pumps_hungpump.csv", &options(|o| o.variants = true));
    let products = version.keys(Kind::Product);
    assert_eq!(products.len(), 1103);
    assert!(version.warns("collapsed 362 identical rows"));
    let models: BTreeSet<_> =
        products.iter().map(|key| version.entity(key)["id"].to_string()).collect();
    assert_eq!(models.len(), 611);

    let flow = at_least(&version, "Max Flow", 100.0, "m3/h");
    assert_eq!(flow.len(), 50);
    assert_eq!(flow.intersection(&at_least(&version, "Max Head", 28.0, "m")).count(), 32);
    let small = products.iter().find(|key| key.starts_with("product/50ADVS5.75#")).unwrap();
    assert_eq!(version.value(&format!("{small}/power")), "750 WTT");
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn pipes() {
    let version = import("pipes_pandapipes.csv", &ImportOptions::default());
    assert_eq!(version.count(Kind::Product), 286);
    assert_eq!(at_least(&version, "inner diameter", 10.0, "in").len(), 109);
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn cables() {
    let version = import("cables_radox_marine.csv", &ImportOptions::default());
    assert_eq!(version.count(Kind::Product), 21);
    assert_eq!(version.entity("product/1.0")["id"], "1.0");
    assert_eq!(version.value("product/1.0/ampacity"), "13 AMP");
    assert_eq!(version.entity("product/1.0/resistance")["single_value"]["real"], 19.5);
}
