//! A row is a product class.

use keelhub_proto::{Kind, model};

use super::mapping::Mapping;
use crate::{
    Reason, Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            link::Link,
            mapper::Mapper,
        },
        schema::item::Item,
    },
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::ProductClass], reader: || Box::new(read), export };

const PROPERTIES: Link = Link::properties(Kind::ProductClassPropertyRelation);
const PARENTS: Link =
    Link::new(Kind::ProductClassSpecializationRelation, "is_subclass", "is_superclass");

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let (id, name, description) = row.id_name_description();
    let aliases = row.all(Role::Aliases).map(str::to_owned).collect();
    mapper.item(entity!(model::ProductClass { id: Some(id), name, description, aliases }));
    for parent in row.all(Role::Parent) {
        let parent = mapper.parent(Kind::ProductClass, parent)?;
        let relation = entity!(model::ProductClassSpecializationRelation {
            is_superclass: parent.key,
            is_subclass: mapper.key.to_owned()
        });
        mapper.relation(Role::Parent, &parent.id, relation);
    }
    mapper.properties(row, |is_property_for, has_property| {
        entity!(model::ProductClassPropertyRelation { is_property_for, has_property })
    });
    Ok(())
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone().by_id();
    let rows = exporter.items(Kind::ProductClass, &[(Role::Parent, PARENTS)], Some(PROPERTIES));
    vec![exporter.table(rows)]
}
