//! A push is a whole version or nothing.

use futures_util::future::join_all;
use keelhub_proto::v1::{ErrorReason, PushCommit, push_request::Part};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push,
        records::{catalog, price, pump, sorted},
        refused, told,
    },
};

on_both_databases!(
    a_cancelled_push_leaves_nothing,
    a_push_without_its_commit_leaves_nothing,
    a_miscounted_push_leaves_nothing,
    a_push_with_its_parts_out_of_order_leaves_nothing,
    an_invalid_push_leaves_nothing,
    a_dry_run_leaves_nothing,
    a_crash_before_the_commit_leaves_nothing,
    a_version_appears_only_with_its_commit,
    concurrent_pushes_do_not_mix,
);

/// No library, no event, and no sequence number used up.
async fn assert_nothing_is_left(hub: &Hub) {
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
    assert_eq!(hub.supplier.list().await.libraries, []);
    assert_eq!(hub.supplier.history().await, []);
    let next = hub.supplier.publish("pumps", &pump("BP-350", 3.0)).await;
    assert_eq!((next.sequence, next.record_count), (1, 3));
    assert_eq!(told(&hub.supplier.history().await), ["published example-pumps/pumps@1"]);
}

async fn a_cancelled_push_leaves_nothing(hub: Hub) {
    let (parts, _commit) = Push::large("pumps").split();
    hub.supplier.begin_push(parts).await.cancel().await;
    assert_nothing_is_left(&hub).await;
}

async fn a_push_without_its_commit_leaves_nothing(hub: Hub) {
    let (parts, _commit) = Push::new("pumps", &catalog(300)).split();
    refused(hub.supplier.push_parts(parts).await, ErrorReason::IncompletePush);
    assert_nothing_is_left(&hub).await;
}

async fn a_miscounted_push_leaves_nothing(hub: Hub) {
    for (record_count, deletion_count) in [(29, 0), (31, 0), (0, 0), (-30, 0), (30, 1)] {
        let (mut parts, _commit) = Push::new("pumps", &catalog(10)).split();
        parts.push(Part::Commit(PushCommit { record_count, deletion_count }));
        refused(hub.supplier.push_parts(parts).await, ErrorReason::IncompletePush);
    }
    assert_nothing_is_left(&hub).await;
}

async fn a_push_with_its_parts_out_of_order_leaves_nothing(hub: Hub) {
    let parts = Push::new("pumps", &catalog(10)).parts();
    let [header, records, commit] = &parts[..] else { panic!("one batch is expected") };
    for order in [
        vec![records, header, commit],
        vec![header, header, records, commit],
        vec![header, records, commit, records],
        vec![header, records, commit, commit],
    ] {
        let outcome = hub.supplier.push_parts(order.into_iter().cloned().collect()).await;
        refused(outcome, ErrorReason::InvalidRequest);
    }
    assert_nothing_is_left(&hub).await;
}

async fn an_invalid_push_leaves_nothing(hub: Hub) {
    let push = Push::new("pumps", &[catalog(300), price("unlisted", "1.00")].concat());
    refused(hub.supplier.push(push.clone()).await, ErrorReason::InvalidRecords);
    assert_eq!(hub.supplier.problems(push).await.len(), 1);
    assert_nothing_is_left(&hub).await;
}

async fn a_dry_run_leaves_nothing(hub: Hub) {
    let outcome = hub.supplier.push(Push::new("pumps", &catalog(10)).dry_run()).await.unwrap();
    assert_eq!((outcome.created, outcome.added), (false, 30));
    assert_nothing_is_left(&hub).await;
    let real = hub.supplier.publish("pumps", &catalog(10)).await;
    assert_eq!(outcome.version.unwrap().digest, real.digest);
}

async fn a_crash_before_the_commit_leaves_nothing(mut hub: Hub) {
    let (parts, _commit) = Push::large("pumps").split();
    let push = hub.supplier.begin_push(parts).await;
    hub.process.restart().await;
    push.close().await.unwrap_err();
    assert_nothing_is_left(&hub).await;
}

async fn a_version_appears_only_with_its_commit(hub: Hub) {
    let (parts, commit) = Push::large("pumps").split();
    let push = hub.supplier.begin_push(parts).await;
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
    // An open push holds up no other write.
    assert_eq!(hub.supplier.publish("pumps", &catalog(1)).await.sequence, 1);

    push.send([commit]).await;
    let version = push.close().await.unwrap().version.unwrap();
    assert_eq!((version.sequence, version.record_count), (2, 120));
}

async fn concurrent_pushes_do_not_mix(hub: Hub) {
    let second = hub.second_process().await;
    let routes = [hub.supplier.clone(), hub.supplier.via(&second)];
    let catalogs = [200, 201, 202, 203].map(catalog);
    let pushes = catalogs.iter().zip(routes.iter().cycle());
    let versions = join_all(pushes.map(|(records, route)| route.publish("pumps", records))).await;

    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["4", "3", "2", "1"]);
    for (version, records) in versions.iter().zip(catalogs) {
        let pulled = hub.supplier.pull(&format!("pumps@{}", version.label)).await.unwrap();
        assert_eq!(pulled.records(), sorted(records));
    }
}
