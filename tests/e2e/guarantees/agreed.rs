//! Both parties have one history of an order, and a step that is refused leaves no trace in it.

use keelhub_proto::v1::{
    ErrorReason::{AlreadyExists, InvalidRequest, LimitExceeded, NotAllowed, NotPossible, Stale},
    IssueOrderRequest, ListOrdersRequest, OrderState,
    StepKind::{Accept, Cancel, Decline, Despatch, Issue, Receive},
    TakeStepRequest, Terms,
};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        orders::{document, movement, order, order_of, proposal, pumps, step},
        refused, steps_in, told,
    },
};

on_both_databases!(of_two_steps_at_once_one_wins, a_refused_step_stores_nothing_and_tells_nobody);

async fn of_two_steps_at_once_one_wins(hub: Hub) {
    let second = hub.second_process().await;
    let mut steps = Vec::new();
    for (process, seller) in [hub.supplier.clone(), hub.supplier.via(&second)].iter().enumerate() {
        for round in 0..6 {
            let number = &format!("PO-{process}-{round}");
            hub.yard.issue(order(number, seller)).await.unwrap();
            let (buyers, sellers) = match round % 3 {
                0 => (step(number, Cancel, 1), step(number, Accept, 1)),
                1 => (proposal(number, 1, [pumps("5")]), step(number, Accept, 1)),
                _ => (proposal(number, 1, [pumps("5")]), proposal(number, 1, [pumps("3")])),
            };

            let (a, b) = tokio::join!(hub.yard.take(buyers), seller.take(sellers));

            let (won, lost) = if a.is_ok() { (a, b) } else { (b, a) };
            let refusal = refused(lost, Stale);
            assert!(refusal.message().contains("step 2"), "{refusal}");
            let history = seller.steps(number).await;
            assert_eq!(history[1..], [won.unwrap().step.unwrap()]);
            steps.extend(history);
        }
    }
    assert_eq!(steps_in(&hub.yard.history().await), steps);
    assert_eq!(steps_in(&hub.supplier.history().await), steps);

    let (same, elsewhere) = (order("PO-1", &hub.supplier), hub.yard.via(&second));
    let (a, b) = tokio::join!(hub.yard.issue(same.clone()), elsewhere.issue(same));
    refused(if a.is_ok() { b } else { a }, AlreadyExists);
    assert_eq!(hub.supplier.steps("PO-1").await.len(), 1);
}

async fn a_refused_step_stores_nothing_and_tells_nobody(hub: Hub) {
    let (buyer, seller) = (&hub.yard, &hub.supplier);
    let issued = buyer.issue(order("PO-1", seller)).await.unwrap().order.unwrap();
    let too_large = Some(document(vec![b' '; (2 << 20) + 1]));
    let undated = Terms { delivery_date: "2027-02-30".into(), ..pumps("4") };

    for (request, reason) in [
        (order_of("PO-1", seller, [pumps("5")]), AlreadyExists),
        (order("", seller), InvalidRequest),
        (order_of("PO-2", seller, []), InvalidRequest),
        (order_of("PO-2", seller, [pumps("0")]), InvalidRequest),
        (IssueOrderRequest { document: too_large, ..order("PO-2", seller) }, LimitExceeded),
    ] {
        refused(buyer.issue(request).await, reason);
    }
    for (party, request, reason) in [
        (buyer, step("PO-1", Accept, 1), NotAllowed),
        (buyer, step("PO-1", Despatch, 1), NotAllowed),
        (seller, step("PO-1", Receive, 1), NotAllowed),
        (seller, step("PO-1", Despatch, 1), NotPossible),
        (seller, step("PO-1", Accept, 2), Stale),
        (seller, step("PO-1", Accept, 0), InvalidRequest),
        (seller, proposal("PO-1", 1, [pumps("4")]), InvalidRequest),
        (seller, proposal("PO-1", 1, [pumps("5"), undated]), InvalidRequest),
    ] {
        let refusal = refused(party.take(request).await, reason);
        assert!(refusal.message().contains("you may now: "), "{refusal}");
    }
    refused(buyer.take(step("PO-1", Issue, 1)).await, InvalidRequest);
    let with_lines = TakeStepRequest { kind: Accept.into(), ..proposal("PO-1", 1, [pumps("5")]) };
    refused(seller.take(with_lines).await, InvalidRequest);
    assert_eq!(buyer.list_orders(ListOrdersRequest::default()).await.orders, [issued]);

    seller.take(step("PO-1", Accept, 1)).await.unwrap();
    refused(seller.take(step("PO-1", Decline, 2)).await, NotPossible);
    refused(buyer.take(movement("PO-1", Receive, "5")).await, InvalidRequest);
    let closed = buyer.take(step("PO-1", Receive, 0)).await.unwrap().order.unwrap();
    assert_eq!(closed.state(), OrderState::Completed);
    refused(buyer.take(step("PO-1", Cancel, 3)).await, NotPossible);

    for party in [buyer, seller] {
        assert_eq!(
            told(&party.history().await),
            [1, 2, 3].map(|n| format!("step {n} of example-yard/PO-1"))
        );
    }
}
