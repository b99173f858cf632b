//! A row is a component specification, and its properties are requirements.

use keelhub_proto::{Kind, extension, model, v1::record::Entity};

use super::{Definition, MAIN, Others, Rows, project};
use crate::table::{
    Role,
    gather::{Gatherer, Link, Table},
    item::Item,
    key,
    records::{Mapper, entity},
    reference, tree,
};

pub(super) const DEFINITION: Definition = Definition {
    name: "specification",
    words: "specifications spec requirements specificatie specificaties bestek spezifikation \
            spezifikationen lastenheft",
    entity: Kind::ComponentSpecification,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Function,
        Role::Class,
        Role::Group,
        Role::System,
        Role::Zone,
        Role::Compartment,
        Role::Parent,
        Role::Motivation,
        Role::Document,
    ],
    hints: &[],
    rows: Rows::Items,
    others: Others::Properties,
    refers_to: &[Kind::ProductClass],
    reader: || Box::new(read),
    gather,
};

const PROPERTIES: Link = Link::properties(Kind::ComponentSpecificationPropertyRelation);
const FUNCTIONS: Link =
    Link::new(Kind::FunctionSpecificationComponentSpecificationRelation, "realizer", "realized");
#[rustfmt::skip]
const LINKS: &[(Role, Link)] = &[
    (Role::Function, FUNCTIONS),
    (Role::Class, Link::new(Kind::ClassAssignment, "item", "product_class")),
    (Role::Group, Link::new(Kind::ComponentSpecificationComponentGroupRelation, "is_grouped", "is_group")),
    (Role::System, Link::new(Kind::ComponentSpecificationSystemRelation, "is_container", "is_contained")),
    (Role::Zone, Link::new(Kind::ComponentSpecificationZoneRelation, "is_collected", "is_collector")),
    (Role::Compartment, Link::new(Kind::ComponentSpecificationCompartmentRelation, "located", "locator")),
    (Role::Parent, Link::new(Kind::ComponentSpecificationCompositionRelation, "part", "whole").to_items(Kind::ComponentSpecification)),
    (Role::Document, Link::new(Kind::ComponentSpecificationDocumentRelation, "described", "description")),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), String> {
    let ((id, name, description), is_owned_by) = (row.heading(), owner(mapper));
    mapper.item(entity!(model::ComponentSpecification { is_owned_by, id, name, description }));

    let text = row.get(Role::Motivation);
    // The model requires a motivation on the relation to a function.
    if text.or(row.get(Role::Function)).is_some() {
        // Name and text must be unique together, so the name tells variants apart.
        let name = mapper.key.split_once('/').map_or(mapper.key, |(_, rest)| rest).to_owned();
        let motivation = text.unwrap_or_default().to_owned();
        mapper.give(key::motivation(mapper.key), entity!(model::Motivation { name, motivation }));
    }
    for (role, cell) in &row.cells {
        if *role == Role::Class {
            classify(mapper, cell)?;
        } else if let Some(relation) = relation(mapper, *role, cell)? {
            mapper.relation(*role, cell, relation);
        }
    }
    let motivation = text.map(|_| key::motivation(mapper.key));
    mapper.properties(row, |is_property_for, has_property| {
        entity!(model::ComponentSpecificationPropertyRelation {
            is_property_for,
            has_property,
            property_motivation: motivation.clone()
        })
    });
    Ok(())
}

/// Puts the row's item in the class that a cell names.
pub(super) fn classify(mapper: &mut Mapper<'_>, cell: &str) -> Result<(), String> {
    let class = mapper.class(cell)?;
    let (item, product_class) = (mapper.key.to_owned(), class.key);
    let relation = entity!(extension::ClassAssignment { item, product_class });
    mapper.relation(Role::Class, &class.id, relation);
    Ok(())
}

fn relation(mapper: &mut Mapper<'_>, role: Role, cell: &str) -> Result<Option<Entity>, String> {
    let item = mapper.key.to_owned();
    Ok(Some(match role {
        Role::Group => entity!(model::ComponentSpecificationComponentGroupRelation {
            is_grouped: item,
            is_group: tree::COMPONENT_GROUPS.path(mapper, cell)?.key
        }),
        Role::System => entity!(model::ComponentSpecificationSystemRelation {
            is_container: item,
            is_contained: tree::SYSTEMS.path(mapper, cell)?.key
        }),
        Role::Zone => entity!(model::ComponentSpecificationZoneRelation {
            is_collected: item,
            is_collector: tree::ZONES.path(mapper, cell)?.key
        }),
        Role::Compartment => entity!(model::ComponentSpecificationCompartmentRelation {
            located: item,
            locator: tree::COMPARTMENTS.path(mapper, cell)?.key
        }),
        Role::Parent => entity!(model::ComponentSpecificationCompositionRelation {
            part: item,
            whole: reference::parse(DEFINITION.entity, cell)?
        }),
        Role::Function => entity!(model::FunctionSpecificationComponentSpecificationRelation {
            realizer: item,
            realized: function(mapper, cell),
            motivation: key::motivation(mapper.key)
        }),
        Role::Document => entity!(model::ComponentSpecificationDocumentRelation {
            described: item,
            description: mapper.document(cell)
        }),
        _ => return Ok(None),
    }))
}

fn owner(mapper: &mut Mapper<'_>) -> String {
    project::model(mapper, Kind::ProductSpecificationModel, || {
        entity!(model::ProductSpecificationModel { id: MAIN.into(), name: MAIN.into() })
    })
}

fn function(mapper: &mut Mapper<'_>, name: &str) -> String {
    let is_owned_by = owner(mapper);
    mapper.share(key::shared(Kind::FunctionSpecification, name), || {
        entity!(model::FunctionSpecification { is_owned_by, id: name.into(), name: name.into() })
    })
}

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    vec![motivated(blank, DEFINITION.entity, LINKS, FUNCTIONS, PROPERTIES)]
}

/// A table of items, each with the motivation that its functions and properties cite.
pub(super) fn motivated(
    blank: &Gatherer<'_>,
    kind: Kind,
    links: &[(Role, Link)],
    functions: Link,
    properties: Link,
) -> Table {
    let mut gatherer = blank.clone();
    let index = gatherer.index;
    let mut rows = gatherer.items(kind, links, Some(properties));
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
