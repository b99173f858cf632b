//! Every watch shows events in the one order in which they happened.

use futures_util::future::join_all;
use keelhub_proto::v1::Access;

use crate::{
    harness::{Hub, on_both_databases},
    support::{detail, from_now, grant_to_all, records::catalog, told},
};

on_both_databases!(
    events_come_in_the_order_of_their_acknowledgements,
    all_subscribers_on_all_processes_see_one_order,
);

async fn events_come_in_the_order_of_their_acknowledgements(hub: Hub) {
    let second = hub.second_process().await;
    let (here, there) = (&hub.supplier, hub.supplier.via(&second));
    let mut watch = here.watch(from_now()).await.unwrap();

    here.publish("pumps", &catalog(1)).await;
    there.share("pumps", &hub.yard, Access::Technical).await;
    here.publish("valves", &catalog(1)).await;
    there.publish("pumps", &catalog(2)).await;
    here.unshare("pumps", &hub.yard).await;

    assert_eq!(
        told(&watch.until_now(here).await),
        [
            "published example-pumps/pumps@1",
            "shared example-pumps/pumps@1",
            "published example-pumps/valves@1",
            "published example-pumps/pumps@2",
            "unshared example-pumps/pumps@2",
        ]
    );
}

async fn all_subscribers_on_all_processes_see_one_order(hub: Hub) {
    let second = hub.second_process().await;
    let routes = [hub.supplier.clone(), hub.supplier.via(&second)];
    let libraries = ["a", "b", "c", "d"];
    for library in libraries {
        hub.supplier.publish(library, &catalog(1)).await;
        hub.supplier.give(grant_to_all(library, Access::Technical)).await.unwrap();
    }
    let mut yard = hub.yard.watch(from_now()).await.unwrap();
    let mut owner = hub.owner.via(&second).watch(from_now()).await.unwrap();

    join_all(libraries.iter().zip(routes.iter().cycle()).map(async |(library, route)| {
        for size in 2..=9 {
            route.publish(library, &catalog(size)).await;
        }
    }))
    .await;

    let events = yard.until_now(&hub.yard).await;
    assert_eq!(told(&owner.until_now(&hub.owner).await), told(&events));
    assert!(told(&hub.yard.history().await).ends_with(&told(&events)));
    for library in libraries.map(|id| format!("example-pumps/{id}")) {
        let of_library = events.iter().map(detail).filter(|event| event.library == library);
        let labels: Vec<_> = of_library.map(|event| event.label.as_str()).collect();
        assert_eq!(labels, ["2", "3", "4", "5", "6", "7", "8", "9"]);
    }
}
