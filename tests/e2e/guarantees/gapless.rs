//! A watch misses nothing that its subscriber is entitled to.

use std::collections::BTreeSet;

use futures_util::future::join_all;
use keelhub_proto::v1::{Access, ListLibrariesRequest, ListVersionsRequest, ShareRequest};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        after, from_now, grant, grant_to_all,
        records::{catalog, price},
        told,
    },
};

on_both_databases!(
    no_event_is_lost_between_racing_writers,
    a_long_run_of_other_partners_events_hides_none,
    a_list_and_a_watch_from_its_cursor_leave_no_gap,
    every_page_has_the_cursor_of_the_first,
    a_replay_shows_what_a_live_watch_did,
);

async fn no_event_is_lost_between_racing_writers(hub: Hub) {
    let second = hub.second_process().await;
    let routes = [hub.supplier.clone(), hub.supplier.via(&second)];
    let mut watch = hub.supplier.watch(from_now()).await.unwrap();

    let writers = ["a", "b", "c", "d"].into_iter().zip(routes.iter().cycle());
    let acknowledged = join_all(writers.map(async |(library, route)| {
        let mut events = Vec::new();
        for size in 1..=15 {
            let version = route.publish(library, &catalog(size)).await;
            events.push(format!("published {}@{}", version.library, version.label));
        }
        events
    }))
    .await;

    let seen = told(&watch.until_now(&hub.supplier).await);
    assert_eq!(BTreeSet::from_iter(seen), BTreeSet::from_iter(acknowledged.concat()));
}

async fn a_long_run_of_other_partners_events_hides_none(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let mut libraries = hub.supplier.libraries();
    for access in [Access::Technical, Access::Commercial].into_iter().cycle().take(600) {
        let grant = Some(grant("pumps", &hub.owner, access));
        let request = ShareRequest { grant, ..Default::default() };
        libraries.share(request).await.unwrap();
    }
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;

    assert_eq!(told(&hub.yard.history().await), ["shared example-pumps/pumps@1"]);
    assert_eq!(hub.supplier.history().await.len(), 602);
}

async fn a_list_and_a_watch_from_its_cursor_leave_no_gap(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let request =
        ListVersionsRequest { library: "example-pumps/pumps".into(), ..Default::default() };
    let mut libraries = hub.yard.libraries();
    let mut lists = Vec::new();
    for size in 2..=10 {
        let records = catalog(size);
        let list = libraries.list_versions(request.clone());
        lists.push(tokio::join!(hub.supplier.publish("pumps", &records), list).1.unwrap());
    }

    for list in lists.into_iter().map(tonic::Response::into_inner) {
        let mut watch = hub.yard.watch(after(&list.cursor)).await.unwrap();
        let heard = told(&watch.until_now(&hub.yard).await);
        let unlisted = list.versions[0].sequence + 1..=10;
        let missed: Vec<_> =
            unlisted.map(|n| format!("published example-pumps/pumps@{n}")).collect();
        assert!(heard.ends_with(&missed), "{heard:?} lacks some of {missed:?}");
    }
}

async fn every_page_has_the_cursor_of_the_first(hub: Hub) {
    for library in ["b", "c"] {
        hub.supplier.publish(library, &catalog(1)).await;
    }
    let mut libraries = hub.supplier.libraries();
    let request = ListLibrariesRequest { page_size: 1, ..Default::default() };
    let first = libraries.list_libraries(request.clone()).await.unwrap().into_inner();
    hub.supplier.publish("a", &catalog(1)).await;
    let request = ListLibrariesRequest { page_token: first.next_page_token, ..request };
    let last = libraries.list_libraries(request).await.unwrap().into_inner();
    assert_eq!(last.libraries[0].library, "example-pumps/c");

    let mut watch = hub.supplier.watch(after(&last.cursor)).await.unwrap();
    assert_eq!(told(&watch.until_now(&hub.supplier).await), ["published example-pumps/a@1"]);
}

async fn a_replay_shows_what_a_live_watch_did(hub: Hub) {
    let mut watch = hub.yard.watch(from_now()).await.unwrap();
    let priced = |size| [catalog(size), price("P-0", "900.00")].concat();

    hub.supplier.publish("pumps", &priced(1)).await;
    hub.supplier.share("pumps@1", &hub.yard, Access::Technical).await;
    let mut live = watch.until_now(&hub.yard).await;
    hub.supplier.publish("pumps", &priced(2)).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    hub.supplier.publish("pumps", &priced(3)).await;
    live.extend(watch.until_now(&hub.yard).await);
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    hub.supplier.publish("pumps", &priced(4)).await;
    live.extend(watch.until_now(&hub.yard).await);

    assert_eq!(
        told(&live),
        [
            "shared example-pumps/pumps@1",
            "shared example-pumps/pumps@2",
            "published example-pumps/pumps@3",
            "shared example-pumps/pumps@3",
            "published example-pumps/pumps@4",
        ]
    );
    let mut replay = hub.yard.history().await;
    for event in live.iter_mut().chain(&mut replay) {
        event.cursor.clear();
    }
    assert_eq!(replay, live);
}
