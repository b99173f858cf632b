//! A supplier publishes, shares and takes back.

use std::{env, fs, path::Path};

use serde_json::json;

use super::{PUMPS, Running, assert_says, hub_with_catalog, object, objects, ok, push, run};
use crate::harness::{Engine, Hub};

#[tokio::test]
async fn a_push_reports_what_changed_and_a_repeat_makes_no_version() {
    let hub = hub_with_catalog().await;
    assert_says(&push(&hub, PUMPS, "").await.success().stdout, &["No new version", "catalog@1"]);

    let revised = PUMPS.replace(",350,", ",360,");
    let trial = object(&push(&hub, &revised, "--dry-run --json").await.success().stdout);
    assert_eq!((&trial["changed"], &trial["created"]), (&json!(1), &json!(false)));
    assert_eq!(trial["files"][0]["columns"][0]["role"], "id");
    let account = push(&hub, &revised, "--dry-run").await.success().stdout;
    assert_says(&account, &["read as a catalog", "commercial", "numbers", "1 changed"]);
    assert_eq!(objects(&ok(&hub.supplier, "log catalog --json").await).len(), 1);

    let options = "--version spring -m Impeller --expect 1 --json";
    let pushed = object(&push(&hub, &revised, options).await.success().stdout);
    assert_eq!(pushed["library"], "example-pumps/catalog");
    assert_eq!(pushed["version"], "spring");
    assert_eq!(pushed["digest"], trial["digest"]);
    assert_eq!([&pushed["added"], &pushed["changed"], &pushed["removed"]], [0, 1, 0]);
    assert_eq!(pushed["counts"]["product"], 2);
    assert_says(&ok(&hub.yard, "log example-pumps/catalog").await, &["spring", "Impeller"]);

    for options in ["--expect 1", "--expect 1 --merge"] {
        assert_says(&push(&hub, PUMPS, options).await.exits(1).stderr, &["spring"]);
    }
}

#[tokio::test]
async fn a_merge_replaces_the_products_in_the_file_and_keeps_the_rest() {
    let hub = Hub::start(Engine::Sqlite).await;
    push(&hub, PUMPS, "--merge").await.success();
    let update = "id,name,flow rate (m3/h)\nBP-350,Bilge pump 350,360\nBP-500,Bilge pump 500,500\n";
    push(&hub, update, "--merge").await.success();

    assert_says(&ok(&hub.supplier, "show catalog BP-250").await, &["250 m³/h", "bronze"]);
    assert_says(&ok(&hub.supplier, "show catalog BP-500").await, &["500 m³/h"]);
    let replaced = object(&ok(&hub.supplier, "show catalog BP-350 --json").await);
    let properties = json!([{"name": "flow rate", "value": "360 m³/h", "commercial": false}]);
    assert_eq!(replaced["properties"], properties);
    assert_says(&push(&hub, update, "--merge").await.success().stdout, &["No new version"]);
}

#[tokio::test]
async fn a_refusal_names_the_line_the_record_and_the_attribute() {
    let hub = Hub::start(Engine::Sqlite).await;
    let records = [
        json!({"key": "p", "product": {"id": "P", "name": "Pump"}}),
        json!({"key": "r", "product_property_relation": {"is_property_for": "p", "has_property": "x"}}),
    ];
    fs::write(hub.path("bad.jsonl"), format!("{}\n{}\n", records[0], records[1])).unwrap();
    for command in ["push catalog bad.jsonl", "validate bad.jsonl"] {
        let refusal = run(&hub.supplier, command).await.exits(1).stderr;
        assert_says(
            &refusal,
            &["bad.jsonl line 2, product_property_relation \"r\", has_property: "],
        );
    }
    assert_eq!(ok(&hub.supplier, "list --json").await, "");
}

#[tokio::test]
async fn a_file_that_cannot_be_read_publishes_nothing_of_the_others() {
    let hub = Hub::start(Engine::Sqlite).await;
    assert_says(&push(&hub, PUMPS, "missing.csv").await.exits(1).stderr, &["missing.csv"]);
    assert_eq!(ok(&hub.supplier, "list --json").await, "");
}

#[tokio::test]
async fn sharing_says_what_it_exposes_and_unsharing_what_is_left() {
    let hub = hub_with_catalog().await;
    let shared = ok(&hub.supplier, "share catalog@latest --all").await;
    assert_says(&shared, &["catalog@1 with all partners, without commercial", "2  product\n"]);
    let grants = objects(&ok(&hub.supplier, "grants catalog --json").await);
    assert!(grants.iter().any(|grant| grant["all"] == true && grant["version"] == "1"));
    assert_says(&ok(&hub.supplier, "grants catalog").await, &["example-yard  every version"]);

    let unshared = run(&hub.supplier, "unshare catalog --with example-yard").await.success();
    assert_says(&unshared.stderr, &["still shared with all partners"]);
    ok(&hub.supplier, "unshare catalog --all").await;
    run(&hub.yard, "show example-pumps/catalog").await.exits(1);
    run(&hub.supplier, "share catalog").await.exits(2);
}

#[tokio::test]
async fn a_withdrawn_version_is_seen_by_its_owner_alone() {
    let hub = hub_with_catalog().await;
    push(&hub, &PUMPS.replace("bronze", "cardboard"), "").await.success();
    run(&hub.supplier, "withdraw catalog").await.exits(2);
    assert_says(&ok(&hub.supplier, "withdraw catalog@2").await, &["The latest version is 1"]);
    assert_says(&ok(&hub.supplier, "log catalog").await, &["2 (withdrawn)"]);
    assert_eq!(object(&ok(&hub.yard, "list --json").await)["version"], "1");
}

#[tokio::test]
#[ignore = "needs KEELHUB_CORPUS"]
async fn a_real_suppliers_table_reaches_the_yard() {
    let corpus = env::var("KEELHUB_CORPUS").unwrap();
    let table =
        fs::read_to_string(Path::new(&corpus).join("data/tables/pumps_hungpump.csv")).unwrap();
    let hub = Hub::start(Engine::Sqlite).await;
    let mut watch = Running::watch(&hub.yard, "--json").await;

    assert_says(&push(&hub, &table, "").await.exits(1).stderr, &["--variants"]);
    let pushed = object(&push(&hub, &table, "--variants --json").await.success().stdout);
    assert_eq!(pushed["counts"]["product"], 1103);
    ok(&hub.supplier, "share catalog --with example-yard").await;
    assert_eq!(object(&watch.line().await)["digest"], pushed["digest"]);

    ok(&hub.yard, "pull example-pumps/catalog -o pulled.jsonl").await;
    assert_eq!(
        object(&ok(&hub.yard, "validate pulled.jsonl --json").await)["digest"],
        pushed["digest"]
    );
    let again = object(&push(&hub, &table, "--variants --json").await.success().stdout);
    assert_eq!((&again["version"], &again["created"]), (&json!("1"), &json!(false)));

    let is_single = |row: &&str| row.contains("750W") && table.matches(row).count() == 1;
    let row = table.lines().find(is_single).unwrap();
    push(&hub, &table.replace(row, &row.replacen("750W", "800W", 1)), "--variants").await.success();
    assert_eq!(object(&watch.line().await)["version"], "2");
    let diff = ok(&hub.yard, "diff example-pumps/catalog@1 example-pumps/catalog@2").await;
    assert_eq!(diff.lines().count(), 1, "{diff}");
    assert_says(&diff, &["  Power: 750 W -> 800 W"]);
}
