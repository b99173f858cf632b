//! Searching, through the SDK.

use keelhub_client::SearchBuilder;
use keelhub_proto::v1::{
    Access, ErrorReason, SearchRequest, search_service_client::SearchServiceClient,
};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        records::{catalog, product},
        refused,
    },
};

on_both_databases!(search_follows_every_write_at_once, pages_hold_each_match_once_and_in_order);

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
