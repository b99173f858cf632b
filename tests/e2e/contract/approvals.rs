//! An approval is one call, which stores a record and shares it with the item's owner.

use futures_util::future::join_all;
use keelhub_client::Error;
use keelhub_model::Digest;
use keelhub_proto::{
    extension::Approval,
    v1::{
        Access, ApproveRequest, ApproveResponse, AuditKind, ErrorReason, Record,
        engineering_service_client::EngineeringServiceClient,
    },
};
use tonic::{Response, Status};

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{
        grant, name,
        records::{catalog, price, product},
        refused, told,
    },
};

on_both_databases!(
    a_verdict_is_stored_and_shared_as_a_push_and_a_share_would,
    a_repeat_has_no_second_effect_and_a_new_verdict_shares_again,
    many_verdicts_at_once_on_two_processes_are_all_kept,
    a_refused_verdict_stores_nothing,
);

const PUMPS: &str = "example-pumps/pumps@1";
const VERDICTS: &str = "example-yard/approvals-example-pumps";

fn verdict(id: &str) -> ApproveRequest {
    ApproveRequest {
        version: Some(name(PUMPS)),
        id: id.to_owned(),
        status: " approved ".to_owned(),
        approver: Some("Hull surveyor".to_owned()),
        date: Some("2031-05-06".to_owned()),
        ..ApproveRequest::default()
    }
}

fn stored(key: &str) -> Record {
    let item = format!("//{PUMPS}/{key}");
    let key = format!("approval/{:.32}", Digest::of(item.as_bytes()).to_string());
    let ApproveRequest { approver, date, .. } = verdict("");
    Record::new(
        key,
        Approval { item, status: "approved".to_owned(), date, approver, comment: None },
    )
}

async fn approve(by: &Partner, request: ApproveRequest) -> Result<ApproveResponse, Status> {
    EngineeringServiceClient::new(by.channel()).approve(request).await.map(Response::into_inner)
}

async fn offer(hub: &Hub, records: &[Record]) {
    hub.supplier.publish("pumps", records).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
}

async fn writes_on_record(partner: &Partner) -> Vec<String> {
    let entries = partner.client().await.audit().list(usize::MAX).await.unwrap();
    let writes =
        entries.iter().filter(|it| matches!(it.kind(), AuditKind::Write | AuditKind::Grant));
    let mut lines: Vec<_> = writes
        .map(|it| format!("{:?} {} {} {}{}", it.kind(), it.call, it.subject, it.label, it.detail))
        .collect();
    lines.sort();
    lines
}

async fn a_verdict_is_stored_and_shared_as_a_push_and_a_share_would(hub: Hub) {
    offer(&hub, &[vec![product("A"), product("B")], price("A", "310.00")].concat()).await;

    let first = approve(&hub.yard, verdict("A")).await.unwrap();
    approve(&hub.yard, verdict("product/A/price")).await.unwrap();

    assert_eq!(first.version.unwrap(), hub.yard.version(PUMPS).await.unwrap());
    assert_eq!(first.approval.unwrap().held_in, format!("{VERDICTS}@1"));
    let pulled = hub.supplier.pull(VERDICTS).await.unwrap();
    assert_eq!(pulled.version.message, format!("A verdict on {PUMPS}"));
    assert_eq!(pulled.technical, [stored("product/A")]);
    assert_eq!(pulled.commercial, [stored("product/A/price").with_commercial(true)]);
    assert_eq!(
        hub.yard.grants(VERDICTS).await,
        [grant(VERDICTS, &hub.supplier, Access::Commercial)]
    );
    assert_eq!(
        told(&hub.supplier.history().await)[2..],
        [format!("shared {VERDICTS}@1"), format!("published {VERDICTS}@2")]
    );
    assert_eq!(
        writes_on_record(&hub.yard).await,
        [
            format!("Grant Approve {VERDICTS} with example-pumps"),
            format!("Write Approve {VERDICTS} 1"),
            format!("Write Approve {VERDICTS} 2"),
        ]
    );
    let seen = hub.supplier.client().await.audit().list(usize::MAX).await.unwrap();
    assert!(seen.iter().any(|it| it.partner == hub.yard.id && it.detail == "by a reference"));

    // A program built on the first release approves by pushing to the same library.
    let client = hub.yard.client().await;
    client.push(VERDICTS).based_on("2").send([stored("product/B")]).await.unwrap();
    let same = approve(&hub.yard, verdict("B")).await.unwrap().approval.unwrap();
    assert_eq!(same.held_in, format!("{VERDICTS}@3"));
    assert!(client.approvals(PUMPS).await.unwrap().items.contains(&same));
}

async fn a_repeat_has_no_second_effect_and_a_new_verdict_shares_again(hub: Hub) {
    offer(&hub, &[product("A")]).await;
    let request = ApproveRequest { request_id: "review".to_owned(), ..verdict("A") };
    let first = approve(&hub.yard, request.clone()).await.unwrap();
    hub.yard.unshare(VERDICTS, &hub.supplier).await;

    assert_eq!(approve(&hub.yard, request.clone()).await.unwrap(), first);
    refused(hub.supplier.version(VERDICTS).await, ErrorReason::NotFound);
    let other = ApproveRequest { status: "rejected".to_owned(), ..request };
    refused(approve(&hub.yard, other).await, ErrorReason::RequestIdReused);

    assert_eq!(approve(&hub.yard, verdict("A")).await.unwrap(), first);
    assert_eq!(hub.supplier.labels(VERDICTS).await.unwrap(), ["1"]);
    let writes = writes_on_record(&hub.yard).await;
    assert_eq!(writes.iter().filter(|line| line.starts_with("Grant Approve")).count(), 2);
}

async fn many_verdicts_at_once_on_two_processes_are_all_kept(hub: Hub) {
    offer(&hub, &catalog(24)).await;
    let second = hub.second_process().await;
    let clients = [hub.yard.client().await, hub.yard.via(&second).client().await];
    let clients = clients.map(|client| client.with_patience(std::time::Duration::MAX));

    let approvals = (0..24).zip(clients.iter().cycle());
    let approvals =
        approvals.map(|(n, client)| client.approve(PUMPS, format!("P-{n}"), "approved").send());
    for outcome in join_all(approvals).await {
        outcome.unwrap();
    }

    let latest = hub.supplier.version(VERDICTS).await.unwrap();
    assert_eq!((latest.sequence, latest.record_count), (24, 24));
    let events = told(&hub.supplier.history().await);
    assert_eq!(events.iter().filter(|it| it.starts_with("shared example-yard/")).count(), 1);
}

async fn a_refused_verdict_stores_nothing(hub: Hub) {
    offer(&hub, &[product("A")]).await;
    let undated = ApproveRequest { date: Some("6 May".to_owned()), ..verdict("A") };
    let blank = ApproveRequest { status: " ".to_owned(), ..verdict("A") };
    let long = ApproveRequest { comment: Some("x".repeat(2 << 20)), ..verdict("A") };
    refused(approve(&hub.yard, undated).await, ErrorReason::InvalidRequest);
    refused(approve(&hub.yard, blank).await, ErrorReason::InvalidRequest);
    refused(approve(&hub.yard, long).await, ErrorReason::LimitExceeded);
    refused(approve(&hub.yard, verdict("Z")).await, ErrorReason::NotFound);

    let client = hub.yard.client().await;
    let error =
        async |version, id, status| client.approve(version, id, status).send().await.unwrap_err();
    assert!(matches!(error(PUMPS, "Z", "approved").await, Error::Argument(_)));
    assert!(matches!(error(PUMPS, "A", "").await, Error::Argument(_)));
    assert!(error("example-pumps/valves", "A", "approved").await.is_not_found());
    refused(hub.yard.version(VERDICTS).await, ErrorReason::NotFound);
}
