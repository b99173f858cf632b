//! A write repeated with its request id has one effect, and a stale write has none.

use futures_util::future::join_all;
use keelhub_proto::v1::{
    Access, AddPartnerRequest, ErrorReason, IssueOrderRequest, Role, ShareRequest, StepKind,
    TakeStepRequest, UnshareRequest, WithdrawRequest,
};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push,
        certificates::signing_request,
        grant, name,
        orders::{movement, order, step},
        records::catalog,
        refused, told,
    },
};

on_both_databases!(
    a_repeated_push_gets_the_first_response,
    a_push_repeated_at_once_on_two_processes_makes_one_version,
    a_request_id_serves_one_request_of_one_partner,
    a_failed_push_does_not_use_up_its_request_id,
    a_late_repeat_does_not_undo_what_came_after,
    a_repeated_enrolment_issues_one_certificate,
    pushing_the_latest_version_again_makes_no_new_one,
    a_push_that_names_a_stale_version_is_refused,
    one_of_several_racing_pushes_wins,
    a_repeated_order_or_step_has_one_effect,
);

async fn a_repeated_push_gets_the_first_response(mut hub: Hub) {
    let push = Push::new("pumps", &catalog(1)).expecting("").request_id("monday");
    let first = hub.supplier.push(push.clone()).await.unwrap();
    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.process.restart().await;

    assert_eq!(hub.supplier.push(push).await.unwrap(), first);
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["2", "1"]);
    assert_eq!(hub.supplier.history().await.len(), 2);
}

async fn a_push_repeated_at_once_on_two_processes_makes_one_version(hub: Hub) {
    let second = hub.second_process().await;
    let elsewhere = hub.supplier.via(&second);
    let push = Push::new("pumps", &catalog(100)).expecting("").request_id("monday");
    let routes = [&hub.supplier, &elsewhere, &hub.supplier, &elsewhere];

    let responses = join_all(routes.map(|route| route.push(push.clone()))).await;

    let responses: Vec<_> = responses.into_iter().map(Result::unwrap).collect();
    assert!(responses.iter().all(|it| it.created && *it == responses[0]), "{responses:?}");
    assert_eq!(told(&hub.supplier.history().await), ["published example-pumps/pumps@1"]);
}

async fn a_request_id_serves_one_request_of_one_partner(hub: Hub) {
    let push = |library, size| Push::new(library, &catalog(size)).request_id("monday");
    hub.supplier.push(push("pumps", 1)).await.unwrap();

    refused(hub.supplier.push(push("pumps", 2)).await, ErrorReason::RequestIdReused);
    refused(hub.supplier.push(push("valves", 1)).await, ErrorReason::RequestIdReused);
    let grant = Some(grant("pumps", &hub.yard, Access::Technical));
    let share = ShareRequest { grant, request_id: "monday".into() };
    refused(hub.supplier.libraries().share(share).await, ErrorReason::RequestIdReused);

    let by_the_yard = hub.yard.push(push("pumps", 1)).await.unwrap();
    assert_eq!(by_the_yard.version.unwrap().library, "example-yard/pumps");
}

async fn a_failed_push_does_not_use_up_its_request_id(hub: Hub) {
    let push = Push::new("pumps", &catalog(1)).request_id("monday");
    refused(hub.supplier.push_parts(push.split().0).await, ErrorReason::IncompletePush);
    assert!(hub.supplier.push(push).await.unwrap().created);
}

async fn a_late_repeat_does_not_undo_what_came_after(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let mut libraries = hub.supplier.libraries();
    let grant = Some(grant("pumps", &hub.yard, Access::Technical));
    let share = ShareRequest { grant: grant.clone(), request_id: "share".into() };
    let unshare = UnshareRequest { grant, request_id: "unshare".into() };
    let withdraw = WithdrawRequest { version: Some(name("pumps@1")), request_id: "oops".into() };

    let shared = libraries.share(share.clone()).await.unwrap().into_inner();
    let unshared = libraries.unshare(unshare.clone()).await.unwrap().into_inner();
    assert_eq!(libraries.share(share).await.unwrap().into_inner(), shared);
    refused(hub.yard.version("example-pumps/pumps").await, ErrorReason::NotFound);

    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    assert_eq!(libraries.unshare(unshare).await.unwrap().into_inner(), unshared);
    hub.yard.version("example-pumps/pumps").await.unwrap();

    let withdrawn = libraries.withdraw(withdraw.clone()).await.unwrap().into_inner();
    hub.supplier.publish("pumps", &catalog(2)).await;
    let history = hub.supplier.history().await;
    assert_eq!(libraries.withdraw(withdraw).await.unwrap().into_inner(), withdrawn);
    assert_eq!(told(&hub.supplier.history().await), told(&history));
}

async fn a_repeated_enrolment_issues_one_certificate(hub: Hub) {
    let request = AddPartnerRequest {
        id: "example-valves".into(),
        roles: vec![Role::Supplier.into()],
        csr: signing_request(),
        request_id: "monday".into(),
        ..Default::default()
    };
    let mut partners = hub.operator.partners();
    let first = partners.add_partner(request.clone()).await.unwrap().into_inner();
    assert_eq!(partners.add_partner(request.clone()).await.unwrap().into_inner(), first);

    let anew = AddPartnerRequest { request_id: "tuesday".into(), ..request };
    refused(partners.add_partner(anew).await, ErrorReason::AlreadyExists);
}

async fn pushing_the_latest_version_again_makes_no_new_one(hub: Hub) {
    let first = hub.supplier.publish("pumps", &catalog(5)).await;
    for target in ["pumps", "pumps@1"] {
        let again = hub.supplier.push(Push::new(target, &catalog(5))).await.unwrap();
        assert_eq!((again.created, again.version.as_ref()), (false, Some(&first)));
        assert_eq!((again.added, again.changed, again.removed), (0, 0, 0));
    }
    assert_eq!(hub.supplier.history().await.len(), 1);

    let relabelled = hub.supplier.publish("pumps@spring", &catalog(5)).await;
    assert_eq!((relabelled.sequence, relabelled.digest), (2, first.digest));
}

async fn a_push_that_names_a_stale_version_is_refused(hub: Hub) {
    let push = Push::new("pumps", &catalog(3));
    refused(hub.supplier.push(push.clone().expecting("1")).await, ErrorReason::Stale);
    hub.supplier.publish("pumps", &catalog(1)).await;
    let (parts, commit) = push.clone().expecting("1").split();
    let overtaken = hub.supplier.begin_push(parts).await;
    hub.supplier.publish("pumps", &catalog(2)).await;

    overtaken.send([commit]).await;
    refused(overtaken.close().await, ErrorReason::Stale);
    for stale in [push.clone().expecting(""), push.clone().onto("1", &[])] {
        refused(hub.supplier.push(stale).await, ErrorReason::Stale);
    }
    assert!(hub.supplier.push(push.expecting("2")).await.unwrap().created);
}

async fn one_of_several_racing_pushes_wins(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let second = hub.second_process().await;
    let elsewhere = hub.supplier.via(&second);
    let racers = [(&hub.supplier, 2), (&elsewhere, 3), (&hub.supplier, 4), (&elsewhere, 5)];
    let pushes =
        racers.map(|(route, size)| route.push(Push::new("pumps", &catalog(size)).onto("1", &[])));

    let (won, lost): (Vec<_>, _) = join_all(pushes).await.into_iter().partition(Result::is_ok);

    assert_eq!(won.len(), 1);
    for outcome in lost {
        refused(outcome, ErrorReason::Stale);
    }
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["2", "1"]);
}

async fn a_repeated_order_or_step_has_one_effect(mut hub: Hub) {
    let issue = IssueOrderRequest { request_id: "issue".into(), ..order("PO-1", &hub.supplier) };
    let receive = TakeStepRequest {
        request_id: "receive".into(),
        ..movement("PO-1", StepKind::Receive, "1")
    };
    let issued = hub.yard.issue(issue.clone()).await.unwrap();
    refused(hub.yard.take(receive.clone()).await, ErrorReason::NotPossible);
    hub.supplier.take(step("PO-1", StepKind::Accept, 1)).await.unwrap();
    let second = hub.second_process().await;
    let elsewhere = hub.yard.via(&second);

    let (here, there) =
        tokio::join!(hub.yard.take(receive.clone()), elsewhere.take(receive.clone()));
    let received = here.unwrap();
    assert_eq!(there.unwrap(), received);
    hub.supplier.take(step("PO-1", StepKind::Despatch, 0)).await.unwrap();
    hub.process.restart().await;

    assert_eq!(hub.yard.issue(issue.clone()).await.unwrap(), issued);
    assert_eq!(hub.yard.take(receive.clone()).await.unwrap(), received);
    let other_order = IssueOrderRequest { number: "PO-2".into(), ..issue };
    refused(hub.yard.issue(other_order).await, ErrorReason::RequestIdReused);
    let other_step = TakeStepRequest { quantities: Vec::new(), ..receive };
    refused(hub.yard.take(other_step).await, ErrorReason::RequestIdReused);
    assert_eq!(hub.yard.order("PO-1").await.unwrap().lines[0].received, "1");
    assert_eq!(hub.supplier.history().await.len(), 4);
}
