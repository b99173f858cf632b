//! What is taken away is taken from open streams too, whichever hub process serves them.

use std::time::Duration;

use bytes::Bytes;
use futures_util::future::join_all;
use keelhub_proto::{
    model::ComponentSpecification,
    v1::{Access, ErrorReason, Record, WhoAmIRequest},
};
use serde_json::json;
use tonic::{Status, Streaming};

use crate::{
    harness::{Hub, Partner, on_both_databases, within},
    support::{
        Push, from_now,
        records::{catalog, parse},
        refused, told, wire,
    },
};

on_both_databases!(
    an_unshare_ends_open_reads,
    a_withdrawal_ends_open_reads,
    losing_commercial_access_ends_a_commercial_pull,
    a_revocation_ends_open_reads_and_watches,
    an_expiry_ends_open_watches_and_connections,
    a_revocation_ends_an_open_push,
    an_unshare_silences_an_open_watch,
);

/// Shares a version far larger than the buffers between the hub and a reader.
async fn share_a_large_version(hub: &Hub) {
    let text = "pump ".repeat(60_000);
    let mut records =
        parse(r#"{"key": "spec", "product_specification_model": {"id": "S", "name": "Ship"}}"#);
    records.extend((0..100).map(|number| {
        let pump = ComponentSpecification {
            is_owned_by: "spec".into(),
            id: number.to_string(),
            name: "Pump".into(),
            description: Some(text.clone()),
        };
        Record::new(format!("pump/{number}"), pump)
    }));
    hub.supplier.publish("large", &records).await;
    hub.supplier.share("large", &hub.yard, Access::Commercial).await;
}

/// A pull, a package and a diff of the large version, each past its first message.
async fn open_reads(reader: &Partner) -> Vec<Streaming<Bytes>> {
    let version = json!({"library": "example-pumps/large"});
    let mut reads = Vec::new();
    for (method, request) in [
        ("LibraryService.Pull", json!({"version": version})),
        ("LibraryService.PullPackage", json!({"version": version})),
        ("LibraryService.Diff", json!({"before": {"library": "std/currencies"}, "after": version})),
    ] {
        let method = wire::method(method);
        let requests = vec![wire::encode(&method, &request)];
        let mut read = wire::call(reader.channel(), &method, requests).await.unwrap();
        read.message().await.unwrap().unwrap();
        reads.push(read);
    }
    reads
}

/// Reads to the end at the pace of a slow line.
async fn finish(mut read: Streaming<Bytes>) -> Result<(), Status> {
    while within("a message", read.message()).await?.is_some() {
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    Ok(())
}

async fn assert_all_end(reads: Vec<Streaming<Bytes>>, reason: ErrorReason) {
    for outcome in join_all(reads.into_iter().map(finish)).await {
        refused(outcome, reason);
    }
}

async fn an_unshare_ends_open_reads(hub: Hub) {
    share_a_large_version(&hub).await;
    let second = hub.second_process().await;
    let reads = open_reads(&hub.yard.via(&second)).await;
    hub.supplier.unshare("large", &hub.yard).await;
    assert_all_end(reads, ErrorReason::NotFound).await;
}

async fn a_withdrawal_ends_open_reads(hub: Hub) {
    share_a_large_version(&hub).await;
    let reads = open_reads(&hub.yard).await;
    hub.supplier.withdraw("large@1").await;
    assert_all_end(reads, ErrorReason::NotFound).await;
}

async fn losing_commercial_access_ends_a_commercial_pull(hub: Hub) {
    share_a_large_version(&hub).await;
    let pull = open_reads(&hub.yard).await.swap_remove(0);
    hub.supplier.share("large", &hub.yard, Access::Technical).await;
    refused(finish(pull).await, ErrorReason::NotFound);
}

async fn a_revocation_ends_open_reads_and_watches(hub: Hub) {
    share_a_large_version(&hub).await;
    let second = hub.second_process().await;
    let reads = open_reads(&hub.yard).await;
    let here = hub.yard.watch(from_now()).await.unwrap();
    let there = hub.yard.via(&second).watch(from_now()).await.unwrap();

    hub.operator.revoke(&hub.yard).await;
    hub.supplier.publish("large", &catalog(1)).await;

    for mut watch in [here, there] {
        refused(watch.next().await, ErrorReason::CertificateRefused);
    }
    assert_all_end(reads, ErrorReason::CertificateRefused).await;
}

async fn an_expiry_ends_open_watches_and_connections(hub: Hub) {
    let mut watch = hub.yard.watch(from_now()).await.unwrap();
    let mut connection = hub.yard.partners();
    connection.who_am_i(WhoAmIRequest {}).await.unwrap();

    hub.yard.expire(&hub.database).await;

    refused(connection.who_am_i(WhoAmIRequest {}).await, ErrorReason::CertificateRefused);
    refused(watch.next().await, ErrorReason::CertificateRefused);
}

async fn a_revocation_ends_an_open_push(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let (parts, commit) = Push::large("pumps").split();
    let push = hub.supplier.begin_push(parts).await;

    hub.operator.revoke(&hub.supplier).await;

    push.send([commit]).await;
    refused(push.close().await, ErrorReason::CertificateRefused);
    assert_eq!(hub.yard.labels("example-pumps/pumps").await.unwrap(), ["1"]);
}

async fn an_unshare_silences_an_open_watch(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();

    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.supplier.publish("pumps", &catalog(2)).await;

    assert_eq!(told(&watch.until_now(&hub.yard).await), ["unshared example-pumps/pumps@1"]);
}
