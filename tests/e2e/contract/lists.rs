//! Lists stay right and bounded where most rows are passed over, or there are very many.

use keelhub_proto::v1::{
    Access, AuditKind, ListAuditEntriesRequest, ListLibrariesRequest, WhoAmIRequest,
    audit_service_client::AuditServiceClient,
};

use crate::{
    harness::{Hub, on_both_databases},
    support::{grant_to_all, records::catalog},
};

on_both_databases!(
    pages_of_libraries_pass_over_those_that_are_withdrawn,
    an_audit_filter_finds_entries_far_apart,
    a_partner_with_very_many_certificates_is_listed_with_the_valid_ones,
    a_version_takes_the_first_number_that_is_no_label_yet,
);

/// Starts a statement with the table `numbers`, whose column `n` counts from 1.
fn numbers(count: u32) -> String {
    format!(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})"
    )
}

async fn pages_of_libraries_pass_over_those_that_are_withdrawn(hub: Hub) {
    for library in ["a", "b", "c", "d", "e", "f"] {
        hub.supplier.publish(library, &catalog(1)).await;
        hub.supplier.give(grant_to_all(library, Access::Technical)).await.unwrap();
    }
    hub.supplier.share("e@1", &hub.yard, Access::Commercial).await;
    for version in ["a@1", "b@1", "c@1", "f@1"] {
        hub.supplier.withdraw(version).await;
    }
    hub.yard.publish("hull", &catalog(1)).await;

    for (owner, expected) in [
        ("", "example-pumps/d example-pumps/e example-yard/hull"),
        ("example-pumps", "example-pumps/d example-pumps/e"),
        ("example", ""),
    ] {
        let (mut names, mut page_token) = (Vec::new(), String::new());
        loop {
            let request = ListLibrariesRequest { owner: owner.into(), page_size: 1, page_token };
            let page = hub.yard.libraries().list_libraries(request).await.unwrap().into_inner();
            names.extend(page.libraries.into_iter().map(|version| version.library));
            page_token = page.next_page_token;
            if page_token.is_empty() {
                break;
            }
        }
        assert_eq!(names.join(" "), expected);
    }
    assert_eq!(hub.supplier.list().await.libraries.len(), 6);
}

async fn an_audit_filter_finds_entries_far_apart(hub: Hub) {
    // Three entries share each time, and every 5,000th is of the library.
    let fill = format!(
        "{} INSERT INTO audit (viewer, happened_at, tag, kind, partner, subject, entry)
         SELECT 'example-yard', n / 3, n, {}, 'example-yard',
            CASE WHEN n % 5000 = 0 THEN 'example-yard/hull' ELSE '' END, ''
         FROM numbers",
        numbers(25_000),
        i32::from(AuditKind::Read),
    );
    hub.database.execute(&fill).await;

    let mut audit = AuditServiceClient::new(hub.yard.channel());
    let mut request =
        ListAuditEntriesRequest { library: "hull".into(), page_size: 4, ..Default::default() };
    let first = audit.list_audit_entries(request.clone()).await.unwrap().into_inner();
    request.page_token = first.next_page_token;
    let last = audit.list_audit_entries(request).await.unwrap().into_inner();
    assert_eq!((first.entries.len(), last.entries.len(), &*last.next_page_token), (4, 1, ""));
}

async fn a_partner_with_very_many_certificates_is_listed_with_the_valid_ones(hub: Hub) {
    let fill = format!(
        "{} INSERT INTO certificates
            (fingerprint, partner, holder, created_at, expires_at, issuer, registered, replaces)
         SELECT 'expired-' || n, partner, holder, created_at + n, n, issuer, 0, ''
         FROM numbers, certificates WHERE partner = 'example-yard'",
        numbers(1500),
    );
    hub.database.execute(&fill).await;

    let caller = hub.yard.partners().who_am_i(WhoAmIRequest {}).await.unwrap().into_inner();
    let listed = caller.partner.unwrap().certificates;
    assert_eq!(listed.len(), 1000);
    assert_eq!(
        [&listed[0].fingerprint, &listed[999].fingerprint],
        [&caller.fingerprint, "expired-1500"]
    );
}

async fn a_version_takes_the_first_number_that_is_no_label_yet(hub: Hub) {
    let mut labels = Vec::new();
    for (size, target) in (1..).zip(["pumps@4", "pumps@5", "pumps@7", "pumps", "pumps"]) {
        labels.push(hub.supplier.publish(target, &catalog(size)).await.label);
    }
    assert_eq!(labels, ["4", "5", "7", "6", "8"]);
}
