//! A yard breaks a ship down and traces its items, and the owner approves them.

use std::fs;

use serde_json::{Value, json};

use super::{assert_says, example, hub_with_catalog, object, objects, ok, run};
use crate::harness::{Engine, Hub, on_both_databases};

on_both_databases!(an_approval_makes_a_baseline_of_one_version);

const DECKS: &str = "id,name,parent,until\nD2,Deck 2,,\nD3,Deck 3,,\nS,Store,D2,2027-03-01\n";

/// Has the yard push tables, each named for its kind, to its library `ship`.
async fn push(hub: &Hub, tables: &[(&str, &str)], options: &str) {
    let mut line = format!("push ship {options}");
    for (kind, table) in tables {
        fs::write(hub.path(format!("{kind}.csv")), table).unwrap();
        line = format!("{line} {kind}.csv");
    }
    ok(&hub.yard, &line).await;
}

fn ids(lines: &str) -> Vec<Value> {
    objects(lines).iter().map(|object| object["id"].clone()).collect()
}

#[tokio::test]
async fn a_bicycle_is_traced_from_its_function_to_the_validated_lamps() {
    let hub = Hub::start(Engine::Sqlite).await;
    let physical = "id,name,parent,realized by,motivation\nP1,Lights,,,\nP3,Tail light,P1,,\n\
        P2,Head light,P1,L1 (validated) | L2 (validated) | L3 (validated),Bright enough\n";
    let tables = [
        ("functional", "id,name,realized by\nF1,Provide illumination,S1\nF2,Steer,\n"),
        ("system", "id,name,parent,realized by\nS1,Lighting system,,\nS2,Illumination,S1,P1\n"),
        ("physical", physical),
        ("catalog", "id,name\nL1,Halogen lamp\nL2,LED lamp\nL3,Dynamo lamp\n"),
    ];
    push(&hub, &tables, "").await;
    let onward = ids(&ok(&hub.yard, "trace ship F1 --json").await);
    assert_eq!(onward, ["F1", "S1", "S2", "P1", "P2", "P3", "L1", "L2", "L3"]);
    let back = ok(&hub.yard, "trace ship L2").await;
    assert_says(&back, &["Provide illumination", "validated for  P2", "Bright enough"]);
    assert!(!back.contains("Tail light") && !back.contains("L1"), "{back}");
    assert_eq!(
        ok(&hub.yard, "tree ship --of physical").await,
        "PHYSICAL          REALIZED BY\nP1  Lights\n  P2  Head light  L1, L2, L3\n  P3  Tail light\n"
    );
}

#[tokio::test]
async fn a_deck_is_traced_to_what_is_in_its_rooms() {
    let hub = Hub::start(Engine::Sqlite).await;
    let zones =
        "id,name,parent,contains\nD2,Deck 2,,\nM,Machine shop,D2,\nW,Crew's washroom,D2,B\n";
    let heating = "id,name,zone\nH,Heating central,W\n";
    let tables = [("zone", zones), ("physical", heating), ("catalog", "id,name\nB,Washbasin\n")];
    push(&hub, &tables, "").await;
    assert_eq!(ids(&ok(&hub.yard, "trace ship zone:D2 --json").await), ["D2", "M", "W", "H", "B"]);
    assert_eq!(ids(&ok(&hub.yard, "trace ship B --json").await), ["D2", "W", "B"]);
    assert_eq!(
        object(&ok(&hub.yard, "tree ship --of physical --json").await)["zones"][0]["id"],
        "W"
    );
    assert_says(&ok(&hub.yard, "show ship W").await, &["Crew's washroom", "parent", "Deck 2"]);
}

#[tokio::test]
async fn a_room_moves_to_another_deck_on_a_day() {
    let hub = Hub::start(Engine::Sqlite).await;
    push(&hub, &[("zone", DECKS)], "").await;
    let moved = "id,name,parent,from,until\nS,Stores,D2,,2027-03-01\nS,,D3,2027-03-02,\n";
    push(&hub, &[("zone", moved)], "--merge").await;
    assert_says(
        &ok(&hub.yard, "diff ship@1 ship@2").await,
        &["S  name: Store -> Stores", "Deck 3 (from 2027-03-02)"],
    );
    for (day, deck) in [("2027-03-01", "D2"), ("2027-03-02", "D3")] {
        let mut nodes = objects(&ok(&hub.yard, &format!("tree ship --on {day} --json")).await);
        nodes.retain(|node| node["depth"] == 1);
        let places: Vec<_> = nodes.iter().map(|node| [&node["id"], &node["parent"]]).collect();
        assert_eq!(places, [["S", deck]]);
    }
    push(&hub, &[("zone", "id,name,parent\nS,Stores,D3\n")], "--merge").await;
    assert_eq!(ids(&ok(&hub.yard, "tree ship --json").await), ["D2", "D3", "S"]);
    run(&hub.yard, "tree ship --on tomorrow").await.exits(2);
    assert_says(&run(&hub.yard, "tree ship --of dekcs").await.exits(1).stderr, &["zone, systems"]);
}

#[tokio::test]
async fn a_pump_is_traced_from_requirement_to_order_line_and_back() {
    let hub = hub_with_catalog().await;
    let tables = [
        ("specification", "id,system,motivation,flow (m3/h)\nP-1,aux > bilge,Class rule,>= 320\n"),
        (
            "design",
            "id,specification,product,motivation\nD-1,P-1,example-pumps/catalog@1:BP-350,Cheapest\n",
        ),
        ("cost", "id,component,quantity,unit price,currency\nE-1,D-1,2,19000,EUR\n"),
    ];
    push(&hub, &tables, "").await;
    let issue = ["order", "issue", "PO-1", &example("order.csv"), "--to", "example-pumps"];
    hub.yard.run(&issue).await.success();
    for id in ["P-1", "D-1", "BP-350", "E-1", "PO-1"] {
        let chain = ids(&ok(&hub.yard, &format!("trace ship {id} --json")).await);
        assert_eq!(chain, ["P-1", "D-1", "BP-350", "E-1", "PO-1#2"], "{id}");
    }
    let told = ok(&hub.yard, "trace ship P-1").await;
    assert_says(&told, &["Class rule", "Cheapest", "order line: PO-1#2", "18400"]);
    assert_eq!(ids(&ok(&hub.yard, "tree ship --of systems --json").await), ["aux", "aux > bilge"]);

    ok(&hub.yard, "share ship --with example-shipping").await;
    let seen = ids(&ok(&hub.owner, "trace example-yard/ship P-1 --json").await);
    assert_eq!(seen, [json!("P-1"), json!("D-1"), Value::Null]);
    run(&hub.owner, "trace example-yard/ship E-1").await.exits(1);
}

async fn an_approval_makes_a_baseline_of_one_version(hub: Hub) {
    let cost = "id,quantity,unit price,currency\nE-1,1,5,EUR\n";
    push(&hub, &[("zone", DECKS), ("system", "id,name\nS,Sewage\n"), ("cost", cost)], "").await;
    let approve = async |rest| run(&hub.owner, &format!("approve example-yard/ship{rest}")).await;
    approve(" D2 --status approved").await.exits(1);
    ok(&hub.yard, "share ship --with example-shipping --commercial").await;
    ok(&hub.yard, "share ship --with example-pumps").await;
    approve(" D2 --status rejected").await.success();
    let (whole, deck, cost) = tokio::join!(
        approve(" zone --status approved --on 2027-03-01 --by Superintendent -m Baseline"),
        approve("@1 D2 --status approved"),
        approve(" E-1 --status approved --json"),
    );
    assert_says(&whole.success().stdout, &["example-shipping/approvals-example-yard@"]);
    deck.success();
    assert_eq!(object(&cost.success().stdout)["version"], "1");
    let twins = approve(" S --status approved").await.exits(1);
    assert_says(&twins.stderr, &["system:S", "zone:S"]);

    push(&hub, &[("zone", "id,name\nD2,Main deck\n")], "--merge").await;
    assert_eq!(ok(&hub.yard, "approvals ship --json").await, "");
    let baseline = ok(&hub.yard, "approvals ship@1 --json").await;
    assert_eq!(ids(&baseline), ["D2", "E-1", "zone"]);
    for approval in objects(&baseline) {
        assert_eq!([&approval["status"], &approval["partner"]], ["approved", "example-shipping"]);
    }
    let shown = ok(&hub.yard, "approvals ship@1").await;
    assert_says(&shown, &["Deck 2", "Superintendent", "2027-03-01", "Baseline"]);

    let third = async || ok(&hub.supplier, "approvals example-yard/ship@1 --json").await;
    assert_eq!(third().await, "");
    ok(&hub.owner, "share approvals-example-yard --with example-pumps").await;
    assert_eq!(ids(&third().await), ["D2", "zone"]);
}

#[tokio::test]
async fn approving_shares_no_library_that_holds_anything_else() {
    let hub = hub_with_catalog().await;
    ok(&hub.yard, "push approvals-example-pumps pumps.csv").await;
    let refused = run(&hub.yard, "approve example-pumps/catalog BP-350 --status approved").await;
    assert_says(&refused.exits(1).stderr, &["holds more than approvals"]);
    run(&hub.supplier, "show example-yard/approvals-example-pumps").await.exits(1);
}
