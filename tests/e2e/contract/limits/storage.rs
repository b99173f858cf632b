//! What a partner may store, and what becomes of uploads that were abandoned.

use keelhub_proto::v1::{ErrorReason, IssueOrderRequest, Record};
use tokio_stream::StreamExt;

use crate::{
    harness::{Engine, Hub, eventually, on_both_databases},
    support::{
        BOOKKEEPING, Push,
        content::{file, messages},
        orders::{document, order},
        records::{catalog, described},
        refused,
    },
};

on_both_databases!(
    pages_documents_and_orders_count_towards_what_a_partner_stores,
    what_was_abandoned_is_removed_and_nothing_else,
);

/// Records of 100 kB that shrink to three quarters. Eleven fill a page, which is written at once.
fn bulky(count: usize) -> Vec<Record> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut text = || (0..100_000).map(|_| random.alphanumeric()).collect::<String>();
    (0..count).map(|number| described(&format!("P-{number:03}"), &text())).collect()
}

/// How many rows of `pages`, `contents` or `pushes` meet a condition.
async fn count(hub: &Hub, table: &str, condition: &str) -> u64 {
    let sql = format!("UPDATE {table} SET written_at = written_at WHERE {condition}");
    hub.database.execute(&sql).await
}

async fn assert_the_total_is_what_a_scan_finds(hub: &Hub) {
    let sql = format!(
        "UPDATE partners SET name = name WHERE id = 'example-pumps' AND stored_bytes =
        (SELECT SUM(length(content)) FROM pages WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(content)) FROM manifests WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(summary)) FROM versions WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(data)) FROM chunks) + {BOOKKEEPING}"
    );
    assert_eq!(hub.database.execute(&sql).await, 1);
}

async fn pages_documents_and_orders_count_towards_what_a_partner_stores(mut hub: Hub) {
    hub.set_limits(&[("stored_bytes", 250_000)]).await;
    hub.supplier.put(vec![1; 100_000]).await;
    hub.supplier.publish("pumps", &bulky(1)).await;
    hub.supplier.publish("pumps@same-pages", &bulky(1)).await;
    assert_the_total_is_what_a_scan_finds(&hub).await;
    let with_file = |number| IssueOrderRequest {
        document: Some(document(vec![0; 150_000])),
        ..order(number, &hub.supplier)
    };
    hub.yard.issue(with_file("PO-1")).await.unwrap();

    let unfinished = hub.owner.begin_push(Push::new("ship", &bulky(3)).split().0).await;
    for outcome in [
        hub.supplier.put_as(&file(vec![2; 100_000]), &[]).await.map(drop),
        hub.supplier.push(Push::new("valves", &bulky(2))).await.map(drop),
        hub.yard.issue(with_file("PO-2")).await.map(drop),
        unfinished.answer().await.map(drop),
    ] {
        let status = refused(outcome, ErrorReason::LimitExceeded);
        assert!(status.message().contains("stored_bytes"), "{status}");
    }
    hub.supplier.publish("valves", &catalog(1)).await;
}

async fn what_was_abandoned_is_removed_and_nothing_else(mut hub: Hub) {
    const OF_PUMPS: &str = "library = 'example-pumps/pumps'";
    hub.set_limits(&[("stored_bytes", 5_000_000)]).await;
    hub.supplier.put(vec![1; 2_000_000]).await;
    // It leaves three pages, and the next version takes up the first of them.
    refused(hub.supplier.push(Push::new("pumps", &bulky(45))).await, ErrorReason::LimitExceeded);
    hub.supplier.publish("pumps", &bulky(12)).await;
    assert_eq!(count(&hub, "pages", OF_PUMPS).await, 4);
    hub.set_limits(&[("stored_bytes", 50_000_000)]).await;
    let (content, mut documents) = (vec![2; 3_000_000], hub.supplier.documents());
    let half = tokio_stream::iter(messages(&file(&content), &content)).take(3);
    tokio::spawn(async move { documents.put_content(half.chain(tokio_stream::pending())).await });
    let unfinished = async |hub: &Hub| count(hub, "contents", "stored_at IS NULL").await;
    eventually("a chunk", async || (unfinished(&hub).await == 1).then_some(())).await;

    // A push that is still going, at another hub process, may count on any of the pages.
    let going = format!("INSERT INTO pushes VALUES (1, 'example-pumps/pumps', 1, {})", i64::MAX);
    hub.database.execute(&going).await;
    hub.set_limits(&[("abandoned_seconds", 1)]).await;
    let _second = hub.second_process().await;
    eventually("a sweep", async || (unfinished(&hub).await == 0).then_some(())).await;
    assert_eq!(count(&hub, "pushes", "written_at = 0").await, 1);
    assert_eq!(count(&hub, "pages", OF_PUMPS).await, 4);

    hub.database.execute("UPDATE pushes SET written_at = 1 WHERE id = 1").await;
    eventually("a sweep", async || (count(&hub, "pushes", "1 = 1").await == 0).then_some(())).await;
    assert_eq!(count(&hub, "pages", OF_PUMPS).await, 2);
    assert_eq!(hub.supplier.pull("pumps").await.unwrap().records(), bulky(12));
    assert_the_total_is_what_a_scan_finds(&hub).await;
}

#[tokio::test]
async fn a_push_that_was_given_up_does_not_commit() {
    let hub = Hub::start(Engine::Sqlite).await;
    let give_up = "CREATE TRIGGER give_up AFTER INSERT ON pushes
                   BEGIN UPDATE pushes SET written_at = 0; END";
    hub.database.execute(give_up).await;

    // The one is stopped at its commit, and the other at its second page.
    for records in [12, 23] {
        let outcome = hub.supplier.push(Push::new("pumps", &bulky(records))).await;
        let status = refused(outcome, ErrorReason::IncompletePush);
        assert!(status.message().contains("abandoned_seconds"), "{status}");
    }
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
}
