//! Large orders, long histories, and steps that share a transaction.

use futures_util::{TryStreamExt, future::join_all};
use keelhub_proto::v1::{
    Access,
    ErrorReason::{AlreadyExists, Internal, InvalidRequest, LimitExceeded, RequestIdReused, Stale},
    IssueOrderRequest, LineQuantity, LineTerms, ListStepsRequest,
    StepKind::{Accept, Acknowledge, Despatch},
    TakeStepRequest, Terms,
};
use prost::Message;

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{
        orders::{order, order_of, proposal, pumps, step},
        reason,
        records::product,
        refused, steps_in,
    },
};

on_both_databases!(
    too_many_lines_are_refused_with_the_limit,
    despatching_line_by_line_stores_little_and_keeps_every_state,
    pages_of_orders_and_steps_are_bounded_in_bytes,
    a_trace_reads_only_the_orders_with_its_product,
    steps_at_once_stand_or_fall_each_by_itself,
    a_process_follows_the_steps_that_another_took,
    a_step_and_its_response_count_towards_the_quota,
);

fn with_id(id: impl std::fmt::Display, request: TakeStepRequest) -> TakeStepRequest {
    TakeStepRequest { request_id: format!("{id}"), ..request }
}

/// Asserts that a condition on the database holds.
async fn assert_holds(hub: &Hub, condition: &str) {
    let sql = format!("UPDATE hub SET identity = identity WHERE {condition}");
    assert_eq!(hub.database.execute(&sql).await, 1, "{condition}");
}

async fn assert_undamaged(hub: &Hub) {
    hub.operator.run(&["fsck", "hub"]).await.success();
}

async fn too_many_lines_are_refused_with_the_limit(hub: Hub) {
    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();
    for (count, why, words) in [
        (100_001, LimitExceeded, "limit of 16 MiB"),
        (50_001, InvalidRequest, "limit of 50000 lines"),
    ] {
        let lines = vec![LineTerms::default(); count];
        let issue = IssueOrderRequest { lines: lines.clone(), ..order("PO-2", &hub.supplier) };
        let propose = TakeStepRequest { lines, ..proposal("PO-1", 1, []) };
        for outcome in
            [hub.yard.issue(issue).await.map(drop), hub.yard.take(propose).await.map(drop)]
        {
            let status = refused(outcome, why);
            assert!(status.message().contains(words), "{status}");
        }
    }
}

async fn despatching_line_by_line_stores_little_and_keeps_every_state(mut hub: Hub) {
    const LINES: usize = 60;
    let described = Terms { description: "Bilge pump, bronze. ".repeat(10), ..pumps("4") };
    hub.yard.issue(order_of("PO-1", &hub.supplier, vec![described; LINES])).await.unwrap();
    let whole = hub.supplier.take(step("PO-1", Accept, 1)).await.unwrap().order.unwrap();
    let despatch = |line: usize| {
        let quantities = vec![LineQuantity { line: line.to_string(), ..LineQuantity::default() }];
        with_id(line, TakeStepRequest { quantities, ..step("PO-1", Despatch, 0) })
    };
    let mut responses = Vec::new();
    for line in 1..=LINES {
        if line == LINES / 2 {
            hub.process.restart().await;
        }
        responses.push(hub.supplier.take(despatch(line)).await.unwrap());
    }

    // Two whole copies for each step would be 120.
    let stored = "(SELECT SUM(length(outcome)) FROM steps WHERE number > 2)
        + (SELECT SUM(length(response)) FROM requests WHERE partner = 'example-pumps')";
    assert_holds(&hub, &format!("{stored} < {}", 6 * whole.encoded_len())).await;
    for (line, response) in (1..).zip(responses).step_by(7) {
        assert_eq!(hub.supplier.take(despatch(line)).await.unwrap(), response);
        let (order, step) = (response.order.unwrap(), response.step.unwrap());
        let read = hub.supplier.order_at("PO-1", step.number).await.unwrap();
        assert_eq!((read.order.unwrap().lines, read.step.unwrap()), (order.lines, step));
    }
    assert_undamaged(&hub).await;
}

async fn pages_of_orders_and_steps_are_bounded_in_bytes(hub: Hub) {
    let long = |quantity: usize| {
        vec![Terms { description: "x".repeat(4000), ..pumps(&quantity.to_string()) }; 100]
    };
    for number in 1..=8 {
        hub.yard.issue(order_of(&format!("PO-{number}"), &hub.supplier, long(1))).await.unwrap();
    }
    for (seen, quantity) in (1..).zip(2..=5) {
        hub.yard.take(proposal("PO-8", seen, long(quantity))).await.unwrap();
    }
    // The first page must not read this order.
    hub.database.execute("UPDATE steps SET outcome = step WHERE order_name LIKE '%/PO-1'").await;

    let mut pages = hub.supplier.client().await.orders().pages();
    let first = pages.try_next().await.unwrap().unwrap();
    let numbers: Vec<_> = first.orders.iter().map(|order| order.number.as_str()).collect();
    assert_eq!(numbers, ["PO-8", "PO-7", "PO-6", "PO-5", "PO-4", "PO-3"]);
    assert_eq!(pages.try_next().await.unwrap_err().reason(), Some(Internal));

    let request = ListStepsRequest { order: "PO-8".into(), ..ListStepsRequest::default() };
    let page = hub.yard.orders().list_steps(request.clone()).await.unwrap().into_inner();
    let request = ListStepsRequest { page_token: page.next_page_token, ..request };
    let rest = hub.yard.orders().list_steps(request).await.unwrap().into_inner();
    assert_eq!((page.steps.len(), rest.steps.len(), &*rest.next_page_token), (4, 1, ""));
}

async fn a_trace_reads_only_the_orders_with_its_product(hub: Hub) {
    hub.supplier.publish("catalog", &[product("BP-350"), product("BV-80"), product("GV-50")]).await;
    hub.supplier.share("catalog", &hub.yard, Access::Technical).await;
    let of = |product: &str| Terms { product: product.into(), ..pumps("1") };
    for (number, product) in [("PO-1", "BP-350"), ("PO-2", "BV-80"), ("PO-3", "BV-80")] {
        hub.yard.issue(order_of(number, &hub.supplier, [of(product)])).await.unwrap();
    }
    hub.yard.take(proposal("PO-2", 1, [of("BV-80"), of("BP-350")])).await.unwrap();
    let client = hub.yard.client().await;
    let traced = async |id: &str| -> Vec<_> {
        let nodes = client.trace("example-pumps/catalog", id).await.unwrap().items;
        nodes.into_iter().map(|node| node.item.unwrap().id).collect()
    };
    assert_eq!(traced("BP-350").await, ["BP-350", "PO-1#1", "PO-2#2"]);
    assert_eq!(traced("PO-3").await, ["BV-80", "PO-3#1"]);

    // The first release stored no summaries.
    assert_eq!(hub.database.execute("DELETE FROM order_products").await, 3);
    assert_eq!(traced("BV-80").await, ["BV-80", "PO-2#1", "PO-3#1"]);
    assert_undamaged(&hub).await;
    hub.database.execute("UPDATE steps SET outcome = step WHERE order_name LIKE '%/PO-3'").await;
    assert_eq!(traced("BP-350").await, ["BP-350", "PO-1#1", "PO-2#2"]);
    assert_eq!(traced("GV-50").await, ["GV-50"]);
}

async fn steps_at_once_stand_or_fall_each_by_itself(hub: Hub) {
    let (buyer, seller) = (&hub.yard, &hub.supplier);
    let (buying, selling) = (buyer.orders(), seller.orders());
    let issue = async |number: usize| {
        buying.clone().issue_order(order(&format!("PO-{}", number % 20), seller)).await
    };
    let issued = join_all((0..24).map(issue)).await;
    let refusals: Vec<_> = issued.iter().filter_map(|it| reason(it.as_ref().err()?)).collect();
    assert_eq!(refusals, [AlreadyExists; 4]);
    // The database rejects the second step of this order, since its number is taken.
    let plant = "INSERT INTO steps (order_name, number, step, outcome, document)
        SELECT order_name, 2, step, outcome, document FROM steps WHERE order_name LIKE '%/PO-7'";
    hub.database.execute(plant).await;

    let accept = async |number: usize| {
        // Orders 0 to 2 share a request id, and order 3 is answered unseen.
        let request =
            step(&format!("example-yard/PO-{number}"), Accept, 1 + i64::from(number == 3));
        selling.clone().take_step(with_id(number.max(2), request)).await
    };
    let outcomes = join_all((0..20).map(accept)).await;

    let mut refusals: Vec<_> =
        outcomes.iter().filter_map(|it| reason(it.as_ref().err()?)).collect();
    let mut expected = [RequestIdReused, RequestIdReused, Stale, Internal];
    refusals.sort_unstable();
    expected.sort_unstable();
    assert_eq!(refusals, expected);
    let told = steps_in(&buyer.history().await);
    assert_eq!((told.len(), &told), (20 + 16, &steps_in(&seller.history().await)));
    hub.database.execute("DELETE FROM steps WHERE order_name LIKE '%/PO-7' AND number = 2").await;
    assert_undamaged(&hub).await;
}

async fn a_process_follows_the_steps_that_another_took(hub: Hub) {
    const ORDER: &str = "example-yard/PO-1";
    let second = hub.second_process().await;
    let (buyer, seller) = (&hub.yard, &hub.supplier.via(&second));
    buyer.issue(order("PO-1", seller)).await.unwrap();
    // Each step is out of turn or stale on the state that its process saw last.
    seller.take(proposal(ORDER, 1, [pumps("3")])).await.unwrap();
    buyer.take(step(ORDER, Accept, 2)).await.unwrap();
    refused(seller.take(proposal(ORDER, 2, [pumps("2")])).await, Stale);

    let acknowledge = async |seller: &Partner| {
        seller.take(step(ORDER, Acknowledge, 0)).await.unwrap().step.unwrap().number
    };
    let mut numbers =
        join_all([seller, &hub.supplier].repeat(6).into_iter().map(acknowledge)).await;
    numbers.sort_unstable();
    assert_eq!(numbers, (4..16).collect::<Vec<_>>());
    assert_undamaged(&hub).await;
}

async fn a_step_and_its_response_count_towards_the_quota(mut hub: Hub) {
    hub.set_limits(&[("stored_bytes", 10_000)]).await;
    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();
    let acknowledge = |id: usize| with_id(format!("{id:0128}"), step("PO-1", Acknowledge, 0));
    let first = hub.supplier.take(acknowledge(0)).await.unwrap();

    let outcomes = join_all((1..20).map(|id| hub.supplier.take(acknowledge(id)))).await;

    assert!(outcomes.iter().any(Result::is_ok));
    let status = refused(hub.supplier.take(acknowledge(20)).await, LimitExceeded);
    assert!(status.message().contains("stored_bytes"), "{status}");
    assert_eq!(hub.supplier.take(acknowledge(0)).await.unwrap(), first);
    let rows = "(SELECT SUM(length(step) + length(outcome)) FROM steps WHERE number > 1)
        + (SELECT SUM(length(id) + length(response)) FROM requests WHERE partner = 'example-pumps')
        + (SELECT SUM(length(entry)) FROM audit WHERE partner = 'example-pumps' AND kind = 1)";
    let total = "(SELECT stored_bytes FROM partners WHERE id = 'example-pumps')";
    assert_holds(&hub, &format!("{total} BETWEEN {rows} AND 10000")).await;
}
