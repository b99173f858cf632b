//! A row is a product.

use keelhub_proto::{Kind, extension, model};

use super::{Definition, Others, Rows};
use crate::{
    Reason,
    table::{
        Role,
        gather::{Gatherer, Link, Table},
        item::Item,
        records::{Mapper, entity},
        tree,
    },
};

pub(super) const DEFINITION: Definition = Definition {
    name: "catalog",
    words: "catalogue catalogus katalog",
    entity: Kind::Product,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Class,
        Role::Group,
        Role::Brand,
        Role::Price,
        Role::Currency,
        Role::Document,
    ],
    hints: &[],
    rows: Rows::Items,
    others: Others::Properties,
    refers_to: &[Kind::ProductClass, Kind::ProductGroup],
    reader: || Box::new(read),
    gather,
};

pub(super) const PROPERTIES: Link = Link::properties(Kind::ProductPropertyRelation);
const LINKS: &[(Role, Link)] = &[
    (Role::Class, Link::new(Kind::ProductProductClassRelation, "is_classified", "is_classifier")),
    (Role::Group, Link::new(Kind::ProductProductGroupRelation, "is_grouped", "is_group")),
    (Role::Document, Link::new(Kind::DocumentAssignment, "item", "document")),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let (id, name, description) = row.heading();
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
                let group = tree::PRODUCT_GROUPS.path(mapper, cell)?;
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

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    let mut gatherer = blank.clone();
    let rows = gatherer.items(Kind::Product, LINKS, Some(PROPERTIES));
    vec![gatherer.table(rows)]
}
