//! A yard follows its suppliers.

use super::{PUMPS, Running, assert_says, hub_with_catalog, object, objects, ok, push, run};

#[tokio::test]
async fn a_watch_shows_changes_and_outlasts_a_restart_of_the_hub() {
    let mut hub = hub_with_catalog().await;
    let mut watch = Running::watch(&hub.yard, "--changes --kind product --count 2").await;
    for (version, from, to) in [(2, 350, 360), (3, 360, 370)] {
        push(&hub, &PUMPS.replace(",350,", &format!(",{to},")), "").await.success();
        assert_says(&watch.line().await, &[&format!("published example-pumps/catalog@{version}")]);
        assert_eq!(watch.line().await, format!("  BP-350  flow rate: {from} m³/h -> {to} m³/h"));
        hub.process.restart().await;
    }
    assert_eq!(watch.exit_code().await, Some(0));
}

#[tokio::test]
async fn a_state_file_carries_on_with_no_gap_or_repeat() {
    let hub = hub_with_catalog().await;
    let watch = |count| format!("watch --json --changes --state feed.cursor --count {count}");
    assert_eq!(ok(&hub.yard, &watch(0)).await, "");
    for flow in [",360,", ",370,"] {
        push(&hub, &PUMPS.replace(",350,", flow), "").await.success();
    }
    ok(&hub.supplier, "unshare catalog --with example-yard").await;
    ok(&hub.supplier, "share catalog --with example-yard").await;

    let first = object(&ok(&hub.yard, &watch(1)).await);
    assert_eq!([&first["type"], &first["version"]], ["published", "2"]);
    assert_eq!(first["changes"][0]["change"], "changed");
    let rest = objects(&ok(&hub.yard, &watch(3)).await);
    let types: Vec<_> = rest.iter().map(|event| &event["type"]).collect();
    assert_eq!(types, ["published", "unshared", "shared"]);

    let from_cursor =
        format!("watch --json --count 1 --from {}", first["cursor"].as_str().unwrap());
    assert_eq!(object(&ok(&hub.yard, &from_cursor).await)["version"], "3");
}

#[tokio::test]
async fn a_watch_replays_from_the_start_and_refuses_what_it_cannot_follow() {
    let hub = hub_with_catalog().await;
    let replay = "watch --from start --library example-pumps/catalog --count 1";
    assert_says(&ok(&hub.yard, replay).await, &["shared example-pumps/catalog@1: 2 products"]);
    run(&hub.yard, "watch --from yesterday").await.exits(1);
    run(&hub.yard, "watch --kind pump").await.exits(2);
}

#[tokio::test]
async fn a_watch_ends_when_its_certificate_is_revoked() {
    let hub = hub_with_catalog().await;
    let watch = Running::watch(&hub.yard, "").await;
    ok(&hub.operator, "partner revoke example-yard").await;
    assert_eq!(watch.exit_code().await, Some(1));
}
