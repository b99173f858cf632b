//! A yard and an owner read what was shared with them.

use std::{fs, io::read_to_string};

use super::{
    PUMPS, assert_says, example, hub_with_catalog, hub_with_ship, object, objects, ok, push, run,
};
use crate::harness::{Engine, Hub};

#[tokio::test]
async fn a_data_sheet_shows_prices_only_under_a_commercial_grant() {
    let hub = hub_with_catalog().await;
    let sheet = ok(&hub.yard, "show example-pumps/catalog BP-350").await;
    assert_says(&sheet, &["BP-350  Bilge pump 350", "mechanical > bilge", "350 m³/h"]);
    assert!(!sheet.contains("18400"), "{sheet}");

    ok(&hub.supplier, "share catalog --with example-yard --commercial").await;
    let sheet = ok(&hub.yard, "show example-pumps/catalog BP-350").await;
    assert_says(&sheet, &["18400", "EUR (commercial)"]);
    let unknown = run(&hub.yard, "show example-pumps/catalog bp-3").await.exits(1);
    assert_says(&unknown.stderr, &["it has \"BP-350\""]);
}

#[tokio::test]
async fn a_pull_has_the_digest_that_the_hub_lists_in_every_format() {
    let hub = hub_with_catalog().await;
    assert_says(&ok(&hub.yard, "list").await, &["example-pumps/catalog", "2 products"]);
    let digest = object(&ok(&hub.yard, "show example-pumps/catalog --json").await)["digest"].take();
    for file in ["out.jsonl", "out.csv"] {
        let pulled = ok(&hub.yard, &format!("pull example-pumps/catalog -o {file} --json")).await;
        assert_eq!(object(&pulled)["digest"], digest);
        let checked = ok(&hub.yard, &format!("validate {file} --json")).await;
        assert_eq!(object(&checked)["digest"], digest);
    }
    let piped = ok(&hub.supplier, "pull catalog --technical -o - --json").await;
    assert_eq!(piped, fs::read_to_string(hub.path("out.jsonl")).unwrap());
}

#[tokio::test]
async fn a_refused_pull_leaves_the_old_file() {
    let hub = hub_with_catalog().await;
    fs::write(hub.path("kept.jsonl"), "kept").unwrap();
    run(&hub.owner, "pull example-pumps/catalog -o kept.jsonl").await.exits(1);
    assert_eq!(fs::read_to_string(hub.path("kept.jsonl")).unwrap(), "kept");
}

#[tokio::test]
async fn a_diff_reads_by_product_and_hides_prices_from_a_technical_reader() {
    let hub = hub_with_catalog().await;
    push(&hub, &PUMPS.replace(",350,", ",360,").replace("13900", "14100"), "").await.success();
    let diff = "diff example-pumps/catalog@1 example-pumps/catalog@2";
    assert_eq!(ok(&hub.yard, diff).await, "BP-350  flow rate: 350 m³/h -> 360 m³/h\n");
    assert_says(&ok(&hub.supplier, "diff catalog@1").await, &["BP-250  price: 13900", "-> 14100"]);

    let change = object(&ok(&hub.yard, &format!("{diff} --json")).await);
    assert_eq!([&change["change"], &change["entity"]], ["changed", "single_property"]);
    assert_eq!(change["key"], change["before"]["key"]);
    assert_ne!(change["before"], change["after"]);
}

#[tokio::test]
async fn one_changed_cell_among_variants_reads_as_one_changed_value() {
    let hub = Hub::start(Engine::Sqlite).await;
    let table = "id,frequency (Hz),power (kW)\nBP-350,50,45\nBP-350,60,52\n";
    push(&hub, table, "--variants").await.success();
    push(&hub, &table.replace("52", "55"), "--variants").await.success();
    assert_eq!(
        ok(&hub.supplier, "diff catalog@1 catalog@2").await,
        "BP-350  power: 52 kW -> 55 kW\n"
    );
}

#[tokio::test]
async fn specifications_and_costs_read_by_name_too() {
    let hub = hub_with_ship().await;
    let cost = fs::read_to_string(example("cost.csv")).unwrap();
    fs::write(hub.path("cost.csv"), cost.replace("11800.00", "12100.00")).unwrap();
    ok(&hub.yard, "push ship cost.csv --merge").await;
    let sheet = ok(&hub.yard, "show ship P-101").await;
    assert_says(&sheet, &[">= 320 m³/h", "  selected\n", "Empties the largest hold"]);
    let diff = ok(&hub.yard, "diff ship@1").await;
    let (cost_node, change) = diff.split_once("  ").unwrap();
    assert_eq!(change, "unit price: 11800.00 EUR -> 12100.00 EUR\n");
    let shown = hub.yard.run(&["show", "ship", cost_node]).await.success();
    assert_says(&shown.stdout, &["(cost node in", "12100.00 EUR (commercial)"]);
}

#[tokio::test]
async fn a_suppliers_text_cannot_steer_the_yards_terminal() {
    let hub = hub_with_catalog().await;
    let product = r#"{"key":"p","product":{"id":"P","name":"Pump","description":"\u001b[2J"}}"#;
    fs::write(hub.path("p.jsonl"), product).unwrap();
    hub.supplier.run(&["push", "catalog", "p.jsonl", "-m", "one\ntwo"]).await.success();
    assert_says(&ok(&hub.yard, "show example-pumps/catalog P").await, &[r"\u{1b}[2J"]);
    assert_says(&ok(&hub.yard, "log example-pumps/catalog").await, &[r"one\ntwo"]);
}

#[tokio::test]
async fn an_owners_package_holds_the_specification_and_no_design_or_cost() {
    let hub = hub_with_ship().await;
    ok(&hub.yard, "share ship --with example-shipping --commercial").await;
    let whole = object(&ok(&hub.owner, "show example-yard/ship --json").await);
    let package = object(&ok(&hub.owner, "package example-yard/ship -o ship.zip --json").await);

    let mut zip = zip::ZipArchive::new(fs::File::open(hub.path("ship.zip")).unwrap()).unwrap();
    let records = objects(&read_to_string(zip.by_name("records.jsonl").unwrap()).unwrap());
    assert_eq!(package["records"], records.len());
    let count = |entity| records.iter().filter(|record| record.get(entity).is_some()).count();
    assert_eq!(whole["counts"]["component_specification"], count("component_specification"));
    for entity in ["component_design", "cost_node"] {
        assert!(whole["counts"][entity].is_number(), "the example has no {entity}");
        assert_eq!(count(entity), 0);
    }
}
