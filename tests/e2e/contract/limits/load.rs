//! No partner can take more than its share of connections, calls, memory or time.

use std::fmt::Debug;

use keelhub_proto::v1::{ErrorReason, ListLibrariesRequest, PullRequest};
use tokio::{io::AsyncReadExt, net::TcpStream};
use tonic::Status;

use crate::{
    harness::{Engine, Hub, eventually, within},
    support::{Push, from_now, name, records::catalog, refused},
};

async fn hub_with(limits: &[(&str, i64)]) -> Hub {
    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.set_limits(limits).await;
    hub
}

#[track_caller]
fn assert_names<T: Debug>(outcome: Result<T, Status>, reason: ErrorReason, limit: &str) {
    let status = refused(outcome, reason);
    assert!(status.message().contains(limit), "{status}");
}

fn pull(library: &str) -> PullRequest {
    PullRequest { version: Some(name(library)), ..Default::default() }
}

async fn closed(mut connection: TcpStream) {
    let read = within("the hub to hang up", connection.read(&mut [0])).await;
    assert_eq!(read.unwrap_or_default(), 0);
}

#[tokio::test]
async fn calls_over_the_rate_are_refused_and_the_sdk_sits_that_out() {
    let hub = hub_with(&[("calls_per_second", 2)]).await;
    let (mut libraries, client) = (hub.yard.libraries(), hub.yard.client().await);
    let list = async || libraries.list_libraries(ListLibrariesRequest::default()).await.err();

    assert_names::<()>(
        Err(eventually("a refusal", list).await),
        ErrorReason::Busy,
        "calls_per_second",
    );

    hub.supplier.list().await;
    for _ in 0..3 {
        client.libraries().await.unwrap();
    }
}

#[tokio::test]
async fn a_partner_may_have_only_so_many_connections() {
    let hub = hub_with(&[("connections", 1)]).await;
    let watch = hub.yard.watch(from_now()).await.unwrap();

    assert_names(hub.yard.version("std/units").await, ErrorReason::Busy, "(connections)");
    hub.supplier.list().await;
    drop(watch);
    eventually("room", async || hub.yard.version("std/units").await.ok()).await;
}

#[tokio::test]
async fn a_stalled_pull_counts_as_a_call_and_an_open_watch_does_not() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.supplier.push(Push::large("pumps")).await.unwrap();
    hub.set_limits(&[("calls", 1)]).await;
    let _watch = hub.supplier.watch(from_now()).await.unwrap();
    let stalled = hub.supplier.libraries().pull(pull("pumps")).await.unwrap();

    assert_names(hub.supplier.version("pumps").await, ErrorReason::Busy, "(calls)");
    hub.yard.publish("ship", &catalog(1)).await;
    drop(stalled);
    eventually("room", async || hub.supplier.version("pumps").await.ok()).await;
}

#[tokio::test]
async fn an_idle_connection_is_closed_and_one_with_a_watch_is_not() {
    let hub = hub_with(&[("connection_idle_seconds", 2), ("connections", 2)]).await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();
    let idle = hub.yard.client().await;
    idle.libraries().await.unwrap();

    // There is room for this one only once the idle one is gone.
    let push = async || hub.yard.push(Push::new("ship", &catalog(1))).await.ok();
    eventually("room", push).await;

    assert_eq!(watch.take(1).await.len(), 1);
    assert_eq!(idle.libraries().await.unwrap().versions.len(), 1);
}

#[tokio::test]
async fn a_handshake_that_stalls_is_ended_and_keeps_nobody_out() {
    let mut hub = hub_with(&[("handshakes", 1), ("handshake_seconds", 3600)]).await;
    let stalled = TcpStream::connect(hub.process.address()).await.unwrap();
    hub.yard.list().await;
    closed(stalled).await;

    hub.set_limits(&[("handshake_seconds", 1)]).await;
    closed(TcpStream::connect(hub.process.address()).await.unwrap()).await;
}

#[cfg(unix)]
#[tokio::test]
async fn stopping_lets_a_push_finish_but_only_until_the_deadline() {
    let mut hub = hub_with(&[("drain_seconds", 3600), ("idle_seconds", 3600)]).await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();
    let (parts, commit) = Push::large("pumps").split();
    let push = hub.supplier.begin_push(parts.clone()).await;
    let finish = async {
        refused(watch.next().await, ErrorReason::Unavailable);
        push.send([commit]).await;
        push.close().await.unwrap().created
    };
    assert_eq!(tokio::join!(hub.process.stop(), finish), (Some(0), true));

    hub.set_limits(&[("drain_seconds", 1)]).await;
    let stalled = hub.supplier.begin_push(parts).await;
    assert_eq!(hub.process.stop().await, Some(0));
    stalled.answer().await.unwrap_err();
}

#[cfg(target_os = "linux")]
#[tokio::test]
#[ignore = "needs prlimit"]
async fn under_a_memory_cap_too_much_is_refused_and_stalled_readers_harm_nobody() {
    use keelhub_proto::v1::{FileInfo, Record};
    use tonic::codec::CompressionEncoding;

    use crate::{
        harness::run,
        support::{
            content::file,
            records::{described, product},
        },
    };

    const CAP: usize = 512 << 20;
    let mut hub = Hub::start(Engine::Sqlite).await;
    // The cap counts addresses, of which the allocator would reserve a gigabyte ahead.
    hub.process.restart_with(&[("MIMALLOC_ARENA_RESERVE", "32MiB")]).await;
    let cap = [format!("--pid={}", hub.process.id().unwrap()), format!("--data={CAP}")];
    run(tokio::process::Command::new("prlimit").args(cap)).await.success();

    for (limit, record) in [
        ("key_bytes", Record { key: "k".repeat(513), ..product("X") }),
        ("record_bytes", described("X", &"x".repeat(2 << 20))),
        ("4 MiB", described("X", &"x".repeat(5 << 20))),
    ] {
        let push = hub.supplier.begin_push(Push::new("pumps", &[record]).split().0).await;
        assert_names(push.answer().await, ErrorReason::LimitExceeded, limit);
    }
    let huge = FileInfo { size: (2 << 30) + 1, ..file("") };
    assert_names(
        hub.supplier.put_as(&huge, &[]).await,
        ErrorReason::LimitExceeded,
        "document_bytes",
    );
    let mut packing = hub.supplier.libraries().send_compressed(CompressionEncoding::Zstd);
    let swelling = ListLibrariesRequest { owner: "x".repeat(CAP), ..Default::default() };
    assert_names(packing.list_libraries(swelling).await, ErrorReason::LimitExceeded, "64 KiB");

    // Together they ask for more than the cap.
    hub.supplier.push(Push::large("pumps")).await.unwrap();
    let mut stalled = Vec::new();
    for _ in 0..24 {
        stalled.push(hub.supplier.libraries().pull(pull("pumps")).await.unwrap());
    }
    hub.yard.publish("ship", &catalog(1)).await;
    assert_eq!(hub.supplier.pull("pumps").await.unwrap().technical.len(), 120);
}
