//! What tables of component specifications and of component designs have in common.

use keelhub_proto::{Kind, extension, v1::record::Entity};

use crate::table::{
    Role,
    gather::{Gatherer, Link, Table},
    key,
    records::{Mapper, entity},
    reference, tree,
};

const CLASSES: Link = Link::new(Kind::ClassAssignment, "item", "product_class");

/// A column that both kinds have, each with a relation of its own.
pub(super) struct Tie {
    pub role: Role,
    pub link: Link,
    /// Makes the relation of the key of a row's item and that of what its cell names.
    pub relate: fn(String, String) -> Entity,
}

/// A [`Tie`] for each role: its relation, with the attributes for the row's item and the other end.
macro_rules! ties {
    ($($role:ident = $relation:ident { $item:ident, $other:ident };)*) => {
        &[$(Tie {
            role: Role::$role,
            link: Link::new(Kind::$relation, stringify!($item), stringify!($other)),
            relate: |$item, $other| entity!(model::$relation { $item, $other }),
        }),*]
    };
}
pub(super) use ties;

/// Gives the relation that a cell states, if it names a class or its role is among `ties`.
pub(super) fn tie(
    mapper: &mut Mapper<'_>,
    kind: Kind,
    ties: &[Tie],
    role: Role,
    cell: &str,
) -> Result<(), String> {
    let other = match role {
        Role::Class => return classify(mapper, cell),
        Role::Group => tree::COMPONENT_GROUPS.path(mapper, cell)?.key,
        Role::System => tree::SYSTEMS.path(mapper, cell)?.key,
        Role::Zone => tree::ZONES.path(mapper, cell)?.key,
        Role::Compartment => tree::COMPARTMENTS.path(mapper, cell)?.key,
        Role::Parent => reference::parse(kind, cell)?,
        Role::Document => mapper.document(cell),
        _ => return Ok(()),
    };
    if let Some(tie) = ties.iter().find(|tie| tie.role == role) {
        let relation = (tie.relate)(mapper.key.to_owned(), other);
        mapper.relation(role, cell, relation);
    }
    Ok(())
}

/// Puts the row's item in the class that a cell names.
fn classify(mapper: &mut Mapper<'_>, cell: &str) -> Result<(), String> {
    let class = mapper.class(cell)?;
    let (item, product_class) = (mapper.key.to_owned(), class.key);
    let relation = entity!(extension::ClassAssignment { item, product_class });
    mapper.relation(Role::Class, &class.id, relation);
    Ok(())
}

/// A table of items, each with the motivation that its functions and properties cite.
pub(super) fn motivated(
    blank: &Gatherer<'_>,
    kind: Kind,
    own: &[(Role, Link)],
    ties: &[Tie],
    functions: Link,
    properties: Link,
) -> Table {
    let shared = ties.iter().map(|tie| {
        (tie.role, if tie.role == Role::Parent { tie.link.to_items(kind) } else { tie.link })
    });
    let links: Vec<_> = own.iter().copied().chain([(Role::Class, CLASSES)]).chain(shared).collect();
    let mut gatherer = blank.clone();
    let index = gatherer.index;
    let mut rows = gatherer.items(kind, &links, Some(properties));
    for (key, item) in &mut rows {
        let relations = index.related(key, functions).chain(index.related(key, properties));
        let mut cited = relations.filter_map(|(relation, _)| {
            index.get(relation.text("motivation").or(relation.text("property_motivation"))?)
        });
        if let Some(motivation) = index.get(&key::motivation(key)).or_else(|| cited.next()) {
            gatherer.hold(motivation);
            let text = motivation.text("motivation").filter(|text| !text.is_empty());
            item.cells.extend(text.map(|text| (Role::Motivation, text.to_owned())));
        }
    }
    gatherer.table(rows)
}
