//! A watch shows each event once.

use std::collections::HashSet;

use keelhub_proto::v1::{Access, WatchRequest};

use crate::{
    harness::{Hub, on_both_databases},
    support::{from_now, from_start, grant_to_all, records::catalog, told},
};

on_both_databases!(
    overlapping_grants_and_filters_give_one_event,
    a_grant_that_changes_nothing_is_no_event,
    no_event_repeats_where_the_past_meets_the_present,
);

async fn overlapping_grants_and_filters_give_one_event(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    let libraries = vec!["example-pumps/pumps".into(); 2];
    let kinds = vec!["product".into(), "single_property".into()];
    let mut watch = hub.yard.watch(WatchRequest { libraries, kinds, ..from_now() }).await.unwrap();

    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.publish("pumps", &catalog(3)).await;

    assert_eq!(
        told(&watch.take(2).await),
        ["published example-pumps/pumps@2", "published example-pumps/pumps@3"]
    );
}

async fn a_grant_that_changes_nothing_is_no_event(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();

    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.share("pumps@1", &hub.yard, Access::Technical).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    hub.supplier.unshare("pumps", &hub.yard).await;

    assert_eq!(told(&watch.until_now(&hub.yard).await), ["shared example-pumps/pumps@1"]);
}

async fn no_event_repeats_where_the_past_meets_the_present(hub: Hub) {
    let mut watches = Vec::new();
    for size in 1..=10 {
        let records = catalog(size);
        let racing = (hub.supplier.publish("pumps", &records), hub.supplier.watch(from_start()));
        watches.push(tokio::join!(racing.0, racing.1).1.unwrap());
    }

    let expected: Vec<_> = (1..=10).map(|n| format!("published example-pumps/pumps@{n}")).collect();
    for mut watch in watches {
        let events = watch.until_now(&hub.supplier).await;
        assert_eq!(told(&events), expected);
        assert_eq!(events.iter().map(|event| &event.cursor).collect::<HashSet<_>>().len(), 10);
    }
}
