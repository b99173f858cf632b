//! A row is a product.

use keelhub_proto::{Kind, extension, model};

use super::mapping::Mapping;
use crate::{
    Reason, Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            link::Link,
            mapper::Mapper,
            tree,
        },
        schema::item::Item,
    },
};

pub(super) const MAPPING: Mapping = Mapping {
    refers_to: &[Kind::ProductClass, Kind::ProductGroup],
    reader: || Box::new(read),
    export,
};

pub(super) const PROPERTIES: Link = Link::properties(Kind::ProductPropertyRelation);
const LINKS: &[(Role, Link)] = &[
    (Role::Class, Link::new(Kind::ProductProductClassRelation, "is_classified", "is_classifier")),
    (Role::Group, Link::new(Kind::ProductProductGroupRelation, "is_grouped", "is_group")),
    (Role::Document, Link::new(Kind::DocumentAssignment, "item", "document")),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let (id, name, description) = row.id_name_description();
    mapper.item(entity!(model::Product { id, name, description }));
    for (role, cell) in &row.cells {
        let item = mapper.key.to_owned();
        let (target, relation) = match role {
            Role::Class => {
                let class = mapper.class(cell)?;
                (
                    class.id,
                    entity!(model::ProductProductClassRelation {
                        is_classified: item,
                        is_classifier: class.key
                    }),
                )
            }
            Role::Group => {
                let group = mapper.node(&tree::PRODUCT_GROUPS, cell)?;
                let (is_grouped, is_group) = (item, group.key);
                (group.id, entity!(model::ProductProductGroupRelation { is_grouped, is_group }))
            }
            Role::Document => {
                let document = mapper.document(cell);
                (cell.clone(), entity!(extension::DocumentAssignment { item, document }))
            }
            _ => continue,
        };
        mapper.relation(*role, &target, relation);
    }
    mapper.properties(row, |is_property_for, has_property| {
        entity!(model::ProductPropertyRelation { is_property_for, has_property })
    });
    Ok(())
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone();
    let rows = exporter.items(Kind::Product, LINKS, Some(PROPERTIES));
    vec![exporter.table(rows)]
}
