//! A yard buys pumps.

use std::{env, fs};

use serde_json::{Value, json};

use super::{Running, assert_says, hub_with_catalog, object, objects, ok, run};
use crate::harness::{Engine, Hub, Partner};

const LINES: &str = "line,product,quantity,unit price,currency,delivery date\n\
                     1,BP-250,1,13900.00,EUR,2020-03-01\n\
                     2,BP-350,4,18400.00,EUR,2020-03-01\n";

/// A hub on which the yard has issued [`LINES`] as PO-1, pinned to the supplier's catalog.
async fn hub_with_order() -> Hub {
    let hub = hub_with_catalog().await;
    fs::write(hub.path("lines.csv"), LINES).unwrap();
    let issue =
        "issue PO-1 lines.csv --to example-pumps --pin example-pumps/catalog --project NB-1";
    assert_eq!(order(&hub.yard, issue).await["state"], "issued");
    hub
}

/// The order that an `order` command prints.
async fn order(partner: &Partner, line: &str) -> Value {
    object(&ok(partner, &format!("order {line} --json")).await)
}

async fn listed(partner: &Partner, filters: &str) -> Vec<Value> {
    let orders = objects(&ok(partner, &format!("order list --json {filters}")).await);
    orders.iter().map(|order| order["number"].clone()).collect()
}

#[tokio::test]
async fn an_order_is_confirmed_delayed_and_delivered_in_parts() {
    let hub = hub_with_order().await;
    assert_eq!(order(&hub.supplier, "acknowledge PO-1").await["state"], "issued");
    assert_eq!(order(&hub.supplier, "accept example-yard/PO-1").await["state"], "confirmed");
    let delay = "order propose PO-1 --line 2 --date 2020-04-15 -m castings";
    assert_says(
        &ok(&hub.supplier, delay).await,
        &["PO-1 line 2: delivery 1 March -> 15 April 2020, proposed by the seller: \"castings\""],
    );
    let shown = order(&hub.yard, "show PO-1").await;
    assert_eq!(shown["lines"][1]["agreed"]["delivery_date"], "2020-03-01");
    assert_eq!(shown["lines"][1]["proposed"]["delivery_date"], "2020-04-15");
    assert_eq!(shown["total"]["agreed"], json!({"EUR": "87500.00"}));
    assert_says(
        &ok(&hub.yard, "order show PO-1").await,
        &["waiting for you", "87,500.00 EUR", "catalog@1/product/BP-350", "may now: acknowledge"],
    );

    order(&hub.yard, "accept PO-1 --expect 4").await;
    assert_eq!(
        order(&hub.supplier, "despatch PO-1 --line 2=3").await["lines"][1]["despatched"],
        "3"
    );
    fs::write(hub.path("arrived.csv"), "line,quantity\n2,3\n").unwrap();
    assert_eq!(order(&hub.yard, "receive PO-1 arrived.csv").await["state"], "confirmed");
    run(&hub.supplier, "order despatch PO-1 --line 2=2").await.exits(1);
    order(&hub.supplier, "despatch PO-1").await;
    assert_eq!(order(&hub.yard, "receive PO-1").await["state"], "completed");
    assert_eq!(order(&hub.yard, "show PO-1 --step 3").await["state"], "confirmed");
}

#[tokio::test]
async fn a_proposal_says_what_it_drops_and_a_stale_answer_is_refused() {
    let hub = hub_with_order().await;
    fs::write(hub.path("offer.csv"), "line,quantity\n2,3\n").unwrap();
    let offered = run(&hub.supplier, "order propose PO-1 offer.csv").await.success();
    assert_says(&offered.stderr, &["this proposal drops line 1"]);
    let shown = order(&hub.supplier, "propose PO-1 --line 2 --price 18000").await;
    assert_eq!(shown["lines"][0]["proposed"], Value::Null);
    assert_eq!(shown["lines"][1]["proposed"]["quantity"], "3");

    let stale = run(&hub.yard, "order accept PO-1 --expect 2").await.exits(1);
    assert_says(&stale.stderr, &["you answered step 2"]);
    run(&hub.supplier, "order accept PO-1").await.exits(1);
    run(&hub.owner, "order show example-yard/PO-1").await.exits(1);
    run(&hub.yard, "order propose PO-1 --line 9 --drop").await.exits(1);
    for usage in
        ["propose PO-1", "propose PO-1 --line 2", "accept PO-1 --expect 0", "list --state x"]
    {
        run(&hub.yard, &format!("order {usage}")).await.exits(2);
    }
    assert_eq!(order(&hub.yard, "decline PO-1").await["state"], "rejected");
}

#[tokio::test]
async fn a_list_finds_what_waits_and_what_is_late_and_both_must_agree_to_cancel() {
    let hub = hub_with_order().await;
    order(&hub.yard, "issue PO-2 lines.csv --to example-pumps --title Spares").await;
    order(&hub.supplier, "accept PO-1").await;
    assert_eq!(listed(&hub.yard, "--partner example-pumps").await, ["PO-2", "PO-1"]);
    assert_eq!(listed(&hub.supplier, "--waiting").await, ["PO-2"]);
    for filter in ["--overdue", "--project NB-1", "--state confirmed,completed"] {
        assert_eq!(listed(&hub.yard, filter).await, ["PO-1"], "{filter}");
    }
    assert_says(&ok(&hub.yard, "order list").await, &["confirmed, overdue", "Spares"]);

    assert_eq!(order(&hub.yard, "cancel PO-2").await["state"], "cancelled");
    assert_eq!(order(&hub.yard, "cancel PO-1").await["state"], "proposed");
    assert_says(&ok(&hub.supplier, "order accept PO-1").await, &["cancellation accepted"]);
}

#[tokio::test]
async fn an_order_goes_out_and_comes_back_as_a_table_ubl_and_a_planned_order() {
    let hub = hub_with_order().await;
    order(&hub.supplier, "accept PO-1").await;
    order(&hub.supplier, "despatch PO-1 --line 1").await;
    for file in ["saved.csv", "saved.jsonl"] {
        ok(&hub.yard, &format!("order show PO-1 -o {file}")).await;
    }
    let restated = run(&hub.yard, "order show PO-1 -o saved.xml").await.success();
    assert_says(&restated.stderr, &["an Order on the agreed terms"]);
    let answer = ok(&hub.supplier, "order show PO-1 --step 2 --format xml -o -").await;
    assert_says(&answer, &["<OrderResponse"]);
    run(&hub.yard, "order show PO-1 -o saved.pdf").await.exits(2);

    run(&hub.owner, "order send saved.xml").await.exits(2);
    let plan = fs::read_to_string(hub.path("saved.jsonl")).unwrap();
    fs::write(hub.path("plan.jsonl"), plan.replace("PO-1", "PO-4")).unwrap();
    ok(&hub.yard, "push plans plan.jsonl").await;
    for source in ["PO-2 saved.csv", "PO-3 saved.xml", "PO-4 --from plans"] {
        let again = order(&hub.yard, &format!("issue {source} --to example-pumps")).await;
        assert_eq!(again["total"]["proposed"], json!({"EUR": "87500.00"}), "{source}");
        assert_eq!(again["lines"][1]["proposed"]["delivery_date"], "2020-03-01", "{source}");
    }
    assert_eq!(order(&hub.supplier, "show PO-4").await["project"], "NB-1");
    run(&hub.yard, "order issue PO-5 --from plans --to example-pumps").await.exits(1);

    fs::write(hub.path("answer.xml"), answer.replace("PO-1", "PO-3")).unwrap();
    assert_eq!(
        order(&hub.supplier, "send answer.xml --to example-yard").await["state"],
        "confirmed"
    );
    let original = ok(&hub.supplier, "order show PO-3 --step 1 --original -o -").await;
    assert_eq!(original, fs::read_to_string(hub.path("saved.xml")).unwrap());
}

#[tokio::test]
async fn a_watch_that_is_killed_misses_no_step() {
    let hub = hub_with_order().await;
    let options = "--json --state feed.cursor";
    let mut watch = Running::watch(&hub.yard, options).await;
    order(&hub.supplier, "accept PO-1").await;
    let mut events = vec![object(&watch.line().await)];
    watch.child.kill().await.unwrap();

    order(&hub.supplier, "propose PO-1 --line 1 --drop").await;
    order(&hub.yard, "decline PO-1").await;
    let mut watch = Running::watch(&hub.yard, options).await;
    while events.last().unwrap()["step"] != 4 {
        events.push(object(&watch.line().await));
    }
    // A kill between printing and saving repeats that one event.
    events.dedup();
    let told: Vec<_> = events.iter().map(|e| json!([e["type"], e["step"], e["state"]])).collect();
    let expected = [(2, "confirmed"), (3, "proposed"), (4, "confirmed")];
    assert_eq!(told, expected.map(|(step, state)| json!(["order", step, state])));
    assert_eq!(events[1]["order"], "example-yard/PO-1");
    assert_eq!(events[1]["changes"][0]["after"], Value::Null);
}

async fn send_sample(from: &Partner, to: &Partner, name: &str) -> Value {
    let path = format!("{}/data/ubl/{name}.xml", env::var("KEELHUB_CORPUS").unwrap());
    object(&from.run(&["order", "send", &path, "--to", &to.id, "--json"]).await.success().stdout)
}

#[tokio::test]
#[ignore = "needs KEELHUB_CORPUS"]
async fn the_peppol_use_cases_end_as_they_should() {
    for (case, state) in [("UC1", "proposed"), ("UC2", "confirmed"), ("UC3", "rejected")] {
        let hub = Hub::start(Engine::Sqlite).await;
        send_sample(&hub.yard, &hub.supplier, &format!("{case}_Order")).await;
        let order = send_sample(&hub.supplier, &hub.yard, &format!("{case}_Order_response")).await;
        assert_eq!(order["state"], state, "{case}");
        if case == "UC1" {
            assert_eq!(order["lines"][1]["proposed"], Value::Null);
            assert_eq!(order["lines"][2]["proposed"]["product"], "SN-36");
        }
    }
}

#[tokio::test]
#[ignore = "needs KEELHUB_CORPUS"]
async fn a_peppol_order_is_cut_down_confirmed_and_cancelled() {
    let hub = Hub::start(Engine::Sqlite).await;
    let (yard, supplier) = (&hub.yard, &hub.supplier);
    send_sample(yard, supplier, "Order_sc1").await;
    let offered = send_sample(supplier, yard, "OrderResponse_sc1").await;
    assert_eq!(offered["lines"][0]["proposed"]["quantity"], "5");
    send_sample(yard, supplier, "OrderChange_sc2").await;
    let confirmed = send_sample(supplier, yard, "OrderResponse_sc2").await;
    assert_eq!(confirmed["lines"][0]["agreed"]["quantity"], "5");
    assert_eq!(confirmed["lines"][1]["agreed"], Value::Null);
    assert_eq!(send_sample(yard, supplier, "OrderCancellation_sc4").await["state"], "proposed");
    assert_eq!(send_sample(supplier, yard, "OrderResponse_sc4").await["state"], "cancelled");
}
