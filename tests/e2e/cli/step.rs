//! A ship travels as STEP, and takes along only what its reader may read.

use std::{fs, io};

use zip::ZipArchive;

use super::{assert_says, hub_with_catalog, object, ok, run};

const SHIP: &str = r#"{"key":"m","product_design_model":{"id":"M","name":"Ship"}}
{"key":"d","component_design":{"is_owned_by":"m","id":"D-1","name":"Bilge set"}}
{"key":"r","realization":{"realized":"d","realizer":"//example-pumps/catalog@1/product/BP-350","role":"REALIZATION_ROLE_SELECTED"}}
{"key":"secret","commercial":true,"document":{"id":"Q-1","name":"Quotation"}}"#;

#[tokio::test]
async fn a_ship_goes_out_and_comes_back_as_part_21() {
    let hub = hub_with_catalog().await;
    let file = |name: &str| fs::read_to_string(hub.path(name)).unwrap();
    fs::write(hub.path("ship.jsonl"), SHIP).unwrap();
    let pushed = object(&ok(&hub.yard, "push ship ship.jsonl --json").await);

    ok(&hub.yard, "pull ship -o ship.stp").await;
    assert_says(&file("ship.stp"), &["'KEELHUB'", "Bilge pump 350", "Quotation"]);
    assert_eq!(
        object(&ok(&hub.yard, "push copy ship.stp --json").await)["digest"],
        pushed["digest"]
    );

    let strict = run(&hub.yard, "pull ship --technical --strict -o strict.stp").await.success();
    assert_says(&strict.stderr, &["left out", "1 realization"]);
    assert!(!file("strict.stp").contains("Quotation"));
    ok(&hub.yard, "validate strict.stp").await;
    run(&hub.yard, "convert ship.stp --strict -o ship.csv").await.exits(2);

    ok(&hub.yard, "package ship --view as-designed --format p21 -o ship.zip").await;
    ok(&hub.yard, "verify ship.zip").await;
    let mut zip = ZipArchive::new(fs::File::open(hub.path("ship.zip")).unwrap()).unwrap();
    let packaged = io::read_to_string(zip.by_name("records.stp").unwrap()).unwrap();
    assert_says(&packaged, &["Bilge pump 350", "bronze"]);
    assert!(!packaged.contains("Quotation") && !packaged.contains("18400"), "{packaged}");

    let plcs = run(&hub.yard, "package ship --view as-designed --format ap239 -o plcs.zip").await;
    let warnings = plcs.success().stderr;
    let mut left_out = warnings.lines().filter(|line| line.contains("left out"));
    let names_units = |line: &str| line.contains("localized_unit") || line.contains("exponents");
    assert!(!left_out.any(names_units), "{warnings}");
    let mut zip = ZipArchive::new(fs::File::open(hub.path("plcs.zip")).unwrap()).unwrap();
    assert_says(&io::read_to_string(zip.by_name("plcs.stp").unwrap()).unwrap(), &["=UNIT("]);

    // The owner may read the ship, but not the catalog.
    ok(&hub.yard, "share ship --with example-shipping").await;
    let pulled = run(&hub.owner, "pull example-yard/ship -o owner.stp").await.success();
    assert_says(&pulled.stderr, &["stubs for 1 record"]);
    assert!(!file("owner.stp").contains("Bilge pump"));

    ok(&hub.owner, "schema --format express -o keelhub.exp").await;
    assert_says(&file("keelhub.exp"), &["SCHEMA KEELHUB;", "ENTITY record_key;"]);

    for (command, name, expected) in [
        ("pull ship", "ship.xml", "<string>Bilge pump 350</string>"),
        ("pull ship", "ship.sql", "'Bilge pump 350'"),
        ("schema --format xsd", "keelhub.xsd", "Keelhub-schema"),
        ("schema --format sql", "keelhub.sql", "CREATE TABLE \"product\""),
    ] {
        ok(&hub.yard, &format!("{command} -o {name}")).await;
        assert_says(&file(name), &[expected]);
    }
}
