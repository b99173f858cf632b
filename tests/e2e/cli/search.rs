//! A yard looks for products.

use std::{env, fmt::Write as _, path::Path};

use serde_json::json;

use super::{PUMPS, assert_says, hub_with_catalog, object, objects, ok, push, run};
use crate::harness::{Engine, Hub};

#[tokio::test]
async fn a_yard_finds_a_pump_in_its_own_units_and_hears_why_not() {
    let hub = hub_with_catalog().await;
    let search = ["search", "bilge", "--where", "Flow rate >= 90 l/s"];
    assert_eq!(
        hub.yard.run(&search).await.success().stdout,
        "ID      NAME            FLOW RATE  LIBRARY\n\
         BP-350  Bilge pump 350  350 m³/h   example-pumps/catalog@1\n"
    );
    let hit = object(&hub.yard.run(&[&search[..], &["--json"]].concat()).await.success().stdout);
    let fields = ["library", "version", "id", "name"].map(|field| &hit[field]);
    assert_eq!(fields, ["example-pumps/catalog", "1", "BP-350", "Bilge pump 350"]);
    let properties = hit["properties"].as_array().unwrap();
    assert_eq!(
        properties.iter().map(|it| &it["value"]).collect::<Vec<_>>(),
        ["350 m³/h", "bronze"]
    );

    let none = hub.yard.run(&["search", "--where", "flow rate > 3 bar", "--sort", "price"]).await;
    assert_says(&none.success().stderr, &["No products", "passed over 2 products", "\"price\""]);
    let dearest = ok(&hub.supplier, "search --sort price --descending --limit 1").await;
    assert_says(&dearest, &["PRICE", "BP-350", "18400"]);
    let unclear = run(&hub.yard, "search --where flow").await.exits(2);
    assert_says(&unclear.stderr, &["cannot read the condition"]);
}

#[tokio::test]
async fn a_yard_browses_and_is_shown_a_screenful_unless_it_is_a_script() {
    let hub = hub_with_catalog().await;
    let mut table = PUMPS.to_owned();
    for n in 0..60 {
        writeln!(table, "W-{n},Winch\u{1b}[2J,deck > mooring > winch,,steel,,").unwrap();
    }
    push(&hub, &table, "").await.success();

    let tree = "  60  deck\n  60    mooring\n  60      winch\n   2  mechanical\n   2    bilge\n";
    assert_says(&ok(&hub.yard, "search").await, &[tree, "Suppliers\n  62  example-pumps\n"]);
    let counts = objects(&ok(&hub.yard, "search bilge --facets --json").await);
    assert!(counts.contains(&json!({"facet": "group", "name": "mechanical > bilge", "count": 2})));

    let winches = run(&hub.yard, "search --group mooring --supplier example-pumps").await.success();
    assert_eq!((winches.stdout.lines().count(), winches.stdout.contains('\u{1b}')), (51, false));
    assert_says(&winches.stderr, &["The first 50 of 60 products"]);
    assert_eq!(objects(&ok(&hub.yard, "search --json").await).len(), 62);
}

#[tokio::test]
#[ignore = "needs KEELHUB_CORPUS"]
async fn real_tables_give_the_counted_answers_on_sqlite() {
    Box::pin(real_tables(Hub::start(Engine::Sqlite).await)).await;
}

#[tokio::test]
#[ignore = "needs KEELHUB_CORPUS and KEELHUB_TEST_POSTGRES"]
async fn real_tables_give_the_counted_answers_on_postgres() {
    Box::pin(real_tables(Hub::start(Engine::postgres()).await)).await;
}

async fn real_tables(hub: Hub) {
    let tables = Path::new(&env::var_os("KEELHUB_CORPUS").unwrap()).join("data/tables");
    let [pumps, pipes] = ["pumps_hungpump.csv", "pipes_pandapipes.csv"]
        .map(|name| tables.join(name).display().to_string());
    hub.supplier.run(&["push", "pumps", &pumps, "--variants"]).await.success();
    hub.supplier.run(&["push", "pipes", &pipes]).await.success();
    let count = async |conditions: &[&str]| {
        let mut line = vec!["search", "--json"];
        line.extend(conditions.iter().flat_map(|&condition| ["--where", condition]));
        hub.supplier.run(&line).await.success().stdout.lines().count()
    };
    assert_eq!(count(&[]).await, 1103 + 286);
    assert_eq!(count(&["Max Flow >= 100 m3/h"]).await, 50);
    assert_eq!(count(&["Max Flow >= 100 m3/h", "Max Head >= 28 m"]).await, 32);
    assert_eq!(count(&["inner diameter >= 10 in"]).await, 109);
}
