//! The whole model goes in and comes out unchanged.

use std::collections::BTreeSet;

use keelhub_proto::{descriptors, v1::Access};
use prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};

use crate::{
    harness::{Hub, on_both_databases},
    support::{every_entity, records::sorted},
};

on_both_databases!(it_comes_out_unchanged, it_survives_a_file_of_json_lines);

#[test]
fn the_version_uses_every_entity_attribute_and_sort_of_value() {
    let descriptor = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    let mut unused = BTreeSet::new();
    let entities = every_entity::entities().into_iter();
    let messages = entities.map(|entity| entity.kind().as_message().unwrap().clone());
    for message in messages.chain([descriptor.clone(), every_entity::value_expression()]) {
        unused.extend(message.fields().map(|field| field.full_name().to_owned()));
    }
    assert!(unused.len() > 117 + 423);

    for record in every_entity::records() {
        let bytes = record.encode_to_vec();
        strike_off(&DynamicMessage::decode(descriptor.clone(), &*bytes).unwrap(), &mut unused);
    }
    assert_eq!(unused, BTreeSet::new());
}

fn strike_off(message: &DynamicMessage, unused: &mut BTreeSet<String>) {
    for field in message.descriptor().fields().filter(|field| message.has_field(field)) {
        unused.remove(field.full_name());
        if let Value::Message(inner) = &*message.get_field(&field) {
            strike_off(inner, unused);
        }
    }
}

async fn it_comes_out_unchanged(hub: Hub) {
    let records = every_entity::records();
    let pushed = hub.yard.client().await.push("everything").send(&records).await.unwrap();
    assert_eq!(pushed.version.counts.len(), every_entity::entities().len());
    hub.yard.share("everything", &hub.owner, Access::Commercial).await;

    let pulled = hub.owner.pull("example-yard/everything").await.unwrap();

    assert_eq!(pulled.version, pushed.version);
    assert_eq!(pulled.records().len(), records.len());
    for (pulled, pushed) in pulled.records().into_iter().zip(sorted(records)) {
        assert_eq!(pulled, pushed);
    }
}

async fn it_survives_a_file_of_json_lines(hub: Hub) {
    let original = hub.yard.publish("everything", &every_entity::records()).await;
    hub.yard.run(&["pull", "everything", "-o", "everything.jsonl"]).await.success();
    hub.yard.run(&["push", "copy", "everything.jsonl"]).await.success();

    assert_eq!(hub.yard.diff("everything", "copy").await.unwrap(), []);
    assert_eq!(hub.yard.version("copy").await.unwrap().digest, original.digest);
}
