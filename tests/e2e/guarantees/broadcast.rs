//! An event for all partners is stored once, and each feed reads as if it had its own copy.

use std::collections::BTreeMap;

use keelhub_proto::v1::{
    Access, ErrorReason, Event, EventType, ListVersionsRequest, UnshareRequest, Version,
};

use crate::{
    harness::{Hub, Partner, Process, on_both_databases},
    support::{
        after, detail, from_start, grant, grant_to_all,
        records::{catalog, product},
        refused, told,
    },
};

on_both_databases!(
    each_partner_is_told_exactly_how_its_own_access_changed,
    a_feed_begins_at_enrolment_and_resumes_after_any_event,
    a_long_feed_of_both_kinds_is_read_in_order,
    the_rows_stored_do_not_grow_with_the_partners,
    a_cursor_does_not_move_with_the_private_events_of_others,
    a_backup_keeps_broadcasts_and_fsck_checks_them,
);

const PUMPS: &str = "example-pumps/pumps";

/// A partner's access to each version that it may read, as the list of versions shows it.
async fn readable(partner: &Partner) -> BTreeMap<i64, Access> {
    let request = ListVersionsRequest { library: PUMPS.to_owned(), ..Default::default() };
    let listed = partner.libraries().list_versions(request).await;
    let versions = listed.map(|page| page.into_inner().versions).unwrap_or_default();
    versions.iter().map(|version| (version.sequence, version.access())).collect()
}

/// The type of an event, its version, and the access that it leaves.
fn gist(event: &Event) -> (EventType, i64, Access) {
    let about = detail(event);
    let access = about.version.as_ref().map_or(about.remaining_access(), Version::access);
    (event.r#type(), about.label.parse().unwrap(), access)
}

async fn each_partner_is_told_exactly_how_its_own_access_changed(hub: Hub) {
    let bystander = hub.enrol("example-bystander", "yard").await;
    let mut readers = Vec::new();
    for partner in [&hub.yard, &hub.owner, &bystander] {
        readers.push((partner, partner.watch(from_start()).await.unwrap(), BTreeMap::new()));
    }
    let (mut random, mut versions) = (fastrand::Rng::with_seed(14), 0_u32);
    for step in 0..70 {
        let version = format!("pumps@{}", random.u32(1..=versions.max(1)));
        let target = if random.bool() { version.as_str() } else { "pumps" };
        let access = random.choice([Access::Technical, Access::Commercial]).unwrap();
        let grant = match random.choice([None, None, Some(&hub.yard), Some(&hub.owner)]).unwrap() {
            Some(partner) => grant(target, partner, access),
            None => grant_to_all(target, access),
        };
        let action = if step < 2 { 0 } else { random.u32(0..14) };
        match action {
            0 | 1 => {
                versions += 1;
                hub.supplier.publish("pumps", &[product(&format!("P-{step}"))]).await;
            }
            2 => drop(hub.supplier.withdraw(&version).await),
            3..=6 => {
                let request = UnshareRequest { grant: Some(grant), ..Default::default() };
                hub.supplier.libraries().unshare(request).await.unwrap();
            }
            // Sharing a withdrawn version is refused, and must change nothing.
            _ => drop(hub.supplier.give(grant).await),
        }

        for (partner, watch, before) in &mut readers {
            let now = readable(partner).await;
            let change = (1..=i64::from(versions)).rev().find_map(|number| {
                let [was, is] = [&*before, &now].map(|it| it.get(&number).copied());
                let kind = match action {
                    0 | 1 => EventType::Published,
                    _ if is > was => EventType::Shared,
                    _ => EventType::Unshared,
                };
                (was != is).then_some((kind, number, is.unwrap_or_default()))
            });
            let events = watch.until(&partner.list().await.cursor).await;
            let events: Vec<_> = events.iter().map(gist).collect();
            assert_eq!(events, Vec::from_iter(change), "step {step} for {}", partner.id);
            *before = now;
        }
    }
    assert_ne!(hub.database.execute("UPDATE deliveries SET type = 0 WHERE type = 0").await, 0);
    hub.operator.run(&["fsck", "hub"]).await.success();
}

async fn a_feed_begins_at_enrolment_and_resumes_after_any_event(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    let newcomer = hub.enrol("example-newcomer", "yard").await;
    let first = newcomer.list().await.cursor;
    let second = hub.second_process().await;
    let mut live = newcomer.via(&second).watch(from_start()).await.unwrap();
    assert_eq!(live.cursor, first);

    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.share("pumps", &newcomer, Access::Commercial).await;
    hub.supplier.publish("pumps", &catalog(3)).await;
    hub.yard.publish("hulls", &catalog(1)).await;
    hub.yard.give(grant_to_all("hulls", Access::Technical)).await.unwrap();

    let end = newcomer.list().await.cursor;
    let events = live.until(&end).await;
    assert_eq!(
        told(&events).join(", ").replace("example-", ""),
        "published pumps/pumps@2, shared pumps/pumps@2, published pumps/pumps@3, shared yard/hulls@1"
    );
    let cursors = [&first].into_iter().chain(events.iter().map(|event| &event.cursor));
    for (seen, cursor) in cursors.enumerate() {
        assert_eq!(newcomer.watch(after(cursor)).await.unwrap().until(&end).await, events[seen..]);
        refused(hub.owner.watch(after(cursor)).await, ErrorReason::InvalidCursor);
    }
}

async fn a_long_feed_of_both_kinds_is_read_in_order(hub: Hub) {
    let (supplier, mut expected) = (hub.supplier.client().await, Vec::new());
    for library in ["public", "private"] {
        hub.supplier.publish(library, &[product("P")]).await;
    }
    hub.supplier.give(grant_to_all("public", Access::Technical)).await.unwrap();
    hub.supplier.share("private", &hub.yard, Access::Technical).await;
    let start = hub.yard.list().await.cursor;
    // More broadcasts in a row than one message holds, with deliveries before and after.
    for number in 0..106 {
        let library = if [1, 104].contains(&number) { "private" } else { "public" };
        let pushed = supplier.push(library).send([product(&format!("P-{number}"))]).await.unwrap();
        expected.push(format!("published example-pumps/{library}@{}", pushed.version.label));
    }

    let mut watch = hub.yard.watch(after(&start)).await.unwrap();
    assert_eq!(told(&watch.until(&hub.yard.list().await.cursor).await), expected);
}

async fn the_rows_stored_do_not_grow_with_the_partners(hub: Hub) {
    let count =
        async |table: &str| hub.database.execute(&format!("UPDATE {table} SET type = type")).await;
    hub.supplier.publish("pumps", &catalog(1)).await;
    // Each also has a grant of its own, which gives what the grant to all does.
    let many = "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 1200)
        INSERT INTO partners (id, name, roles, created_at) SELECT 'yard-' || n, '', 4, 1 FROM numbers";
    assert_eq!(hub.database.execute(many).await, 1200);
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    let granted = format!(
        "INSERT INTO grants (library, grantee, sequence, access)
         SELECT '{PUMPS}', id, 0, 1 FROM partners WHERE id LIKE 'yard-%'"
    );
    hub.database.execute(&granted).await;
    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.withdraw("pumps@2").await;

    assert_eq!((count("broadcasts").await, count("deliveries").await), (3, 4));
    let all = Some(grant_to_all("pumps", Access::Unspecified));
    let request = UnshareRequest { grant: all, ..Default::default() };
    let outcome = hub.supplier.libraries().unshare(request).await.unwrap().into_inner();
    assert_eq!((outcome.removed.len(), outcome.remaining.len()), (1, 1000));
}

async fn a_cursor_does_not_move_with_the_private_events_of_others(hub: Hub) {
    for library in ["pumps", "valves"] {
        hub.supplier.publish(library, &catalog(1)).await;
    }
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    let before = hub.owner.list().await.cursor;

    hub.supplier.share("valves", &hub.yard, Access::Technical).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    hub.supplier.publish("valves", &catalog(2)).await;

    assert_eq!(hub.owner.list().await.cursor, before);
}

async fn a_backup_keeps_broadcasts_and_fsck_checks_them(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.give(grant_to_all("pumps", Access::Technical)).await.unwrap();
    let early = hub.yard.list().await.cursor;
    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.publish("pumps", &catalog(3)).await;
    hub.enrol("example-newcomer", "yard").await;
    hub.operator.run(&["backup", "hub", "-o", "hub.backup"]).await.success();
    hub.supplier.publish("pumps", &catalog(4)).await;
    let late = hub.yard.list().await.cursor;

    hub.operator.run(&["restore", "hub.backup", "new"]).await.success();
    let restored = Process::serve(&hub.path("new")).await;
    hub.supplier.via(&restored).publish("pumps", &catalog(5)).await;
    let yard = hub.yard.via(&restored);
    let events = yard.watch(after(&early)).await.unwrap().until(&yard.list().await.cursor).await;
    assert_eq!(events.iter().map(|event| gist(event).1).collect::<Vec<_>>(), [2, 3, 4]);
    refused(yard.watch(after(&late)).await, ErrorReason::InvalidCursor);

    for (damage, named) in [
        ("UPDATE broadcasts SET event = 1 WHERE number = 2", "broadcast 2 is out of order"),
        ("UPDATE broadcasts SET sequence = 9 WHERE number = 1", "1 tells of version 9 of example"),
        ("DELETE FROM broadcasts WHERE number = 1", "broadcast 1 is missing"),
        ("DELETE FROM broadcasts WHERE number > 2", "broadcast 3 is missing"),
    ] {
        hub.database.execute(damage).await;
        let found = hub.operator.run(&["fsck", "hub"]).await.exits(1).stdout;
        assert!(found.contains(named), "{found}");
    }
}
