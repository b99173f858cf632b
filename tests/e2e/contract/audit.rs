//! Every call goes on record, and each partner sees its own part of that.

use keelhub_proto::v1::{
    Access, AuditEntry, AuditKind, DocumentName, ErrorReason, GetContentRequest,
    ListAuditEntriesRequest, Terms, audit_service_client::AuditServiceClient,
    get_content_request::Through,
};
use serde_json::json;

use crate::{
    harness::{Hub, Partner, eventually, on_both_databases},
    support::{
        Push,
        content::naming,
        name,
        orders::{order_of, pumps},
        records::{catalog, design_choosing, product},
        refused, wire,
    },
};

on_both_databases!(
    writes_and_grants_are_on_record_once_even_after_a_crash,
    an_owner_sees_every_way_of_reading,
    an_owner_sees_nothing_of_a_readers_other_business,
    the_operator_sees_administration_alone,
    a_flood_of_refusals_is_counted_in_few_entries,
    reads_reach_the_other_hub_processes_unasked,
    the_database_refuses_to_change_the_record,
);

const PUMPS: &str = "example-pumps/pumps";

async fn entries(viewer: &Partner) -> Vec<AuditEntry> {
    let mut entries = viewer.client().await.audit().list(usize::MAX).await.unwrap();
    entries.retain(|entry| entry.call != "ListAuditEntries");
    entries.reverse();
    entries
}

/// The entries of one partner's calls that `viewer` sees, oldest first, a line each.
async fn told(viewer: &Partner, of: &Partner) -> Vec<String> {
    let line = |entry: &AuditEntry| {
        let AuditEntry { call, subject, label, detail, .. } = entry;
        let line = format!("{:?} {call} {subject} {label} {detail}", entry.kind());
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    entries(viewer).await.iter().filter(|entry| entry.partner == of.id).map(line).collect()
}

async fn writes_and_grants_are_on_record_once_even_after_a_crash(mut hub: Hub) {
    let sheet = hub.supplier.put("a data sheet").await;
    let push = Push::new("pumps", &catalog(1)).request_id("once");
    hub.supplier.push(push.clone()).await.unwrap();
    hub.supplier.push(push).await.unwrap();
    hub.supplier.share("pumps@1", &hub.yard, Access::Commercial).await;
    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.supplier.withdraw("pumps@1").await;
    hub.yard.issue(order_of("PO-1", &hub.supplier, [pumps("4")])).await.unwrap();
    hub.process.restart().await;

    let mut writes = told(&hub.supplier, &hub.supplier).await;
    writes.retain(|line| !line.starts_with("Read"));
    assert_eq!(
        writes,
        [
            &format!("Write PutContent {}", sheet.sha256),
            "Write Push example-pumps/pumps 1",
            "Grant Share example-pumps/pumps 1 with example-yard",
            "Grant Unshare example-pumps/pumps with example-yard",
            "Write Withdraw example-pumps/pumps 1",
        ]
    );
    let issued = "Write IssueOrder example-yard/PO-1 step 1: issue";
    assert_eq!(told(&hub.yard, &hub.yard).await, [issued]);
}

async fn an_owner_sees_every_way_of_reading(hub: Hub) {
    let sheet = naming("sheet", &hub.supplier.put("a data sheet").await);
    hub.supplier.publish("pumps", &[product("A"), sheet]).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let version = json!({"library": PUMPS});
    let reads = [
        ("LibraryService.GetVersion", json!({"version": version})),
        ("LibraryService.Pull", json!({"version": version})),
        ("LibraryService.Diff", json!({"before": version, "after": version})),
        ("LibraryService.GetRecords", json!({"version": version, "keys": ["product/A"]})),
        ("LibraryService.GetItem", json!({"version": version, "id": "A"})),
        ("LibraryService.PullManifest", json!({"version": version})),
        ("LibraryService.PullPages", json!({"version": version, "positions": [0]})),
        ("LibraryService.PullPackage", json!({"version": version})),
        ("SearchService.Search", json!({})),
        ("EngineeringService.Check", json!({"version": version})),
        ("EngineeringService.RollUpCost", json!({"version": version})),
        ("EngineeringService.ListTree", json!({"version": version})),
        ("EngineeringService.ListApprovals", json!({"version": version})),
    ];
    let mut expected = Vec::new();
    for (method, request) in reads {
        let method = wire::method(method);
        // Even a call that is refused has had the records opened for it.
        let _ =
            wire::call(hub.yard.channel(), &method, vec![wire::encode(&method, &request)]).await;
        expected.push(format!("Read {} {PUMPS} 1", method.name()));
    }
    let document = DocumentName { version: Some(name(PUMPS)), document: "sheet".into() };
    let request = GetContentRequest { through: Some(Through::Document(document)), offset: 0 };
    hub.yard.documents().get_content(request).await.unwrap();
    hub.yard.labels(PUMPS).await.unwrap();
    expected.push(format!("Read GetContent {PUMPS} 1 sheet"));
    expected.push(format!("Read ListVersions {PUMPS}"));

    assert_eq!(told(&hub.supplier, &hub.yard).await, expected);
    let pull = entries(&hub.supplier).await.into_iter().find(|it| it.call == "Pull").unwrap();
    assert_eq!((pull.access(), &*pull.holder), (Access::Technical, "example-yard"));
}

async fn an_owner_sees_nothing_of_a_readers_other_business(hub: Hub) {
    let rival = hub.enrol("example-rival", "supplier").await;
    hub.supplier.publish("pumps", &[product("A")]).await;
    rival.publish("pumps", &[product("A")]).await;
    for supplier in [&hub.supplier, &rival] {
        supplier.share("pumps", &hub.yard, Access::Technical).await;
    }
    let pin = format!("//{PUMPS}@1/product/A");
    hub.yard.publish("hull-7", &design_choosing(&pin)).await;
    hub.yard.issue(order_of("PO-1", &rival, [Terms { pin, ..pumps("4") }])).await.unwrap();
    hub.yard.diff(PUMPS, "example-rival/pumps").await.unwrap();
    refused(hub.yard.pull("example-pumps/unknown").await, ErrorReason::NotFound);

    let mut seen = told(&hub.supplier, &hub.yard).await;
    seen.dedup();
    assert_eq!(seen, [format!("Read {PUMPS} 1 by a reference"), format!("Read Diff {PUMPS} 1")]);
    let all = format!("{:?}", entries(&hub.supplier).await);
    assert!(["rival", "hull-7", "PO-1"].iter().all(|secret| !all.contains(secret)), "{all}");
    assert_eq!(
        told(&hub.yard, &hub.yard).await.pop().unwrap(),
        "Refusal Pull example-pumps/unknown"
    );
}

async fn the_operator_sees_administration_alone(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.operator.revoke(&hub.yard).await;
    refused(hub.yard.pull(PUMPS).await, ErrorReason::CertificateRefused);

    let mut own = told(&hub.operator, &hub.operator).await;
    own.retain(|line| line.starts_with("Administration"));
    assert_eq!(own.len(), 4, "{own:?}");
    assert!(own[3].starts_with("Administration RevokePartner example-yard"), "{own:?}");
    assert_eq!(told(&hub.operator, &hub.yard).await, ["Refusal Pull"]);
    assert_eq!(told(&hub.operator, &hub.supplier).await, [""; 0]);
    let [enrolled] = told(&hub.supplier, &hub.operator).await.try_into().unwrap();
    assert!(enrolled.starts_with("Administration AddPartner example-pumps"), "{enrolled}");
}

async fn a_flood_of_refusals_is_counted_in_few_entries(mut hub: Hub) {
    hub.set_limits(&[("audit_refusals_per_minute", 5)]).await;
    for number in 0..40 {
        refused(hub.yard.version(&format!("no-{number}")).await, ErrorReason::NotFound);
    }
    #[cfg(unix)]
    assert_eq!(hub.process.stop().await, Some(0));
    hub.process.restart().await;

    let mut audit = AuditServiceClient::new(hub.yard.channel());
    let kind = AuditKind::Refusal.into();
    let mut request = ListAuditEntriesRequest { kind, page_size: 2, ..Default::default() };
    let mut counts = Vec::new();
    loop {
        let page = audit.list_audit_entries(request.clone()).await.unwrap().into_inner();
        counts.extend(page.entries.iter().map(|entry| entry.count));
        request.page_token = page.next_page_token;
        if request.page_token.is_empty() {
            break;
        }
    }
    // On a slow machine the flood may reach into a second minute.
    assert!(
        counts.len() <= 12 && (cfg!(not(unix)) || counts.iter().sum::<i64>() == 40),
        "{counts:?}"
    );
}

async fn reads_reach_the_other_hub_processes_unasked(hub: Hub) {
    let second = hub.second_process().await;
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.yard.via(&second).pull(PUMPS).await.unwrap();

    let seen = eventually("the read", async || told(&hub.supplier, &hub.yard).await.pop()).await;
    assert_eq!(seen, format!("Read Pull {PUMPS} 1"));
}

async fn the_database_refuses_to_change_the_record(hub: Hub) {
    for sql in ["UPDATE audit SET partner = 'nobody'", "DELETE FROM audit"] {
        let error = hub.database.attempt(sql).await.unwrap_err();
        assert!(error.to_string().contains("append-only"), "{error}");
    }
}
