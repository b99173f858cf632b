//! Labels, the latest version, withdrawal, incremental pushes and diffs.

use keelhub_proto::v1::{Access, Change, ErrorReason};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push, detail, from_now,
        records::{catalog, design_choosing, price, product, pump, sorted},
        refused, told,
    },
};

on_both_databases!(
    a_version_says_what_it_holds,
    a_label_is_the_next_free_number_unless_given,
    each_owner_has_libraries_of_its_own,
    a_malformed_header_is_refused,
    a_withdrawn_version_is_hidden_from_others_and_skipped_by_latest,
    a_library_with_every_version_withdrawn_is_its_owners_alone,
    an_incremental_push_changes_only_what_it_names,
    a_diff_lists_changes_in_key_order,
);

const PUMPS: &str = "example-pumps/pumps";

async fn a_version_says_what_it_holds(hub: Hub) {
    let records = [pump("BP-350", 3.0), price("BP-350", "900.00")].concat();
    let message = "Spring prices: 泵\nand a NUL, which PostgreSQL refuses in text: \0";
    let push = Push::new("pumps@2027.1+b", &records).message(message);
    let version = hub.supplier.push(push).await.unwrap().version.unwrap();

    assert_eq!((&*version.library, &*version.label, version.sequence), (PUMPS, "2027.1+b", 1));
    assert_eq!(version.message, message);
    assert_eq!((&*version.publisher, version.access()), ("example-pumps", Access::Commercial));
    let counts = [("product", 1), ("product_property_relation", 2), ("single_property", 2)];
    assert_eq!(version.counts, counts.map(|(entity, count)| (entity.to_owned(), count)).into());
    assert_eq!((version.record_count, version.digest.len()), (5, 64));
    assert!(version.publish_time.is_some());
    for name in ["pumps", "pumps@latest", "example-pumps/pumps@2027.1+b"] {
        assert_eq!(hub.supplier.version(name).await.unwrap(), version);
    }
}

async fn a_label_is_the_next_free_number_unless_given(hub: Hub) {
    for (size, target) in (1..).zip(["pumps", "pumps@3", "pumps", "pumps@spring", "pumps"]) {
        hub.supplier.publish(target, &catalog(size)).await;
    }
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["5", "spring", "4", "3", "1"]);
    refused(hub.supplier.version("pumps@2").await, ErrorReason::NotFound);
    refused(hub.supplier.version("pumps@Spring").await, ErrorReason::NotFound);
}

async fn each_owner_has_libraries_of_its_own(hub: Hub) {
    hub.supplier.publish("parts", &catalog(1)).await;
    hub.yard.publish("parts", &catalog(2)).await;
    hub.supplier.share("parts", &hub.yard, Access::Technical).await;

    let listed = hub.yard.list().await.libraries;
    let listed: Vec<_> = listed.iter().map(|it| (&*it.library, it.record_count)).collect();
    assert_eq!(listed, [("example-pumps/parts", 3), ("example-yard/parts", 6)]);
    assert_eq!(hub.yard.version("parts").await.unwrap().library, "example-yard/parts");
}

async fn a_malformed_header_is_refused(hub: Hub) {
    let push = |target: &str| Push::new(target, &catalog(1));
    let long_label = format!("pumps@{}", "1".repeat(65));
    let targets = ["", "a/b/c", "pumps\0", "../pumps", "pumps@latest", "pumps@a b", &long_label];
    let mut without_a_base = push("pumps");
    without_a_base.header.incremental = true;
    let others = [
        push("pumps").message(&"x".repeat(4_097)),
        push("pumps").request_id(&"x".repeat(129)),
        Push { deletions: vec!["product/P-9".into()], ..push("pumps") },
        without_a_base,
    ];

    for push in targets.map(push).into_iter().chain(others) {
        refused(hub.supplier.push(push).await, ErrorReason::InvalidRequest);
    }
    assert_eq!(hub.supplier.list().await.libraries, []);
}

async fn a_withdrawn_version_is_hidden_from_others_and_skipped_by_latest(hub: Hub) {
    let first = hub.supplier.publish("pumps", &pump("BP-350", 3.0)).await;
    hub.supplier.publish("pumps", &pump("BP-350", 30.0)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.share("pumps@2", &hub.owner, Access::Technical).await;
    let mut watch = hub.yard.watch(from_now()).await.unwrap();

    let outcome = hub.supplier.withdraw("pumps@2").await;

    assert!(outcome.version.unwrap().withdrawn);
    assert_eq!(outcome.latest, Some(first));
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["2", "1"]);
    assert_eq!(hub.yard.labels(PUMPS).await.unwrap(), ["1"]);
    assert_eq!(hub.yard.version(PUMPS).await.unwrap().label, "1");
    refused(hub.yard.pull("example-pumps/pumps@2").await, ErrorReason::NotFound);
    let design = design_choosing("//example-pumps/pumps@2/product/BP-350");
    refused(hub.yard.push(Push::new("hull-7", &design)).await, ErrorReason::InvalidRecords);

    let events = watch.until_now(&hub.yard).await;
    assert_eq!(told(&events), ["unshared example-pumps/pumps@2"]);
    assert_eq!((detail(&events[0]).withdrawn, &*detail(&events[0]).latest_label), (true, "1"));
    assert!(detail(hub.supplier.history().await.last().unwrap()).withdrawn);
    let of_one_version = hub.owner.history().await.pop().unwrap();
    assert_eq!(
        (detail(&of_one_version).withdrawn, &*detail(&of_one_version).latest_label),
        (true, "")
    );

    let mended = Push::new("pumps", &pump("BP-350", 3.5)).expecting("1");
    assert_eq!(hub.supplier.push(mended).await.unwrap().version.unwrap().label, "3");
}

async fn a_library_with_every_version_withdrawn_is_its_owners_alone(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;

    assert_eq!(hub.supplier.withdraw("pumps@1").await.latest, None);

    assert!(hub.supplier.list().await.libraries[0].withdrawn);
    assert_eq!(hub.yard.list().await.libraries, []);
    refused(hub.yard.labels(PUMPS).await, ErrorReason::NotFound);
    assert_eq!(hub.supplier.publish("pumps", &catalog(1)).await.label, "2");
}

async fn an_incremental_push_changes_only_what_it_names(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(500)).await;
    let changes = [pump("P-0", 7.5), pump("new", 1.0)].concat();
    let last = ["product/P-499", "product/P-499/head", "product/P-499/head/of"];

    let pushed = hub.supplier.push(Push::new("pumps", &changes).onto("1", &last)).await.unwrap();

    assert_eq!((pushed.added, pushed.changed, pushed.removed), (3, 1, 3));
    let expected = sorted([&changes, &catalog(499)[3..]].concat());
    assert_eq!(hub.supplier.pull("pumps").await.unwrap().technical, expected);
    assert!(!hub.supplier.push(Push::new("pumps", &[]).onto("2", &[])).await.unwrap().created);
}

async fn a_diff_lists_changes_in_key_order(hub: Hub) {
    let (old, new) = (price("P-0", "900.00"), price("P-0", "950.00"));
    hub.supplier.publish("pumps", &[catalog(500), old.clone(), vec![product("A")]].concat()).await;
    hub.supplier.publish("pumps", &[catalog(500), new.clone(), vec![product("Z")]].concat()).await;

    assert_eq!(
        hub.supplier.diff("pumps@1", "pumps@2").await.unwrap(),
        [
            Change { before: Some(product("A")), after: None },
            Change { before: Some(old[0].clone()), after: Some(new[0].clone()) },
            Change { before: None, after: Some(product("Z")) },
        ]
    );
    assert_eq!(hub.supplier.diff("pumps@2", "pumps").await.unwrap(), []);
}
