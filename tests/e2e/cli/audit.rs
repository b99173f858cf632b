//! `keelhub audit`.

use super::{assert_says, hub_with_catalog, object, objects, ok, run};

#[tokio::test]
async fn a_supplier_sees_who_pulled_its_catalog() {
    let hub = hub_with_catalog().await;
    ok(&hub.yard, "pull example-pumps/catalog -o pumps.jsonl").await;
    run(&hub.yard, "log example-pumps/unknown").await.exits(1);

    let table = ok(&hub.supplier, "audit --library catalog --since 2020-01-01").await;
    assert_says(&table, &["Pull", "example-pumps/catalog@1", "with example-yard, technical"]);
    let reads = objects(&ok(&hub.supplier, "audit --json --partner example-yard").await);
    let pull = reads.iter().find(|entry| entry["call"] == "Pull").unwrap();
    assert_eq!([&pull["kind"], &pull["version"], &pull["access"]], ["read", "1", "technical"]);
    let refusal = object(&ok(&hub.yard, "audit --json --kind refusal").await);
    assert_eq!([&refusal["subject"], &refusal["reason"]], ["example-pumps/unknown", "NOT_FOUND"]);

    let newest = run(&hub.supplier, "audit --json --limit 1").await.success();
    assert_eq!(object(&newest.stdout)["call"], "ListAuditEntries");
    assert_says(&newest.stderr, &["--limit 0"]);
    assert_eq!(ok(&hub.supplier, "audit --since 2999-01-01T00:00:00Z").await, "");
}
