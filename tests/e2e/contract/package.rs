//! An owner's package of a yard's specification.

use std::collections::BTreeSet;

use keelhub_proto::{
    descriptors,
    v1::{Access, Record},
};
use prost::Message;
use prost_reflect::DynamicMessage;

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Package, every_entity,
        records::{keys, parse, sorted},
    },
};

on_both_databases!(
    it_holds_the_specification_with_what_it_needs_from_elsewhere,
    what_the_owner_may_not_follow_is_withheld,
    of_every_entity_it_takes_no_design_product_or_cost,
);

const GROUPS: &str = r#"
    {"key": "mechanical", "component_group": {"id": "M", "name": "Mechanical"}}
    {"key": "bilge", "component_group": {"id": "B", "name": "Bilge"}}
    {"key": "ballast", "component_group": {"id": "W", "name": "Ballast"}}
    {"key": "bilge/in", "component_group_relation": {"is_grouped": "bilge", "is_group": "mechanical"}}
    {"key": "ballast/in", "component_group_relation":
        {"is_grouped": "ballast", "is_group": "mechanical"}}"#;

const SPECIFICATION: &str = r#"
    {"key": "ship", "project": {"id": "7", "name": "Hull 7"}}
    {"key": "contract", "contract": {"id": "C-7", "name": "Shipbuilding contract"}}
    {"key": "ship/contract", "project_contract_relation":
        {"described": "ship", "description": "contract"}}
    {"key": "spec", "product_specification_model": {"id": "S", "name": "Specification"}}
    {"key": "spec/of", "project_model_relation": {"project": "ship", "model": "spec"}}
    {"key": "pump", "component_specification": {"is_owned_by": "spec", "id": "1", "name": "Pump"}}
    {"key": "pump/head", "range_property":
        {"name": "head", "unit_of_measurement": "//std/units@1/BAR", "lower_bound": {"real": 2.8}}}
    {"key": "why", "motivation": {"name": "Lift", "motivation": "From tank top to deck"}}
    {"key": "pump/head/of", "component_specification_property_relation":
        {"is_property_for": "pump", "has_property": "pump/head", "property_motivation": "why"}}
    {"key": "pump/group", "component_specification_component_group_relation":
        {"is_grouped": "pump", "is_group": "//example-yard/groups@1/bilge"}}"#;

const DESIGN_AND_COST: &str = r#"
    {"key": "design", "product_design_model": {"id": "D", "name": "Design"}}
    {"key": "design/of", "project_model_relation": {"project": "ship", "model": "design"}}
    {"key": "chosen", "component_design": {"is_owned_by": "design", "id": "1", "name": "Pump"}}
    {"key": "pump/by", "realization":
        {"realized": "pump", "realizer": "chosen", "role": "REALIZATION_ROLE_SELECTED"}}
    {"key": "estimate", "product_cost_model": {"is_owned_by": "ship", "id": "E", "name": "Estimate"}}
    {"key": "pump/budget", "single_property": {"name": "budget",
        "unit_of_measurement": "//std/currencies@1/EUR", "single_value": {"decimal": "20000"}}}
    {"key": "pump/budget/of", "component_specification_property_relation":
        {"is_property_for": "pump", "has_property": "pump/budget"}}"#;

async fn publish_the_ship(hub: &Hub) {
    hub.yard.publish("groups", &parse(GROUPS)).await;
    hub.yard.publish("hull-7", &[parse(SPECIFICATION), parse(DESIGN_AND_COST)].concat()).await;
    hub.yard.share("hull-7", &hub.owner, Access::Commercial).await;
}

async fn it_holds_the_specification_with_what_it_needs_from_elsewhere(hub: Hub) {
    publish_the_ship(&hub).await;
    hub.yard.share("groups", &hub.owner, Access::Technical).await;

    let package = hub.owner.package("example-yard/hull-7").await.unwrap();

    assert_complete(&package);
    assert_eq!(package.withheld, [""; 0]);
    let sources: BTreeSet<_> = package.sources.iter().map(|it| it.library.as_str()).collect();
    assert_eq!(sources, ["example-yard/groups", "std/units"].into());
    let (carried, own): (Vec<_>, _) =
        sorted(package.records).into_iter().partition(|record| record.key.starts_with("//"));
    assert_eq!(own, sorted(parse(SPECIFICATION)));
    let groups = keys(&carried).into_iter();
    let groups: Vec<_> =
        groups.filter_map(|it| it.strip_prefix("//example-yard/groups@1/")).collect();
    assert_eq!(groups, ["bilge", "bilge/in", "mechanical"]);
}

async fn what_the_owner_may_not_follow_is_withheld(hub: Hub) {
    publish_the_ship(&hub).await;

    let package = hub.owner.package("example-yard/hull-7").await.unwrap();

    assert_complete(&package);
    assert_eq!(package.withheld, ["//example-yard/groups@1/bilge"]);
    assert!(package.sources.iter().all(|source| source.library == "std/units"));
    assert!(!package.records.iter().any(|record| record.key.starts_with("//example-yard")));
}

async fn of_every_entity_it_takes_no_design_product_or_cost(hub: Hub) {
    hub.yard.publish("everything", &every_entity::records()).await;
    let commercial = hub.yard.pull("everything").await.unwrap().commercial;

    let package = hub.yard.package("everything").await.unwrap();

    assert_complete(&package);
    assert!(package.records.iter().all(|record| !commercial.contains(record)));
    let kinds: BTreeSet<_> = package.records.iter().map(|it| it.kind().unwrap().name()).collect();
    for entity in every_entity::entities() {
        let name = entity.name();
        if name.contains("specification") {
            assert!(kinds.contains(name), "{name} is missing");
        } else if ["design", "cost", "procurement", "purchase"].iter().any(|it| name.contains(it))
            || ["product", "realization"].contains(&name)
        {
            assert!(!kinds.contains(name), "{name} is in the package");
        }
    }
}

/// Every reference is a key in the package or is withheld, and no key comes twice.
fn assert_complete(package: &Package) {
    let mut known: BTreeSet<_> = keys(&package.records).into_iter().collect();
    assert_eq!(known.len(), package.records.len());
    known.extend(package.withheld.iter().map(String::as_str));
    for record in &package.records {
        for reference in references(record) {
            assert!(known.contains(&*reference), "{} refers to {reference}", record.key);
        }
    }
}

/// Read by the descriptors, so as not to lean on the code that made the package.
fn references(record: &Record) -> Vec<String> {
    let descriptor = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    let record = DynamicMessage::decode(descriptor, &*record.encode_to_vec()).unwrap();
    let entity = record.fields().find_map(|(_, value)| value.as_message()).unwrap();
    entity
        .fields()
        .filter(|(attribute, _)| !every_entity::attribute_rules(attribute).refers_to.is_empty())
        .flat_map(|(_, value)| value.as_list().unwrap_or(std::slice::from_ref(value)))
        .map(|value| value.as_str().unwrap().to_owned())
        .collect()
}
