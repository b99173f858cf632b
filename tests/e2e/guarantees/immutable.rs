//! A version reads the same for ever, and its digest depends on its records alone.

use keelhub_model::{Digester, RawRecord};
use keelhub_proto::v1::{ErrorReason, Record};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push,
        records::{catalog, price, product, pump},
        refused,
    },
};

on_both_databases!(
    a_version_reads_the_same_whatever_follows,
    a_label_is_never_given_to_other_records,
    the_digest_is_the_same_by_any_order_route_or_database,
    the_digest_ignores_how_a_record_was_encoded,
    the_built_in_libraries_cannot_be_written,
);

async fn a_version_reads_the_same_whatever_follows(mut hub: Hub) {
    hub.supplier.publish("pumps", &[catalog(500), price("P-1", "900.00")].concat()).await;
    let first = hub.supplier.pull("pumps@1").await.unwrap();

    let deletions = ["product/P-1/price", "product/P-1/price/of"];
    hub.supplier.push(Push::new("pumps", &pump("P-250", 9.5)).onto("1", &deletions)).await.unwrap();
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.withdraw("pumps@2").await;
    assert_eq!(hub.supplier.pull("pumps@1").await.unwrap(), first);

    hub.process.restart().await;
    assert_eq!(hub.supplier.pull("pumps@1").await.unwrap(), first);

    hub.supplier.withdraw("pumps@1").await;
    let withdrawn = hub.supplier.pull("pumps@1").await.unwrap();
    assert_eq!(withdrawn.records(), first.records());
    assert_eq!(withdrawn.version.digest, first.version.digest);
}

async fn a_label_is_never_given_to_other_records(hub: Hub) {
    let spring = hub.supplier.publish("pumps@spring", &catalog(1)).await;
    let overwrite = Push::new("pumps@spring", &catalog(2));
    refused(hub.supplier.push(overwrite.clone()).await, ErrorReason::AlreadyExists);
    assert_eq!(hub.supplier.version("pumps@spring").await.unwrap(), spring);

    hub.supplier.withdraw("pumps@spring").await;
    refused(hub.supplier.push(overwrite).await, ErrorReason::AlreadyExists);
}

/// Both databases are held to the digest that is computed here, and so to each other.
async fn the_digest_is_the_same_by_any_order_route_or_database(hub: Hub) {
    let mut records = [catalog(500), price("P-1", "900.00")].concat();
    let whole = hub.supplier.publish("whole", &records).await;
    let pulled = hub.supplier.pull("whole").await.unwrap();
    assert_eq!(whole.digest, digest(&pulled.technical, &pulled.commercial));
    assert_eq!(whole.technical_digest, digest(&pulled.technical, &[]));
    assert_ne!(whole.digest, whole.technical_digest);

    hub.supplier.publish("stepwise", &[catalog(250), vec![product("gone")]].concat()).await;
    let rest = Push::new("stepwise", &records[750..]).onto("1", &["product/gone"]);
    let stepwise = hub.supplier.push(rest).await.unwrap().version.unwrap();
    assert_eq!(stepwise.digest, whole.digest);

    fastrand::Rng::with_seed(7).shuffle(&mut records);
    assert_eq!(hub.yard.publish("shuffled", &records).await.digest, whole.digest);

    hub.supplier.run(&["pull", "whole", "-o", "pumps.jsonl"]).await.success();
    hub.owner.run(&["push", "from-a-file", "pumps.jsonl"]).await.success();
    assert_eq!(hub.owner.version("from-a-file").await.unwrap().digest, whole.digest);
}

async fn the_digest_ignores_how_a_record_was_encoded(hub: Hub) {
    let usual = &b"\x0a\x01x\xfa\x03\x06\x0a\x01X\x12\x01Y"[..];
    let backwards_with_a_default = b"\xfa\x03\x06\x12\x01Y\x0a\x01X\x10\x00\x0a\x01x";
    let push = |record: &'static [u8]| Push { records: vec![record.into()], ..Push::new("a", &[]) };

    let first = hub.supplier.push(push(usual)).await.unwrap();
    let second = hub.supplier.push(push(backwards_with_a_default)).await.unwrap();
    assert_eq!((second.created, second.version), (false, first.version));
}

async fn the_built_in_libraries_cannot_be_written(hub: Hub) {
    for library in ["std/units", "std/currencies"] {
        refused(hub.yard.push(Push::new(library, &catalog(1))).await, ErrorReason::NotAllowed);
        let pulled = hub.yard.pull(library).await.unwrap();
        assert_eq!(pulled.version.label, "1");
        assert_eq!(pulled.version.digest, digest(&pulled.technical, &pulled.commercial));
    }
}

fn digest(technical: &[Record], commercial: &[Record]) -> String {
    let mut digester = Digester::new();
    for (records, is_commercial) in [(technical, false), (commercial, true)] {
        for record in records {
            digester.push(&RawRecord::new(record).unwrap(), is_commercial);
        }
    }
    digester.finish().to_string()
}
