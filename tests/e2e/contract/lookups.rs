//! Reading a little of a version gives the same results as pulling all of it.

use std::fmt::Write as _;

use keelhub_client::{Client, RawRecord, Snapshot};
use keelhub_model::item;
use keelhub_proto::v1::{ErrorReason, GetItemRequest, GetRecordsRequest, PullPagesRequest};
use keelhub_workflows::{diff, item::Sheet};

use crate::{
    cli::{example, hub_with_ship, ok},
    harness::{Engine, Hub, on_both_databases},
    support::{
        every_entity, name,
        records::{catalog, described, price, pump},
        refused,
    },
};

on_both_databases!(
    records_and_pages_are_those_of_a_pull,
    a_lookup_past_a_limit_is_refused_and_the_sdk_reads_pages_instead,
);

fn all(snapshot: &Snapshot) -> Vec<(RawRecord, bool)> {
    snapshot.sorted().map(Result::unwrap).collect()
}

async fn records_and_pages_are_those_of_a_pull(hub: Hub) {
    hub.supplier.publish("pumps", &[catalog(600), price("P-7", "900.00")].concat()).await;
    let client = hub.supplier.client().await;
    let (version, whole) = client.pull("pumps").snapshot().await.unwrap();
    let records = all(&whole);

    let keys = records.iter().map(|(record, _)| record.key()).chain(["absent", ""]);
    let (named, found) = client.records("pumps", keys).await.unwrap();
    assert_eq!((&named, all(&found)), (&version, records.clone()));

    let (named, lazy) = client.pull("pumps").on_demand().await.unwrap();
    assert_eq!((&named, lazy.manifest()), (&version, whole.manifest()));
    assert_eq!(tokio::task::spawn_blocking(move || all(&lazy)).await.unwrap(), records);

    let (_, technical) = client.pull("pumps").technical_only(true).on_demand().await.unwrap();
    assert_eq!(technical.manifest(), whole.technical().manifest());
}

async fn a_lookup_past_a_limit_is_refused_and_the_sdk_reads_pages_instead(hub: Hub) {
    let mut variants = vec![described("A", &"x".repeat(900_000)); 4];
    for (number, variant) in variants.iter_mut().enumerate() {
        write!(variant.key, "#{number}").unwrap();
    }
    let client = hub.supplier.client().await;
    client.push("pumps").send(&variants).await.unwrap();
    let (mut libraries, version) = (hub.supplier.libraries(), Some(name("pumps")));
    let keys: Vec<_> = variants.into_iter().map(|variant| variant.key).collect();

    for keys in [keys.clone(), vec![String::new(); 1001]] {
        let request = GetRecordsRequest { version: version.clone(), keys };
        refused(libraries.get_records(request).await, ErrorReason::LimitExceeded);
    }
    let request = GetItemRequest { version: version.clone(), id: "A".into() };
    refused(libraries.get_item(request).await, ErrorReason::LimitExceeded);
    for (positions, reason) in [
        (vec![0; 1001], ErrorReason::LimitExceeded),
        (vec![0, 0], ErrorReason::InvalidRequest),
        (vec![u32::MAX], ErrorReason::NotFound),
    ] {
        let request =
            PullPagesRequest { version: version.clone(), positions, ..Default::default() };
        refused(libraries.pull_pages(request).await, reason);
    }

    assert_eq!(client.item("pumps", "A").await.unwrap().items.len(), 4);
    assert_eq!(client.records("pumps", keys).await.unwrap().1.record_count(), 4);
}

/// Compares the sheet that the hub gives for some records of each entity with that of a pull.
async fn assert_same_sheets(client: &Client, library: &str, per_entity: usize) {
    let (_, whole) = client.pull(library).snapshot().await.unwrap();
    let items: Vec<_> = whole.of_kind(item::kinds()).map(Result::unwrap).collect();
    for kind in whole.counts().into_keys() {
        for record in whole.of_kind(kind).map(Result::unwrap).take(per_entity) {
            let id = record.text("id").filter(|_| items.contains(&record));
            let expected: Vec<_> = match id {
                Some(_) => items.iter().filter(|item| item.text("id") == id).collect(),
                None => vec![&record],
            };
            let answer = client.item(library, id.unwrap_or(record.key())).await.unwrap();
            let sheets = answer.items.iter().map(|it| Sheet::of(&answer.records, it).unwrap());
            let expected = expected.into_iter().map(|it| Sheet::of(&whole, it).unwrap());
            assert_eq!(sheets.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_data_sheet_is_that_of_the_whole_version_for_every_entity_and_format() {
    let hub = hub_with_ship().await;
    hub.supplier.run(&["push", "bmecat", &example("catalog.bmecat.xml")]).await.success();
    let breakdowns = ["system.csv", "zone.csv"].map(example);
    hub.yard.run(&["push", "ship", "--merge", &breakdowns[0], &breakdowns[1]]).await.success();
    hub.supplier.publish("all", &every_entity::records()).await;

    let supplier = hub.supplier.client().await;
    assert_same_sheets(&supplier, "catalog", 3).await;
    assert_same_sheets(&supplier, "bmecat", 3).await;
    assert_same_sheets(&supplier, "all", 1).await;
    assert_same_sheets(&hub.yard.client().await, "ship", 3).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_diff_of_chosen_pages_is_that_of_the_whole_versions() {
    let hub = Hub::start(Engine::Sqlite).await;
    hub.supplier.publish("pumps", &[catalog(600), price("P-7", "900.00")].concat()).await;
    let second = [catalog(599), price("P-7", "950.00"), pump("new", 1.0)];
    hub.supplier.publish("pumps", &second.concat()).await;
    let client = hub.supplier.client().await;

    let (_, differences) = diff::of(&client, "pumps@1", "pumps").await.unwrap();

    let (_, before) = client.pull("pumps@1").snapshot().await.unwrap();
    let (_, after) = client.pull("pumps@2").snapshot().await.unwrap();
    assert_eq!(differences, diff::between(before, after).await.unwrap());
    assert_eq!(differences.len(), 3);
}

/// With most pages gone from the database, only work that leaves them unread can succeed.
#[tokio::test(flavor = "multi_thread")]
async fn showing_changing_and_comparing_one_product_read_only_its_pages() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    let table = |rows: &mut dyn Iterator<Item = (u32, u32)>| {
        let rows = rows.map(|(id, head)| format!("P-{id:04},Pump,bilge,{head},{head}.50,EUR\n"));
        let table =
            "id,name,group,head (bar),price,currency\n".to_owned() + &rows.collect::<String>();
        std::fs::write(hub.path("pumps.csv"), table).unwrap();
    };
    table(&mut (0..2000).map(|id| (id, 3)));
    ok(&hub.supplier, "push pumps pumps.csv").await;
    table(&mut [(7, 4)].into_iter());
    let (_, whole) = hub.supplier.client().await.pull("pumps").snapshot().await.unwrap();
    let is_far = |key: &str| ("product/P-0500".."product/P-1500").contains(&key);
    let pages: Vec<_> = whole.manifest().pages().collect();
    let far = pages.windows(2).filter(|pair| pair.iter().all(|page| is_far(&page.first_key)));
    let hashes: Vec<_> = far.map(|pair| format!("x'{}'", pair[0].hash)).collect();
    let delete = format!("DELETE FROM pages WHERE hash IN ({})", hashes.join(", "));
    assert!(hub.database.execute(&delete).await > 5);
    hub.process.restart().await;

    assert!(ok(&hub.supplier, "show pumps P-0007").await.contains("3.50 EUR"));
    assert!(ok(&hub.supplier, "push pumps pumps.csv --merge").await.contains("2 changed"));
    assert!(ok(&hub.supplier, "diff pumps@1").await.contains("head: 3 bar -> 4 bar"));
    hub.supplier.pull("pumps").await.unwrap_err();
}
