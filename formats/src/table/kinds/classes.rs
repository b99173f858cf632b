//! A row is a product class.

use keelhub_proto::{Kind, model};

use super::{Definition, HIERARCHY_HINTS, Others, Rows};
use crate::{
    Reason,
    table::{
        Role,
        gather::{Gatherer, Link, Table},
        item::Item,
        records::{Mapper, entity},
    },
};

pub(super) const DEFINITION: Definition = Definition {
    name: "classes",
    words: "klassen productklassen produktklassen",
    entity: Kind::ProductClass,
    roles: &[Role::Id, Role::Name, Role::Description, Role::Parent, Role::Aliases],
    hints: HIERARCHY_HINTS,
    rows: Rows::Entries,
    others: Others::Properties,
    refers_to: &[Kind::ProductClass],
    reader: || Box::new(read),
    gather,
};

const PROPERTIES: Link = Link::properties(Kind::ProductClassPropertyRelation);
const PARENTS: Link =
    Link::new(Kind::ProductClassSpecializationRelation, "is_subclass", "is_superclass");

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let (id, name, description) = row.heading();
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

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    let mut gatherer = blank.clone().by_id();
    let rows = gatherer.items(Kind::ProductClass, &[(Role::Parent, PARENTS)], Some(PROPERTIES));
    vec![gatherer.table(rows)]
}
