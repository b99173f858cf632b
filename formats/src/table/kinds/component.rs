//! The columns that tables of component specifications and of component designs share.

use keelhub_proto::{Kind, extension, v1::record::Entity};

use crate::{
    Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            link::Link,
            mapper::Mapper,
            tree,
        },
        schema::reference,
    },
    table_schema::key,
};

const CLASSES: Link = Link::new(Kind::ClassAssignment, "item", "product_class");

/// A column that both kinds have, each with a relation of its own.
pub(super) struct RelationColumn {
    pub role: Role,
    pub link: Link,
    /// Makes the relation from the keys of a row's item and of the record that its cell names.
    pub relate: fn(String, String) -> Entity,
}

/// A [`RelationColumn`] for each role: its relation, with the attributes for the row's item and
/// the other end.
macro_rules! relation_columns {
    ($($role:ident = $relation:ident { $item:ident, $other:ident };)*) => {
        &[$(RelationColumn {
            role: Role::$role,
            link: Link::new(Kind::$relation, stringify!($item), stringify!($other)),
            relate: |$item, $other| entity!(model::$relation { $item, $other }),
        }),*]
    };
}
pub(super) use relation_columns;

/// Emits the relation that a cell states, if it names a class or its role is among `columns`.
pub(super) fn relate_cell(
    mapper: &mut Mapper<'_>,
    kind: Kind,
    columns: &[RelationColumn],
    role: Role,
    cell: &str,
) -> Result<(), String> {
    let other = match role {
        Role::Class => return classify(mapper, cell),
        Role::Group => mapper.node(&tree::COMPONENT_GROUPS, cell)?.key,
        Role::System => mapper.node(&tree::SYSTEMS, cell)?.key,
        Role::Zone => mapper.node(&tree::ZONES, cell)?.key,
        Role::Compartment => mapper.node(&tree::COMPARTMENTS, cell)?.key,
        Role::Parent => reference::parse(kind, cell)?,
        Role::Document => mapper.document(cell),
        _ => return Ok(()),
    };
    if let Some(column) = columns.iter().find(|column| column.role == role) {
        let relation = (column.relate)(mapper.key.to_owned(), other);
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
    template: &Exporter<'_>,
    kind: Kind,
    own: &[(Role, Link)],
    columns: &[RelationColumn],
    functions: Link,
    properties: Link,
) -> ExportedTable {
    let shared = columns.iter().map(|column| {
        (
            column.role,
            if column.role == Role::Parent { column.link.to_items(kind) } else { column.link },
        )
    });
    let links: Vec<_> = own.iter().copied().chain([(Role::Class, CLASSES)]).chain(shared).collect();
    let mut exporter = template.clone();
    let index = exporter.index;
    let mut rows = exporter.items(kind, &links, Some(properties));
    for (key, item) in &mut rows {
        let relations = index.related(key, functions).chain(index.related(key, properties));
        let mut cited = relations.filter_map(|(relation, _)| {
            index.get(relation.text("motivation").or(relation.text("property_motivation"))?)
        });
        if let Some(motivation) = index.get(&key::motivation(key)).or_else(|| cited.next()) {
            exporter.mark_exported(motivation);
            let text = motivation.text("motivation").filter(|text| !text.is_empty());
            item.cells.extend(text.map(|text| (Role::Motivation, text.to_owned())));
        }
    }
    exporter.table(rows)
}
