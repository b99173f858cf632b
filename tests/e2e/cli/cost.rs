//! A yard adds up its estimate, and revises it.

use std::fs;

use serde_json::{Value, json};

use super::{assert_says, objects, ok, run};
use crate::harness::{Engine, Hub};

const DESIGN: &str = "id,name,system\nD-1,Bilge pump,bilge\n";
const COST: &str = "id,name,parent,component,quantity,unit price,currency\n\
                    1,Ship,,,,,\n\
                    1.1,Pumps,1,D-1,2,18400.10,EUR\n\
                    1.2,Fitting,1.1,,12.5 h,64.10,EUR\n\
                    1.3,Washers,1,,3,0.10,USD\n\
                    1.4,Paint,1,,40,,\n";

async fn estimate(hub: &Hub, cost: &str) {
    fs::write(hub.path("design.csv"), DESIGN).unwrap();
    fs::write(hub.path("cost.csv"), cost).unwrap();
    ok(&hub.yard, "push hull design.csv cost.csv").await;
}

#[track_caller]
fn named<'a>(lines: &'a [Value], name: &str) -> &'a Value {
    lines.iter().find(|line| line["name"] == name).expect(name)
}

#[tokio::test]
async fn an_estimate_adds_up_exactly_by_node_and_by_system_for_those_who_may_see_prices() {
    let hub = Hub::start(Engine::Sqlite).await;
    estimate(&hub, COST).await;
    let lines = objects(&ok(&hub.yard, "cost hull --json").await);
    let ship = named(&lines, "Ship");
    assert_eq!(ship["total"], json!({"EUR": "37601.45", "USD": "0.30"}));
    assert_eq!([&ship["id"], &ship["labour"]["EUR"], &ship["hours"]], ["1", "801.25", "12.5"]);
    let systems = objects(&ok(&hub.yard, "cost hull --by-system --json").await);
    assert_eq!(named(&systems, "bilge")["total"], json!({"EUR": "37601.45"}));

    let shown = run(&hub.yard, "cost hull").await.success();
    assert_says(&shown.stdout, &["MATERIALS (EUR)", "36,800.20", "37,601.45"]);
    assert_says(&shown.stderr, &["1 unpriced node: 1.4 Paint"]);
    assert_says(&ok(&hub.yard, "cost hull -o -").await, &["By system", "(no system)", "801.25"]);
    ok(&hub.yard, "cost hull -o estimate.xlsx").await;
    let book = zip::ZipArchive::new(fs::File::open(hub.path("estimate.xlsx")).unwrap()).unwrap();
    assert!(book.index_for_name("xl/worksheets/sheet2.xml").is_some());

    ok(&hub.yard, "share hull --with example-shipping").await;
    assert_says(
        &run(&hub.owner, "cost example-yard/hull").await.exits(1).stderr,
        &["--commercial"],
    );
}

#[tokio::test]
async fn two_estimates_are_compared_line_by_line() {
    let hub = Hub::start(Engine::Sqlite).await;
    estimate(&hub, COST).await;
    estimate(&hub, &COST.replace("18400.10", "17000").replace("1.3,Washers", "1.5,Bolts")).await;
    let lines = objects(&ok(&hub.yard, "cost hull --compare hull@1 --json").await);
    assert_eq!(named(&lines, "Ship")["difference"], json!({"EUR": "-2800.20", "USD": "0.00"}));
    let changes = ["Pumps", "Fitting", "Bolts", "Washers"].map(|it| &named(&lines, it)["change"]);
    assert_eq!(changes, ["changed", "unchanged", "added", "removed"]);
    let shown = ok(&hub.yard, "cost hull --compare hull@1").await;
    assert!(shown.contains("-2,800.20") && !shown.contains("Fitting"), "{shown}");
}
