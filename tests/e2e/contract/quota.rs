//! What a partner at its storage limit may still do.

use std::fmt::Debug;

use keelhub_proto::v1::{
    Access, ErrorReason, GetVersionRequest, RenewCertificateRequest, RetireCertificatesRequest,
    UnshareRequest, WithdrawRequest,
};
use tonic::Status;

use crate::{
    harness::{Hub, eventually, on_both_databases},
    support::{
        Push,
        certificates::signing_request,
        grant, grant_to_all, name,
        records::{catalog, product},
        refused,
    },
};

on_both_databases!(
    at_the_limit_nothing_is_added_and_access_can_be_taken_away,
    beyond_the_reserve_only_writes_that_take_access_away_go_through,
    messages_grants_and_renewals_are_counted,
    the_audit_of_a_partners_calls_is_counted,
);

/// The default of `stored_bytes`.
const LIMIT: i64 = 100 << 30;
const RESERVE: i64 = 1 << 20;

/// Shares two versions, and then sets the supplier's total.
async fn having_stored(hub: &mut Hub, bytes: i64) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    let set = format!("UPDATE partners SET stored_bytes = {bytes} WHERE id = 'example-pumps'");
    hub.database.execute(&set).await;
    hub.process.restart().await;
}

async fn has_stored(hub: &Hub, at_least: i64) -> bool {
    let sql = format!(
        "UPDATE partners SET name = name WHERE id = 'example-pumps' AND stored_bytes >= {at_least}"
    );
    hub.database.execute(&sql).await == 1
}

async fn renew(hub: &Hub) -> Result<(), Status> {
    let request = RenewCertificateRequest { csr: signing_request(), ..Default::default() };
    hub.supplier.partners().renew_certificate(request).await.map(drop)
}

#[track_caller]
fn assert_over_limit<T: Debug>(outcome: Result<T, Status>) {
    let status = refused(outcome, ErrorReason::LimitExceeded);
    assert!(status.message().contains("stored_bytes"), "{status}");
}

async fn take_access_away(hub: &Hub) {
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.withdraw("pumps@2").await;
    assert_eq!(hub.yard.version("example-pumps/pumps").await.unwrap().label, "1");
    assert_eq!(hub.supplier.unshare("pumps", &hub.yard).await.removed.len(), 1);
    refused(hub.yard.version("example-pumps/pumps").await, ErrorReason::NotFound);
}

async fn at_the_limit_nothing_is_added_and_access_can_be_taken_away(mut hub: Hub) {
    having_stored(&mut hub, LIMIT).await;

    assert_over_limit(hub.supplier.give(grant_to_all("pumps", Access::Technical)).await);
    assert_over_limit(hub.supplier.push(Push::new("pumps@same-records", &catalog(2))).await);
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    renew(&hub).await.unwrap();
    take_access_away(&hub).await;
    assert_over_limit(hub.supplier.give(grant("pumps", &hub.yard, Access::Technical)).await);
}

async fn beyond_the_reserve_only_writes_that_take_access_away_go_through(mut hub: Hub) {
    having_stored(&mut hub, LIMIT + RESERVE + 1).await;
    let mut libraries = hub.supplier.libraries();

    assert_over_limit(hub.supplier.give(grant("pumps", &hub.yard, Access::Commercial)).await);
    assert_over_limit(hub.supplier.push(Push::new("pumps", &catalog(2))).await);
    assert_over_limit(renew(&hub).await);
    assert_over_limit(
        hub.supplier.partners().retire_certificates(RetireCertificatesRequest {}).await,
    );
    take_access_away(&hub).await;

    let grant = Some(grant("pumps", &hub.yard, Access::Unspecified));
    assert_over_limit(libraries.unshare(UnshareRequest { grant, ..Default::default() }).await);
    let again = WithdrawRequest { version: Some(name("pumps@2")), ..Default::default() };
    assert_over_limit(libraries.withdraw(again).await);
    hub.supplier.pull("pumps").await.unwrap();
    hub.operator.revoke(&hub.supplier).await;
}

async fn messages_grants_and_renewals_are_counted(hub: Hub) {
    let reset = async || hub.database.execute("UPDATE partners SET stored_bytes = 0").await;
    let push = Push::new("pumps", &[product("P")]).message(&"m".repeat(4000));
    hub.supplier.push(push).await.unwrap();
    assert!(has_stored(&hub, 4000).await);
    reset().await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    assert!(has_stored(&hub, 64).await);
    reset().await;
    renew(&hub).await.unwrap();
    assert!(has_stored(&hub, 400).await);
}

async fn the_audit_of_a_partners_calls_is_counted(mut hub: Hub) {
    hub.set_limits(&[("audit_refusals_per_minute", 1000)]).await;
    let mut libraries = hub.supplier.libraries();
    for number in 0..400 {
        let request = GetVersionRequest { version: Some(name(&format!("missing-{number}"))) };
        refused(libraries.get_version(request).await, ErrorReason::NotFound);
    }
    eventually("the entries to be counted", async || {
        has_stored(&hub, 64 << 10).await.then_some(())
    })
    .await;
}
