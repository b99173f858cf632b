//! The properties of the products that a search found.

use keelhub_model::words::fold;
use keelhub_proto::v1::{Hit, HitProperty, record::Entity};

use crate::text;

/// The values of the properties with this [folded](fold) name. Curves are left out, since no
/// condition compares them.
pub fn values(hit: &Hit, folded: &str) -> String {
    let named = hit.properties.iter().filter(|it| fold(&it.name) == folded && !is_curve(it));
    text::list(named.map(|property| &property.text))
}

/// Whether the property is a table of points.
pub fn is_curve(property: &HitProperty) -> bool {
    let entity = property.record.as_ref().and_then(|record| record.entity.as_ref());
    matches!(entity, Some(Entity::TableProperty(_)))
}
