//! No part of a search's answer depends on what its caller was not granted.

use keelhub_proto::v1::{Access, Record, SearchResponse};

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::records::{parse, price, pump},
};

on_both_databases!(a_search_answers_as_if_what_is_not_granted_did_not_exist);

/// A product, a group, a brand and a synonym, all of them commercial.
const MARKED: &str = r#"
    {"key": "bargain", "commercial": true, "product": {"id": "C", "name": "Pump C"}}
    {"key": "sale", "commercial": true, "product_group": {"id": "S", "name": "clearance"}}
    {"key": "sale/A", "product_product_group_relation": {"is_group": "sale", "is_grouped": "product/A"}}
    {"key": "brand", "commercial": true, "single_property": {"name": "brand",
        "unit_of_measurement": "//std/units@1/C62", "single_value": {"text": "Whitelabel"}}}
    {"key": "brand/of", "product_property_relation": {"is_property_for": "product/A", "has_property": "brand"}}
    {"key": "pump", "term": {"id": "1", "name": "pump"}}
    {"key": "code", "commercial": true, "term": {"id": "2", "name": "albatross"}}
    {"key": "code/of", "alias_relation": {"is_alias_for": "pump", "has_alias": "code"}}"#;

const PRIVATE_TERMS: &str = r#"
    {"key": "pump", "term": {"id": "1", "name": "pump"}}
    {"key": "code", "term": {"id": "2", "name": "petrel"}}
    {"key": "code/of", "alias_relation": {"is_alias_for": "pump", "has_alias": "code"}}"#;

const LONGEST_BLOCKS_EVERYWHERE: &str = "UPDATE search_sections SET content = (
    SELECT content FROM search_sections other
    WHERE other.library = search_sections.library AND other.part = search_sections.part
    ORDER BY length(content) DESC LIMIT 1)";

fn technical() -> Vec<Record> {
    [pump("A", 2.0), pump("B", 3.0)].concat()
}

/// The answers to searches that would each tell of something hidden, less the versions' labels.
async fn answers(partner: &Partner) -> Vec<SearchResponse> {
    let client = partner.client().await;
    let search = || client.search().with_facets(true);
    let mut answers = Vec::new();
    for search in [
        search(),
        search().condition("price < 500 EUR"),
        search().condition("price < 500 USD"),
        search().order_by("price"),
        search().group("clearance"),
        search().text("whitelabel"),
        search().text("albatross"),
        search().text("petrel"),
    ] {
        let mut answer = search.list().await.unwrap();
        answer.hits.iter_mut().for_each(|hit| hit.label.clear());
        answers.push(answer);
    }
    answers
}

async fn a_search_answers_as_if_what_is_not_granted_did_not_exist(mut hub: Hub) {
    let stranger = hub.enrol("example-rival", "supplier").await;
    let nothing = answers(&stranger).await;
    hub.supplier.publish("pumps", &technical()).await;
    hub.supplier.share("pumps", &hub.owner, Access::Technical).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    let plain = answers(&hub.owner).await;

    let all = [technical(), price("A", "900.00"), price("B", "400.00"), parse(MARKED)].concat();
    hub.supplier.publish("pumps", &all).await;
    hub.supplier.publish("private", &[parse(PRIVATE_TERMS), pump("D", 1.0)].concat()).await;

    // Those who may see more ask first, so that the hub has their indexes at hand.
    let totals = |answers: &[SearchResponse]| answers.iter().map(|it| it.total).collect::<Vec<_>>();
    assert_eq!(totals(&answers(&hub.supplier).await), [4, 1, 0, 4, 1, 1, 4, 4]);
    let priced = answers(&hub.yard).await;
    assert_eq!(totals(&priced), [3, 1, 0, 3, 1, 1, 3, 0]);
    assert_eq!((priced[2].passed_over, priced[3].hits[0].id.as_str()), (2, "B"));

    assert_eq!(answers(&hub.owner).await, plain);
    assert_eq!(answers(&stranger).await, nothing);
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    assert_eq!(answers(&hub.yard).await, plain);

    // The same from the stored indexes, again with the commercial one read first.
    hub.process.restart().await;
    assert_eq!(totals(&answers(&hub.supplier).await), [4, 1, 0, 4, 1, 1, 4, 4]);
    assert_eq!(answers(&hub.owner).await, plain);
    assert_eq!(answers(&stranger).await, nothing);

    // Commercial blocks that are put in the place of technical ones are not believed.
    hub.database.execute(LONGEST_BLOCKS_EVERYWHERE).await;
    hub.process.restart().await;
    assert_eq!(answers(&hub.owner).await, plain);
}
