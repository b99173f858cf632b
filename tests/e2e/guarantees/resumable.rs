//! A watch goes on from any cursor, across restarts and hub processes.

use keelhub_proto::v1::{Access, ErrorReason};

use crate::{
    harness::{Engine, Hub, on_both_databases, within},
    support::{after, from_now, records::catalog, refused, told},
};

on_both_databases!(
    a_watch_resumes_after_any_event,
    a_watch_resumes_on_another_process_and_after_a_crash,
    the_sdk_resumes_by_itself,
    a_cursor_serves_one_partner_at_one_hub,
);

async fn a_watch_resumes_after_any_event(hub: Hub) {
    for size in 1..=5 {
        hub.supplier.publish("pumps", &catalog(size)).await;
    }
    let history = hub.supplier.history().await;
    assert_eq!(history.len(), 5);

    for (index, event) in history.iter().enumerate() {
        let mut watch = hub.supplier.watch(after(&event.cursor)).await.unwrap();
        assert_eq!(told(&watch.until_now(&hub.supplier).await), told(&history[index + 1..]));
    }
}

async fn a_watch_resumes_on_another_process_and_after_a_crash(mut hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let second = hub.second_process().await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();

    hub.process.kill().await;
    watch.next().await.unwrap_err();
    hub.supplier.via(&second).publish("pumps", &catalog(2)).await;
    let mut watch = hub.yard.via(&second).watch(after(&watch.cursor)).await.unwrap();
    assert_eq!(told(&watch.take(1).await), ["published example-pumps/pumps@2"]);
    let cursor = watch.cursor;

    hub.supplier.via(&second).publish("pumps", &catalog(3)).await;
    drop(second);
    hub.process.restart().await;
    let mut watch = hub.yard.watch(after(&cursor)).await.unwrap();
    assert_eq!(told(&watch.until_now(&hub.yard).await), ["published example-pumps/pumps@3"]);
}

#[cfg(unix)]
on_both_databases!(a_hub_that_stops_tells_its_watchers_to_come_back);

#[cfg(unix)]
async fn a_hub_that_stops_tells_its_watchers_to_come_back(mut hub: Hub) {
    let mut watch = hub.supplier.watch(from_now()).await.unwrap();

    let (exit_status, outcome) = tokio::join!(hub.process.stop(), watch.next());

    assert_eq!(exit_status, Some(0));
    refused(outcome, ErrorReason::Unavailable);
    hub.process.restart().await;
    hub.supplier.publish("pumps", &catalog(1)).await;
    let mut watch = hub.supplier.watch(after(&watch.cursor)).await.unwrap();
    assert_eq!(told(&watch.take(1).await), ["published example-pumps/pumps@1"]);
}

async fn the_sdk_resumes_by_itself(mut hub: Hub) {
    let second = hub.second_process().await;
    let mut watch = hub.supplier.client().await.watch().open().await.unwrap();

    for size in 1..=3 {
        hub.process.kill().await;
        hub.supplier.via(&second).publish("pumps", &catalog(size)).await;
        hub.process.restart().await;
        let event = within("the SDK to reconnect", watch.next()).await.unwrap();
        assert_eq!(told(&[event]), [format!("published example-pumps/pumps@{size}")]);
    }
}

async fn a_cursor_serves_one_partner_at_one_hub(hub: Hub) {
    let other_hub = Hub::start(Engine::Sqlite).await;
    let own = hub.yard.list().await.cursor;
    let altered = format!("{}{}", if own.starts_with('A') { 'B' } else { 'A' }, &own[1..]);
    let cursors = [
        hub.owner.list().await.cursor,
        other_hub.yard.list().await.cursor,
        altered,
        own[..own.len() / 2].to_owned(),
        "1".to_owned(),
        "泵".to_owned(),
    ];

    for cursor in cursors {
        refused(hub.yard.watch(after(&cursor)).await, ErrorReason::InvalidCursor);
    }
    hub.yard.watch(after(&own)).await.unwrap();
}
