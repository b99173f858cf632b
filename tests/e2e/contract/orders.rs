//! An order's life, who may trade, and how orders are named, listed and watched.

use keelhub_proto::v1::{
    Access,
    ErrorReason::{InvalidRequest, NotAllowed, NotFound},
    IssueOrderRequest, ListOrdersRequest, Order, OrderState, Party,
    StepKind::{Accept, Acknowledge, Decline, Despatch, Receive},
    TakeStepRequest, Terms, WatchRequest,
};

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{
        after, from_now, from_start,
        orders::{document, movement, order, order_of, proposal, pumps, step},
        records::{parse, product},
        refused, steps_in, told,
    },
};

on_both_databases!(
    each_step_reaches_both_parties_and_stays_as_it_was,
    a_watch_for_purchase_orders_hears_of_steps_and_of_plans,
    roles_say_who_trades_and_a_number_names_one_order,
    lists_are_filtered_and_paged,
);

async fn each_step_reaches_both_parties_and_stays_as_it_was(hub: Hub) {
    use OrderState::{Completed, Confirmed, Issued, Proposed};
    let second = hub.second_process().await;
    let (buyer, seller) = (&hub.yard, &hub.supplier.via(&second));
    let watches =
        [(buyer, buyer.watch(from_now()).await), (seller, seller.watch(from_now()).await)];
    let answer = document(*b"<OrderResponse>\0\xff</OrderResponse>");
    let counter = TakeStepRequest {
        message: "Three in stock".into(),
        document: Some(answer.clone()),
        ..proposal("PO-1", 2, [pumps("3")])
    };

    let issued = buyer.issue(order("PO-1", seller)).await.unwrap();
    let mut taken = vec![(buyer, issued.order.unwrap(), issued.step.unwrap())];
    for (party, request) in [
        (seller, step("PO-1", Acknowledge, 0)),
        (seller, counter),
        (buyer, step("PO-1", Accept, 3)),
        (seller, step("PO-1", Despatch, 0)),
        (buyer, movement("PO-1", Receive, "1")),
        (buyer, step("PO-1", Receive, 0)),
    ] {
        let response = party.take(request).await.unwrap();
        taken.push((party, response.order.unwrap(), response.step.unwrap()));
    }

    let steps: Vec<_> = taken.iter().map(|(.., step)| step.clone()).collect();
    let states: Vec<_> = taken.iter().map(|(.., step)| step.state()).collect();
    assert_eq!(states, [Issued, Issued, Proposed, Confirmed, Confirmed, Confirmed, Completed]);
    let [change] = &steps[2].changes[..] else { panic!("{:?}", steps[2]) };
    let quantities = [&change.before, &change.after].map(|it| &*it.as_ref().unwrap().quantity);
    assert_eq!((quantities, &*steps[2].message), (["4", "3"], "Three in stock"));
    assert_eq!((steps[2].party(), &*steps[6].quantities[0].quantity), (Party::Seller, "2"));
    assert!(steps[2].document.as_ref().unwrap().content.is_empty());
    for (party, watch) in watches {
        let events = watch.unwrap().until_now(party).await;
        assert_eq!(steps_in(&events), steps);
        let mut resumed = party.watch(after(&events[2].cursor)).await.unwrap();
        assert_eq!(resumed.until_now(party).await, events[3..]);
        assert_eq!(party.steps("PO-1").await, steps);
        assert_eq!(party.step_document("PO-1", 3).await.unwrap(), answer);
    }
    for (party, order, step) in taken {
        let stood = party.order_at("PO-1", step.number).await.unwrap();
        assert_eq!(stood.order, Some(Order { open_steps: Vec::new(), ..order }));
        assert_eq!(stood.step, Some(step));
    }
    refused(buyer.order_at("PO-1", 8).await, NotFound);
    refused(buyer.step_document("PO-1", 1).await, NotFound);
}

async fn a_watch_for_purchase_orders_hears_of_steps_and_of_plans(hub: Hub) {
    let plan = |title: &str, line: &str, quantity: &str, other: &str| {
        let json = r#"
            {"key": "ship", "project": {"id": "7", "name": "Hull 7"}}
            {"key": "po", "purchase_order": {"is_owned_by": "ship", "id": "PO-1", "name": "TITLE"}}
            {"key": "po/1", "procurement_node": {"is_collected_by": "po", "id": "1", "name": "LINE"}}
            {"key": "po/1/n", "single_property": {"name": "quantity",
                "unit_of_measurement": "//std/units@1/MTR", "single_value": {"decimal": "QUANTITY"}}}
            {"key": "po/1/n/of", "procurement_property_relation":
                {"procurement_node": "po/1", "property": "po/1/n"}}"#;
        let json = json.replace("TITLE", title).replace("LINE", line).replace("QUANTITY", quantity);
        [parse(&json), vec![product(other)]].concat()
    };
    hub.yard.publish("plan", &plan("Pipes", "Pipe", "4", "A")).await;
    hub.yard.share("plan", &hub.supplier, Access::Commercial).await;
    for records in [
        plan("Pipes", "Pipe", "4", "B"),
        plan("Bilge pipes", "Pipe", "4", "B"),
        plan("Bilge pipes", "Steel pipe", "4", "B"),
        plan("Bilge pipes", "Steel pipe", "6", "B"),
    ] {
        hub.yard.publish("plan", &records).await;
    }
    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();

    let kinds = vec!["purchase_order".to_owned()];
    let mut watch = hub.supplier.watch(WatchRequest { kinds, ..from_start() }).await.unwrap();
    hub.supplier.take(step("PO-1", Accept, 1)).await.unwrap();
    assert_eq!(
        told(&watch.take(6).await),
        [
            "shared example-yard/plan@1",
            "published example-yard/plan@3",
            "published example-yard/plan@4",
            "published example-yard/plan@5",
            "step 1 of example-yard/PO-1",
            "step 2 of example-yard/PO-1",
        ]
    );
    let of_products = WatchRequest { kinds: vec!["product".into()], ..from_start() };
    let events = hub.supplier.watch(of_products).await.unwrap().until_now(&hub.supplier).await;
    assert_eq!(told(&events), ["shared example-yard/plan@1", "published example-yard/plan@2"]);
}

async fn roles_say_who_trades_and_a_number_names_one_order(hub: Hub) {
    let Hub { operator, supplier, yard, owner, .. } = &hub;
    for buyer in [supplier, operator] {
        refused(buyer.issue(order("1", yard)).await, NotAllowed);
    }
    for seller in [yard, owner, operator] {
        refused(yard.issue(order("1", seller)).await, InvalidRequest);
    }
    let unknown = IssueOrderRequest { seller: "example-nobody".into(), ..order("1", supplier) };
    refused(yard.issue(unknown).await, NotFound);

    let number = "2027/H7/001";
    let (bought, sold) = (format!("example-yard/{number}"), format!("example-shipping/{number}"));
    yard.issue(order(number, supplier)).await.unwrap();
    assert_eq!(yard.order(number).await.unwrap().name, bought);
    owner.issue(order(number, yard)).await.unwrap();

    let refusal = refused(yard.take(step(number, Accept, 1)).await, InvalidRequest);
    assert!(refusal.message().contains(&bought) && refusal.message().contains(&sold), "{refusal}");
    assert_eq!(yard.order(&bought).await.unwrap().caller(), Party::Buyer);
    assert_eq!(yard.order(&sold).await.unwrap().caller(), Party::Seller);
    assert_eq!(supplier.order(number).await.unwrap().name, bought);

    // A number that reads like another order's name does not hide that order.
    owner.issue(order(&bought, supplier)).await.unwrap();
    assert_eq!(supplier.order(&bought).await.unwrap().buyer, yard.id);
    let name = format!("example-shipping/{bought}");
    assert_eq!(supplier.order(&name).await.unwrap().number, bought);
}

async fn numbers(partner: &Partner, request: ListOrdersRequest) -> Vec<String> {
    partner.list_orders(request).await.orders.into_iter().map(|order| order.number).collect()
}

async fn lists_are_filtered_and_paged(hub: Hub) {
    let Hub { supplier, yard, owner, .. } = &hub;
    for (buyer, number, seller, project, day, answer) in [
        (yard, "late", supplier, "hull-7", "2020-01-01", Some(Accept)),
        (yard, "on-time", supplier, "hull-8", "2999-01-01", Some(Accept)),
        (yard, "rejected", supplier, "hull-7", "2020-01-01", Some(Decline)),
        (yard, "sent", supplier, "", "2020-01-01", None),
        (owner, "to-answer", yard, "hull-7", "", None),
    ] {
        let terms = Terms { delivery_date: day.into(), ..pumps("4") };
        let request =
            IssueOrderRequest { project: project.into(), ..order_of(number, seller, [terms]) };
        buyer.issue(request).await.unwrap();
        if let Some(answer) = answer {
            seller.take(step(number, answer, 1)).await.unwrap();
        }
    }

    let all = ListOrdersRequest::default;
    let states = vec![OrderState::Confirmed.into(), OrderState::Rejected.into()];
    let waiting = ListOrdersRequest { waiting_for_me: true, ..all() };
    for (request, expected) in [
        (
            ListOrdersRequest { states: states.clone(), ..all() },
            &["rejected", "on-time", "late"][..],
        ),
        (ListOrdersRequest { states, project: "hull-7".into(), ..all() }, &["rejected", "late"]),
        (ListOrdersRequest { project: "main".into(), ..all() }, &["sent"]),
        (ListOrdersRequest { partner: owner.id.clone(), ..all() }, &["to-answer"]),
        (ListOrdersRequest { partner: yard.id.clone(), ..all() }, &[]),
        (ListOrdersRequest { overdue: true, ..all() }, &["late"]),
        (waiting.clone(), &["to-answer"]),
    ] {
        assert_eq!(numbers(yard, request.clone()).await, expected, "{request:?}");
    }
    assert_eq!(numbers(supplier, waiting).await, ["sent"]);
    assert!(supplier.order("late").await.unwrap().overdue);

    let first = yard.list_orders(ListOrdersRequest { page_size: 2, ..all() }).await;
    yard.issue(order("meanwhile", supplier)).await.unwrap();
    let next = ListOrdersRequest { page_token: first.next_page_token, ..all() };
    let last = yard.list_orders(next.clone()).await;
    let paged: Vec<_> = first.orders.iter().chain(&last.orders).map(|it| &it.number).collect();
    assert_eq!(paged, ["to-answer", "sent", "rejected", "on-time", "late"]);
    assert_eq!((&*last.next_page_token, &last.cursor), ("", &first.cursor));
    let since = yard.watch(after(&last.cursor)).await.unwrap().until_now(yard).await;
    assert_eq!(told(&since), ["step 1 of example-yard/meanwhile"]);
    let of_another_list = ListOrdersRequest { overdue: true, ..next };
    refused(yard.orders().list_orders(of_another_list).await, InvalidRequest);
}
