//! What events say, and how a watch is filtered.

use keelhub_proto::v1::{Access, ErrorReason, WatchRequest};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        after, detail, from_now, from_start, grant,
        records::{catalog, design_choosing, parse, pump},
        refused, told,
    },
};

on_both_databases!(
    the_yard_is_told_what_became_readable_and_what_changed,
    a_watch_from_now_leaves_out_the_past,
    every_filter_that_is_set_must_match,
    a_malformed_filter_is_refused,
);

async fn the_yard_is_told_what_became_readable_and_what_changed(hub: Hub) {
    let mut watch = hub.yard.watch(from_now()).await.unwrap();
    hub.supplier.publish("pumps", &pump("BP-350", 3.0)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.publish("pumps", &pump("BP-350", 3.5)).await;

    let [shared, published] = &watch.take(2).await[..] else { unreachable!() };

    assert_eq!(shared.kinds, ["product", "product_property_relation", "single_property"]);
    assert_eq!(detail(shared).version, hub.yard.version("example-pumps/pumps@1").await.ok());
    assert_eq!(detail(shared).grant, None);
    for touched in ["product", "single_property"] {
        assert!(published.kinds.iter().any(|kind| kind == touched), "{published:?}");
    }
    assert_eq!(detail(published).version, hub.yard.version("example-pumps/pumps@2").await.ok());
    assert_eq!(detail(published).previous_label, "1");
    assert!(published.time.is_some());

    let given = grant("example-pumps/pumps", &hub.yard, Access::Technical);
    assert_eq!(detail(&hub.supplier.history().await[1]).grant, Some(given));
}

async fn a_watch_from_now_leaves_out_the_past(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let watch = hub.supplier.watch(from_now()).await.unwrap();
    let resumed = hub.supplier.watch(after(&watch.cursor)).await.unwrap();
    hub.supplier.publish("pumps", &catalog(2)).await;

    for mut watch in [watch, resumed] {
        assert_eq!(told(&watch.take(1).await), ["published example-pumps/pumps@2"]);
    }
}

async fn every_filter_that_is_set_must_match(hub: Hub) {
    let zone = parse(r#"{"key": "zone", "zone": {"id": "A", "name": "Aft"}}"#);
    hub.yard.publish("parts", &catalog(1)).await;
    hub.yard.publish("hull-7", &design_choosing("//example-yard/parts@1/product/P-0")).await;
    hub.yard.publish("parts", &[catalog(1), zone.clone()].concat()).await;
    hub.yard.publish("zones", &zone).await;
    hub.yard.withdraw("parts@1").await;
    let heard = async |libraries: &[&str], kinds: &[&str], count| {
        let owned = |names: &[&str]| names.iter().map(ToString::to_string).collect();
        let request =
            WatchRequest { libraries: owned(libraries), kinds: owned(kinds), ..from_start() };
        let events = hub.yard.watch(request).await.unwrap().take(count).await;
        told(&events).join(", ").replace("example-yard/", "")
    };

    assert_eq!(
        heard(&["parts", "example-yard/zones"], &[], 4).await,
        "published parts@1, published parts@2, published zones@1, unshared parts@1"
    );
    assert_eq!(
        heard(&[], &["zone", "realization"], 4).await,
        "published hull-7@1, published parts@2, published zones@1, unshared parts@1"
    );
    assert_eq!(heard(&["parts"], &["zone"], 2).await, "published parts@2, unshared parts@1");
}

async fn a_malformed_filter_is_refused(hub: Hub) {
    for request in [
        WatchRequest { kinds: vec!["pump".into()], ..from_now() },
        WatchRequest { libraries: vec!["a/b/c".into()], ..from_now() },
    ] {
        refused(hub.yard.watch(request).await, ErrorReason::InvalidRequest);
    }
}
