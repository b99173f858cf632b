//! How far a grant reaches.

use keelhub_proto::v1::{Access, ErrorReason, EventType, WhoAmIRequest};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        detail, grant, grant_to_all,
        records::{catalog, design_choosing, price},
        refused, told,
    },
};

on_both_databases!(
    a_grant_is_technical_unless_it_says_otherwise,
    a_grant_to_all_reaches_partners_enrolled_later,
    a_grant_of_the_latest_version_stays_with_that_version,
    access_does_not_pass_along_a_reference,
    an_unshare_names_the_grants_that_still_let_the_partner_in,
    a_replay_shows_only_what_is_still_granted,
    identity_comes_from_the_certificate_alone,
);

const PUMPS: &str = "example-pumps/pumps";

async fn a_grant_is_technical_unless_it_says_otherwise(hub: Hub) {
    hub.supplier.publish("pumps", &[catalog(1), price("P-0", "900.00")].concat()).await;
    for (given, readable) in
        [(Access::Unspecified, 3), (Access::Commercial, 5), (Access::Technical, 3)]
    {
        hub.supplier.share("pumps", &hub.yard, given).await;
        assert_eq!(hub.yard.pull(PUMPS).await.unwrap().records().len(), readable);
    }
    assert_eq!(hub.supplier.grants("pumps").await, [grant(PUMPS, &hub.yard, Access::Technical)]);
}

async fn a_grant_to_all_reaches_partners_enrolled_later(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();

    let newcomer = hub.enrol("example-newcomer", "yard").await;

    assert_eq!(newcomer.pull(PUMPS).await.unwrap().technical.len(), 3);
    refused(hub.operator.pull(PUMPS).await, ErrorReason::NotAllowed);
}

async fn a_grant_of_the_latest_version_stays_with_that_version(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.publish("pumps", &catalog(2)).await;
    let shared = hub.supplier.share("pumps@latest", &hub.yard, Access::Technical).await;
    hub.supplier.publish("pumps", &catalog(3)).await;

    assert_eq!(shared.grant.unwrap().label, "2");
    assert_eq!(hub.yard.labels(PUMPS).await.unwrap(), ["2"]);
    assert_eq!(hub.yard.version(PUMPS).await.unwrap().label, "2");
    assert_eq!(told(&hub.yard.history().await), ["shared example-pumps/pumps@2"]);
}

async fn access_does_not_pass_along_a_reference(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    let design = design_choosing("//example-pumps/pumps@1/product/P-0");
    hub.yard.publish("hull-7", &design).await;
    hub.yard.share("hull-7", &hub.owner, Access::Commercial).await;

    assert_eq!(hub.owner.pull("example-yard/hull-7").await.unwrap().technical.len(), 3);
    refused(hub.owner.pull(PUMPS).await, ErrorReason::NotFound);
    let passed_on = grant(PUMPS, &hub.owner, Access::Technical);
    refused(hub.yard.give(passed_on).await, ErrorReason::NotAllowed);
}

async fn an_unshare_names_the_grants_that_still_let_the_partner_in(hub: Hub) {
    hub.supplier.publish("pumps", &[catalog(1), price("P-0", "900.00")].concat()).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    hub.supplier.share("pumps@1", &hub.yard, Access::Commercial).await;

    let outcome = hub.supplier.unshare("pumps", &hub.yard).await;

    assert_eq!(outcome.removed.len(), 2);
    assert_eq!(outcome.remaining, [grant_to_all(PUMPS, Access::Technical)]);
    assert_eq!(hub.yard.pull(PUMPS).await.unwrap().commercial, []);
    let history = hub.yard.history().await;
    let last = history.last().unwrap();
    assert_eq!(last.r#type(), EventType::Unshared);
    assert_eq!(detail(last).remaining_access(), Access::Technical);
    let mut versions = history.iter().filter_map(|event| detail(event).version.as_ref());
    assert!(versions.all(|version| version.access() == Access::Technical), "{history:?}");
}

async fn a_replay_shows_only_what_is_still_granted(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.publish("pumps", &catalog(2)).await;
    assert_eq!(hub.yard.history().await.len(), 2);

    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.supplier.publish("pumps", &catalog(3)).await;

    let history = hub.yard.history().await;
    assert_eq!(told(&history), ["unshared example-pumps/pumps@2"]);
    assert_eq!((&detail(&history[0]).version, &detail(&history[0]).grant), (&None, &None));
}

async fn identity_comes_from_the_certificate_alone(hub: Hub) {
    let mut request = tonic::Request::new(WhoAmIRequest {});
    for header in ["authorization", "partner", "x-forwarded-client-cert"] {
        request.metadata_mut().insert(header, "operator".parse().unwrap());
    }
    let caller = hub.yard.partners().who_am_i(request).await.unwrap().into_inner();
    let partner = caller.partner.unwrap();
    assert_eq!(partner.id, "example-yard");
    assert_eq!(partner.certificates[0].fingerprint, caller.fingerprint);
}
