//! What `search --json` prints. Scripts rely on these fields: add, but never rename.

use anyhow::Result;
use keelhub_model::RawRecord;
use keelhub_proto::v1::{Facets, Hit, HitProperty};
use serde_json::{Value, json};

/// A product that was found.
pub fn hit(hit: &Hit) -> Result<Value> {
    Ok(json!({
        "library": hit.library,
        "version": hit.label,
        "key": hit.key,
        "id": hit.id,
        "name": hit.name,
        "description": hit.description,
        "groups": hit.groups,
        "classes": hit.classes,
        "properties": hit.properties.iter().map(property).collect::<Result<Value>>()?,
    }))
}

fn property(property: &HitProperty) -> Result<Value> {
    let record = property.record.as_ref().map(RawRecord::new).transpose()?;
    Ok(json!({
        "name": property.name,
        "value": property.text,
        "unit": property.unit,
        "record": record.as_ref().map(super::json::record),
    }))
}

/// Each count to browse by.
pub fn facets(facets: &Facets) -> impl Iterator<Item = Value> {
    let Facets { groups, classes, brands, suppliers, .. } = facets;
    let lists = [("group", groups), ("class", classes), ("brand", brands), ("supplier", suppliers)];
    lists.into_iter().flat_map(|(facet, list)| {
        list.iter().map(move |it| json!({"facet": facet, "name": it.name, "count": it.count}))
    })
}
