//! A library's reading, and how the hub holds every push to it.

use keelhub_client::{Client, Error, Pushed};
use keelhub_proto::v1::{
    Access, ColumnReading, ErrorCause, ErrorReason, Reading, Record, TableReading,
};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        BOOKKEEPING, Push,
        publishing::shown,
        records::{parse, price, pump},
    },
};

on_both_databases!(
    a_reading_is_stored_with_its_version_on_condition_of_its_revision,
    a_commercial_name_holds_until_a_choice_or_forgetting,
    a_merge_hides_the_items_that_it_keeps,
    a_hashed_key_is_refused_where_the_hub_must_hide_a_property,
    a_reading_is_derived_and_learns_from_records,
    a_reading_is_bounded_and_counts_towards_what_is_stored,
    sharing_lists_the_properties_that_it_exposes,
);

/// A product under the key `item`, with one number.
fn rated(item: &str, name: &str, commercial: bool) -> Vec<Record> {
    parse(&format!(
        r#"{{"key": "{item}", "product": {{"id": "{item}", "name": "Pump"}}}}
        {{"key": "{item}/n", "commercial": {commercial}, "single_property":
            {{"name": "{name}", "unit_of_measurement": "//std/units@1/C62", "single_value": {{"real": 17}}}}}}
        {{"key": "{item}/n/of", "product_property_relation": {{"is_property_for": "{item}", "has_property": "{item}/n"}}}}"#
    ))
}

fn choosing(entity: &str, name: &str, commercial: bool) -> Reading {
    let (header, property) = (name.to_owned(), name.to_owned());
    let column =
        ColumnReading { header, property, commercial, access_chosen: true, ..Default::default() };
    let table = TableReading { entity: entity.into(), columns: vec![column], ..Default::default() };
    Reading { tables: vec![table] }
}

async fn push(client: &Client, reading: Reading, records: &[Record]) -> Result<Pushed, Error> {
    let revision = client.reading("pumps").await?.revision;
    client.push("pumps").reading(reading, revision).send(records).await
}

async fn a_reading_is_stored_with_its_version_on_condition_of_its_revision(hub: Hub) {
    let client = hub.supplier.client().await;
    let (records, reading) = (pump("A", 3.0), choosing("product", "margin", true));
    let empty = client.reading("pumps").await.unwrap();
    assert_eq!((&empty.reading, empty.stored), (&Reading::default(), false));
    let with = |revision| client.push("pumps").reading(reading.clone(), revision);

    with(empty.revision).dry_run(true).send(&records).await.unwrap();
    assert_eq!(client.reading("pumps").await.unwrap(), empty);

    hub.supplier.publish("pumps", &records).await;
    let stale = with(empty.revision).send(&records).await.unwrap_err();
    assert_eq!(stale.reason(), Some(ErrorReason::Stale));
    assert_eq!(stale.finer_cause(), Some(ErrorCause::ReadingChanged));

    let revision = client.reading("pumps").await.unwrap().revision;
    let first = with(revision).request_id("once").send(&records).await.unwrap();
    assert!(!first.created);
    let stored = client.reading("pumps").await.unwrap();
    assert_eq!((&stored.reading, stored.stored), (&reading, true));
    assert_eq!(with(stored.revision).request_id("once").send(&records).await.unwrap(), first);
    assert!(with(revision).send(&records).await.is_err());
    with(stored.revision).send(&records).await.unwrap();
    assert_eq!(client.reading("pumps").await.unwrap(), stored);
}

async fn a_commercial_name_holds_until_a_choice_or_forgetting(hub: Hub) {
    let client = hub.supplier.client().await;
    let hide = || choosing("product", "Net margin", true);
    let open = rated("a", "NETMARGIN", false);
    let marked = hub.supplier.publish("marked", &rated("a", "NETMARGIN", true)).await;

    assert_eq!(push(&client, hide(), &open).await.unwrap().version.digest, marked.digest);
    assert_eq!(hub.supplier.publish("pumps", &open).await.digest, marked.digest);
    assert!(!push(&client, Reading::default(), &open).await.unwrap().created);
    let added = Push::new("pumps", &rated("b", "net margin", false)).onto("1", &[]);
    hub.supplier.push(added).await.unwrap();
    assert_eq!(shown(&client, "pumps").await, [""; 0]);

    push(&client, choosing("product", "net margin", false), &open).await.unwrap();
    assert_eq!(shown(&client, "pumps").await, ["netmargin"]);
    push(&client, hide(), &open).await.unwrap();
    client.push("pumps").forget_reading(true).send(&open).await.unwrap();
    assert_eq!(shown(&client, "pumps").await, ["netmargin"]);
    assert!(!push(&client, choosing("cost_node", "netmargin", true), &open).await.unwrap().created);
}

async fn a_merge_hides_the_items_that_it_keeps(hub: Hub) {
    let client = hub.supplier.client().await;
    hub.supplier.publish("pumps", &rated("a", "margin", false)).await;
    let revision = client.reading("pumps").await.unwrap().revision;

    let merge =
        client.push("pumps").based_on("1").reading(choosing("product", "margin", true), revision);
    merge.send(rated("b", "margin", true)).await.unwrap();
    assert_eq!(shown(&client, "pumps").await, [""; 0]);

    hub.supplier.withdraw("pumps@2").await;
    hub.supplier.push(Push::new("pumps", &pump("C", 3.0)).onto("1", &[])).await.unwrap();
    assert_eq!(shown(&client, "pumps").await, ["head"]);
}

async fn a_hashed_key_is_refused_where_the_hub_must_hide_a_property(hub: Hub) {
    let client = hub.supplier.client().await;
    let hashed = |commercial| rated("product/A#9f2c41d07ab3", "margin", commercial);
    hub.supplier.publish("pumps", &hashed(false)).await;
    let revision = client.reading("pumps").await.unwrap().revision;
    let hide = || choosing("product", "margin", true);

    let merge = client.push("pumps").based_on("1").reading(hide(), revision);
    assert!(matches!(merge.send(pump("B", 3.0)).await, Err(Error::Invalid(_))));

    push(&client, hide(), &hashed(true)).await.unwrap();
    let problems = hub.supplier.problems(Push::new("pumps", &hashed(false))).await;
    assert_eq!((problems.len(), problems[0].position), (1, Some(1)));
    assert!(problems[0].message.contains("hash that may give the value away"), "{problems:?}");
}

async fn a_reading_is_derived_and_learns_from_records(hub: Hub) {
    let client = hub.supplier.client().await;
    let names = async || {
        let tables = client.reading("pumps").await.unwrap().reading.tables;
        assert!(tables.iter().all(|table| table.entity == "product"));
        let columns = tables.into_iter().flat_map(|table| table.columns);
        columns.map(|column| (column.property, column.mixed)).collect::<Vec<_>>()
    };
    let both = |name| [rated("a", name, false), rated("b", name, true)].concat();
    let first = hub.supplier.publish("pumps", &both("weight")).await;
    hub.supplier.publish("pumps", &[pump("A", 3.0), price("A", "9.50")].concat()).await;
    hub.supplier.withdraw("pumps@2").await;
    assert_eq!(names().await, [("price".into(), false), ("weight".into(), true)]);

    let derived = client.reading("pumps").await.unwrap().reading;
    assert_eq!(push(&client, derived, &both("weight")).await.unwrap().version, first);
    let unmarked = [rated("a", "weight", false), rated("b", "weight", false)].concat();
    assert_eq!(hub.supplier.publish("pumps", &unmarked).await, first);

    let added = Push::new("pumps", &rated("c", "rebate", true)).onto("1", &[]);
    hub.supplier.push(added).await.unwrap();
    let mixed = hub.supplier.publish("pumps", &both("size")).await;
    assert_eq!(names().await[2..], [("rebate".into(), false), ("size".into(), true)]);
    assert_eq!(hub.supplier.publish("pumps", &both("size")).await, mixed);
    hub.supplier.publish("pumps", &rated("d", "rebate", false)).await;
    assert_eq!(shown(&client, "pumps").await, [""; 0]);
}

async fn a_reading_is_bounded_and_counts_towards_what_is_stored(hub: Hub) {
    let (client, records) = (hub.supplier.client().await, pump("A", 3.0));
    let mut wide = choosing("product", "head", false);
    wide.tables[0].columns.resize(10_001, ColumnReading::default());
    for (reading, reason) in [
        (wide, ErrorReason::LimitExceeded),
        (choosing("product", &"x".repeat(600_000), true), ErrorReason::LimitExceeded),
        (choosing("products", "margin", true), ErrorReason::InvalidRequest),
    ] {
        assert_eq!(push(&client, reading, &records).await.unwrap_err().reason(), Some(reason));
    }

    let total = format!(
        "UPDATE partners SET name = name WHERE id = 'example-pumps' AND stored_bytes =
        (SELECT SUM(length(content)) FROM pages WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(content)) FROM manifests WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(summary)) FROM versions WHERE library NOT LIKE 'std/%')
        + (SELECT SUM(length(content)) FROM readings) + {BOOKKEEPING}"
    );
    for length in [100, 5000, 10] {
        push(&client, choosing("product", &"x".repeat(length), false), &records).await.unwrap();
        assert_eq!(hub.database.execute(&total).await, 1);
    }
}

async fn sharing_lists_the_properties_that_it_exposes(hub: Hub) {
    let records = [pump("A", 3.0), pump("B", 4.0), price("B", "9.50")].concat();
    hub.supplier.publish("pumps", &records).await;
    let exposed = async |access| {
        let properties = hub.supplier.share("pumps", &hub.yard, access).await.properties;
        properties.iter().map(|it| format!("{}: {}", it.name, it.sample)).collect::<Vec<_>>()
    };
    assert_eq!(exposed(Access::Commercial).await, ["head: 3 bar", "price: 9.50 EUR"]);
    assert_eq!(exposed(Access::Technical).await, ["head: 3 bar"]);

    let client = hub.supplier.client().await;
    let exposure = client.exposure("pumps@1").await.unwrap();
    assert_eq!((&*exposure.technical[0].name, &*exposure.commercial[0].name), ("head", "price"));
    assert!(!exposure.truncated);

    let many =
        (0..2001).flat_map(|number| rated(&number.to_string(), &format!("n{number}"), false));
    client.push("pumps").send(many.collect::<Vec<_>>()).await.unwrap();
    let exposure = client.exposure("pumps").await.unwrap();
    assert_eq!((exposure.technical.len(), exposure.truncated), (2000, true));
}
