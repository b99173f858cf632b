//! Searching, through the SDK.

use keelhub_client::SearchBuilder;
use keelhub_proto::v1::{
    Access, ErrorReason, SearchRequest, search_service_client::SearchServiceClient,
};

use crate::{
    harness::{Hub, eventually, on_both_databases},
    support::{
        records::{catalog, product},
        refused,
    },
};

on_both_databases!(
    search_follows_every_write_at_once,
    pages_hold_each_match_once_and_in_order,
    a_damaged_or_missing_index_is_built_again,
    the_latest_version_is_indexed_unasked_and_earlier_indexes_go,
);

async fn ids(search: SearchBuilder) -> Vec<String> {
    search.list().await.unwrap().hits.into_iter().map(|hit| hit.id).collect()
}

async fn search_follows_every_write_at_once(hub: Hub) {
    let other = hub.second_process().await;
    let yards = [hub.yard.client().await, hub.yard.via(&other).client().await];
    let finds = async |expected: &[&str]| {
        for yard in &yards {
            assert_eq!(ids(yard.search().text("pump")).await, expected);
        }
    };
    hub.supplier.publish("pumps", &[product("A")]).await;
    finds(&[]).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    finds(&["A"]).await;
    hub.supplier.publish("pumps", &[product("B")]).await;
    finds(&["B"]).await;
    assert_eq!(ids(yards[0].search().library("example-pumps/pumps@1")).await, ["A"]);
    hub.supplier.withdraw("pumps@2").await;
    finds(&["A"]).await;
    hub.supplier.unshare("pumps", &hub.yard).await;
    finds(&[]).await;
}

async fn pages_hold_each_match_once_and_in_order(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1200)).await;
    let client = hub.supplier.client().await;
    let search = || client.search().condition("head >= 5000 kPa").order_by("head").descending(true);
    let expected: Vec<_> = (50..1200).rev().map(|number| format!("P-{number}")).collect();
    assert_eq!(ids(search()).await, expected);
    assert_eq!(ids(search().limit(1001)).await, expected[..1001]);
    let counted = search().limit(0).list().await.unwrap();
    assert_eq!((counted.total, counted.hits.len()), (1150, 0));

    let mut stub = SearchServiceClient::new(hub.supplier.channel());
    let first = stub.search(SearchRequest::default()).await.unwrap().into_inner();
    assert_eq!((first.hits.len(), first.total), (100, 1200));
    let page_token = first.next_page_token;
    let another = SearchRequest { text: "pump".into(), page_token, ..SearchRequest::default() };
    refused(stub.search(another).await, ErrorReason::InvalidRequest);
    let unclear = SearchRequest { conditions: vec!["head".into()], ..SearchRequest::default() };
    refused(stub.search(unclear).await, ErrorReason::InvalidRequest);
}

/// How many rows of a table meet a condition.
async fn rows(hub: &Hub, table: &str, condition: &str) -> u64 {
    hub.database.execute(&format!("UPDATE {table} SET library = library WHERE {condition}")).await
}

async fn a_damaged_or_missing_index_is_built_again(mut hub: Hub) {
    hub.supplier.publish("pumps", &catalog(300)).await;
    let answer = async |hub: &Hub| {
        let search = hub.supplier.client().await.search().text("centrifugal").with_facets(true);
        search.condition("head >= 200 bar").order_by("head").list().await.unwrap()
    };
    let expected = answer(&hub).await;
    assert_eq!((expected.total, expected.hits[0].id.as_str()), (100, "P-200"));
    let sound = "length(content) > 24";
    let blocks = rows(&hub, "search_sections", sound).await;

    for damage in [
        "UPDATE search_sections SET content = substr(content, 1, 24) WHERE part BETWEEN 1 AND 99",
        "UPDATE search_sections SET content = substr(content, 1, 24)",
        "DELETE FROM search_sections WHERE part = 3",
        "DELETE FROM search_sections",
    ] {
        assert!(hub.database.execute(damage).await > 0);
        hub.process.restart().await;
        assert_eq!(answer(&hub).await, expected, "{damage}");
        assert_eq!(rows(&hub, "search_sections", sound).await, blocks, "{damage}");
    }
}

async fn the_latest_version_is_indexed_unasked_and_earlier_indexes_go(hub: Hub) {
    let (mut blocks, client) = (None, hub.supplier.client().await);
    for id in ["A", "B"] {
        hub.database.execute("UPDATE search_catalogs SET written_at = 1").await;
        hub.supplier.publish("pumps", &[product(id)]).await;
        eventually("the latest version alone to have an index", async || {
            let is_alone = rows(&hub, "search_catalogs", "written_at > 1").await == 1
                && rows(&hub, "search_catalogs", "written_at = 1").await == 0;
            let count = rows(&hub, "search_sections", "piece = 0").await;
            (is_alone && count == *blocks.get_or_insert(count)).then_some(())
        })
        .await;
    }
    assert_eq!(ids(client.search().library("pumps@1")).await, ["A"]);
    assert_eq!(ids(client.search()).await, ["B"]);
}
