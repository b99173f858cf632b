//! An order keeps the products that it pins, and a pin passes on no access.

use std::fs;

use keelhub_proto::{
    descriptors,
    v1::{Access, ErrorReason, Record, StepKind, Terms},
};
use prost::Message;
use prost_reflect::DynamicMessage;

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        orders::{order, order_of, proposal, pumps, step},
        records::{keys, price, product, pump},
        refused,
    },
};

on_both_databases!(
    a_pinned_product_outlasts_its_catalog,
    a_pin_that_is_not_shared_looks_like_one_that_does_not_exist,
    a_pin_into_a_third_catalog_passes_on_no_access,
);

const PIN: &str = "//example-pumps/pumps@1/product/BP-350";
const COPY: &str = "pinned/example-pumps/pumps@1/product/BP-350";
const LIST_PRICE: &str = "18450.17";

fn pinning(pin: &str, quantity: &str) -> Terms {
    Terms { pin: pin.into(), product: String::new(), ..pumps(quantity) }
}

fn catalog(head: f64) -> Vec<Record> {
    [pump("BP-350", head), price("BP-350", LIST_PRICE), pump("BP-500", 5.0)].concat()
}

fn copies(mut records: Vec<Record>) -> Vec<Record> {
    records.retain(|record| record.key.starts_with("pinned/"));
    records
}

async fn assert_valid_offline(hub: &Hub, records: &[Record]) {
    let descriptor = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    let line = |record: &Record| {
        let message = DynamicMessage::decode(descriptor.clone(), &record.encode_to_vec()[..]);
        serde_json::to_string(&message.unwrap()).unwrap() + "\n"
    };
    fs::write(hub.path("order.jsonl"), records.iter().map(line).collect::<String>()).unwrap();
    hub.owner.run(&["validate", "order.jsonl"]).await.success();
}

async fn a_pinned_product_outlasts_its_catalog(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(3.25)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    let part = Terms { parent: "1".into(), unit: "drum".into(), ..pumps("2") };
    let mut request = order_of("PO/1", &hub.supplier, [pinning(PIN, "4"), part]);
    request.request_id = "first".into();
    let issued = hub.yard.issue(request.clone()).await.unwrap();
    let terms = issued.order.as_ref().unwrap().lines[0].proposed.as_ref().unwrap();
    assert_eq!((&*terms.product, &*terms.description), ("BP-350", "Pump BP-350"));
    let pulled = hub.yard.pull_order("PO/1", 0).await.unwrap();
    let copy = copies(pulled.clone());
    assert_eq!(keys(&copy), ["", "/head", "/head/of"].map(|end| format!("{COPY}{end}")));
    let text = format!("{pulled:?}");
    assert!(text.contains("3.25") && !text.contains(LIST_PRICE), "{text}");
    assert_valid_offline(&hub, &pulled).await;

    hub.supplier.publish("pumps", &catalog(9.0)).await;
    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.supplier.withdraw("pumps@1").await;

    assert_eq!(hub.yard.issue(request).await.unwrap(), issued);
    hub.yard.take(proposal("PO/1", 1, [pinning(PIN, "6")])).await.unwrap();
    hub.supplier.take(step("PO/1", StepKind::Accept, 2)).await.unwrap();
    for party in [&hub.yard, &hub.supplier] {
        assert_eq!(party.pull_order("PO/1", 1).await.unwrap(), pulled);
        assert_eq!(copies(party.pull_order("PO/1", 0).await.unwrap()), copy);
    }
}

async fn a_pin_that_is_not_shared_looks_like_one_that_does_not_exist(hub: Hub) {
    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();
    let refusals = async || {
        let issue = hub.yard.issue(order_of("PO-2", &hub.supplier, [pinning(PIN, "4")])).await;
        let propose = hub.yard.take(proposal("PO-1", 1, [pinning(PIN, "4")])).await;
        [issue.map(drop), propose.map(drop)].map(|outcome| {
            let refusal = refused(outcome, ErrorReason::InvalidRequest);
            (refusal.message().to_owned(), refusal.details().to_owned())
        })
    };
    let absent = refusals().await;

    hub.supplier.publish("pumps", &[product("BP-350").with_commercial(true)]).await;
    assert_eq!(refusals().await, absent);
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    assert_eq!(refusals().await, absent);
}

async fn a_pin_into_a_third_catalog_passes_on_no_access(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(3.25)).await;
    hub.supplier.share("pumps", &hub.owner, Access::Commercial).await;
    hub.owner.issue(order_of("before", &hub.yard, [pinning(PIN, "4")])).await.unwrap();
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.owner.issue(order_of("after", &hub.yard, [pinning(PIN, "4")])).await.unwrap();

    let copy = copies(hub.owner.pull_order("before", 0).await.unwrap());
    assert_eq!(copy.len(), 3);
    let without = hub.yard.pull_order("before", 0).await.unwrap();
    assert_valid_offline(&hub, &without).await;
    assert_eq!(copies(without), []);
    assert_eq!(copies(hub.yard.pull_order("after", 0).await.unwrap()), copy);
    refused(hub.supplier.pull_order("example-shipping/after", 0).await, ErrorReason::NotFound);
}
