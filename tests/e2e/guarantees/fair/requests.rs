//! Requests that are too large, too many or never finished.

use bytes::Bytes;
use futures_util::{StreamExt, stream, stream::FuturesUnordered};
use http_body::Frame;
use http_body_util::StreamBody;
use keelhub_proto::v1::ErrorReason;
use tokio::task::JoinHandle;
use tonic::{
    Status,
    body::Body,
    codegen::{Service, http},
    transport::Channel,
};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use super::{MIB, Observed, assert_busy};
use crate::{
    harness::{Engine, Hub, within},
    support::{orders::order, reason, refused, wire},
};

const HEALTH: &str = "/grpc.health.v1.Health/Check";
const SEARCH: &str = "/keelhub.v1.SearchService/Search";

/// Announces a message of `length` bytes, sends its first byte, and awaits the refusal.
fn half_sent(mut channel: Channel, path: &'static str, length: u32) -> JoinHandle<Status> {
    let start = Bytes::from([&[0][..], &length.to_be_bytes(), b"\x0a"].concat());
    let frames = stream::iter([Ok::<_, Status>(Frame::data(start))]).chain(stream::pending());
    let request = http::Request::post(path).header("content-type", "application/grpc");
    let request = request.body(Body::new(StreamBody::new(frames))).unwrap();
    tokio::spawn(async move {
        std::future::poll_fn(|context| channel.poll_ready(context)).await.unwrap();
        let response = within("a refusal", channel.call(request)).await.unwrap();
        Status::from_header_map(response.headers()).unwrap()
    })
}

#[tokio::test]
async fn half_sent_requests_hold_only_their_partners_budget() {
    let observed = Observed::start(&[("request_bytes", 16 * MIB)]).await;
    let Hub { supplier, yard, .. } = &observed.hub;
    let channel = supplier.channel();
    let mut calls: FuturesUnordered<_> =
        (0..30).map(|_| half_sent(channel.clone(), SEARCH, 4_000_000)).collect();

    for _ in 0..27 {
        assert_busy::<()>(Err(calls.next().await.unwrap().unwrap()), "request_bytes");
    }
    observed.uses("request_bytes", |bytes| bytes == 12_000_000).await;
    yard.issue(order("PO-1", supplier)).await.unwrap();
    supplier.list().await;

    calls.iter().for_each(JoinHandle::abort);
    observed.holds_nothing().await;
}

#[tokio::test]
async fn a_revoked_certificate_can_hold_neither_memory_nor_the_health_service() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.operator.revoke(&hub.supplier).await;
    hub.set_limits(&[("calls", 2)]).await;
    let channel = hub.supplier.channel();

    let large = half_sent(channel.clone(), HEALTH, 4_000_000).await.unwrap();
    assert!(refused::<()>(Err(large), ErrorReason::LimitExceeded).message().contains("4 KiB"));
    let search = half_sent(channel.clone(), SEARCH, 4_000_000).await.unwrap();
    refused::<()>(Err(search), ErrorReason::CertificateRefused);
    let mut small: FuturesUnordered<_> =
        (0..3).map(|_| half_sent(channel.clone(), HEALTH, 100)).collect();
    assert_busy::<()>(Err(small.next().await.unwrap().unwrap()), "calls");

    HealthClient::new(hub.yard.channel()).check(HealthCheckRequest::default()).await.unwrap();
}

#[tokio::test]
async fn a_request_that_stalls_is_ended() {
    let observed = Observed::start(&[("idle_seconds", 1)]).await;
    for call in [HEALTH, SEARCH].map(|path| half_sent(observed.hub.yard.channel(), path, 100)) {
        assert_busy::<()>(Err(call.await.unwrap()), "idle_seconds");
    }
    observed.holds_nothing().await;
}

#[tokio::test]
async fn a_small_call_takes_no_large_message() {
    let hub = Hub::start(Engine::Sqlite).await;
    let status = refused(hub.yard.version(&"x".repeat(70_000)).await, ErrorReason::LimitExceeded);
    assert!(status.message().contains("64 KiB"), "{status}");
}

#[tokio::test]
async fn no_call_decodes_millions_of_empty_entries() {
    let hub = Hub::start(Engine::Sqlite).await;
    let (channel, mut lists) = (hub.yard.channel(), 0);
    for method in wire::methods() {
        let fields: Vec<_> = method.input().fields().collect();
        let Some(list) = fields.iter().find(|field| field.is_list() && !field.is_packed()) else {
            continue;
        };
        let mut entry = Vec::new();
        prost::encoding::bytes::encode(list.number(), &Bytes::new(), &mut entry);
        let request = entry.repeat(4_000_000 / entry.len());

        let status = wire::call(channel.clone(), &method, vec![request.into()]).await.unwrap_err();

        assert_eq!(reason(&status), Some(ErrorReason::LimitExceeded), "{}", method.name());
        assert!(status.message().contains("16 MiB once it is decoded"), "{status}");
        lists += 1;
    }
    assert!(lists > 0);
}
