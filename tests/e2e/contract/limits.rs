//! Each limit can be set, lets through what is within it, and is named when it refuses.

mod load;
mod storage;

use keelhub_proto::{
    model::ProductCompositionRelation,
    v1::{ErrorReason, Record},
};

use crate::{
    harness::{Hub, eventually, on_both_databases},
    support::{
        Push, from_now,
        records::{catalog, described, product},
        refused,
    },
};

on_both_databases!(
    a_push_over_a_limit_is_refused_before_its_commit,
    what_an_incremental_push_keeps_counts_too,
    a_hierarchy_may_be_only_so_deep,
    a_partner_may_have_only_so_many_calls_open,
    a_push_that_stalls_is_ended,
);

async fn a_push_over_a_limit_is_refused_before_its_commit(mut hub: Hub) {
    hub.set_limits(&[("key_bytes", 40), ("record_bytes", 700), ("version_records", 33)]).await;
    let keyed = |bytes| vec![Record { key: "k".repeat(bytes), ..product("X") }];
    let sized = |bytes| vec![described("X", &"x".repeat(bytes))];

    for (limit, within, over) in [
        ("key_bytes", keyed(40), keyed(41)),
        ("record_bytes", sized(600), sized(700)),
        ("version_records", catalog(11), [catalog(11), vec![product("X")]].concat()),
    ] {
        hub.supplier.publish("pumps", &within).await;
        let push = hub.supplier.begin_push(Push::new("pumps", &over).split().0).await;
        let status = refused(push.answer().await, ErrorReason::LimitExceeded);
        assert!(status.message().contains(limit), "{status}");
    }
}

async fn what_an_incremental_push_keeps_counts_too(mut hub: Hub) {
    hub.set_limits(&[("version_records", 3)]).await;
    hub.supplier.publish("pumps", &["A", "B", "C"].map(product)).await;
    let one_more = Push::new("pumps", &[product("D")]);

    refused(hub.supplier.push(one_more.clone().onto("1", &[])).await, ErrorReason::LimitExceeded);
    hub.supplier.push(one_more.onto("1", &["product/A"])).await.unwrap();
}

async fn a_hierarchy_may_be_only_so_deep(hub: Hub) {
    let chain = |length: u32| {
        let products = (0..length).map(|number| product(&number.to_string()));
        let links = (1..length).map(|number| {
            let link = ProductCompositionRelation {
                is_whole: format!("product/{}", number - 1),
                is_part: format!("product/{number}"),
                ..Default::default()
            };
            Record::new(format!("link/{number}"), link)
        });
        Push::new("parts", &products.chain(links).collect::<Vec<_>>())
    };

    hub.supplier.push(chain(1_000)).await.unwrap();
    let status = hub.supplier.push(chain(20_000)).await.unwrap_err();
    assert!(status.message().contains("depth"), "{status}");
    assert_eq!(hub.supplier.labels("parts").await.unwrap(), ["1"]);
}

async fn a_partner_may_have_only_so_many_calls_open(mut hub: Hub) {
    hub.set_limits(&[("pushes", 1), ("watches", 1)]).await;
    let watch = hub.supplier.watch(from_now()).await.unwrap();
    let push = hub.supplier.begin_push(Push::large("pumps").split().0).await;
    let small = Push::new("valves", &catalog(1));

    refused(hub.supplier.watch(from_now()).await, ErrorReason::Busy);
    refused(hub.supplier.push(small.clone()).await, ErrorReason::Busy);
    hub.yard.watch(from_now()).await.unwrap();
    hub.yard.push(small.clone()).await.unwrap();

    drop(watch);
    push.cancel().await;
    eventually("room for a watch", async || hub.supplier.watch(from_now()).await.ok()).await;
    eventually("room for a push", async || hub.supplier.push(small.clone()).await.ok()).await;
}

async fn a_push_that_stalls_is_ended(mut hub: Hub) {
    hub.set_limits(&[("idle_seconds", 1)]).await;
    let push = hub.supplier.begin_push(Push::new("pumps", &catalog(1)).split().0).await;

    let status = refused(push.answer().await, ErrorReason::IncompletePush);

    assert!(status.message().contains("idle_seconds"), "{status}");
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
}
