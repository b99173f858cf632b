//! A row is a component design: it realizes a specification, and a product realizes it.

use keelhub_model::{RawRecord, realization};
use keelhub_proto::{
    Kind,
    extension::{self, RealizationRole},
    model,
    v1::record::Entity,
};

use super::{Definition, MAIN, Others, Rows, project, specification};
use crate::table::{
    Role,
    gather::{Gatherer, Link, Table},
    item::Item,
    key,
    records::{Mapper, entity},
    reference, tree,
};

pub(super) const DEFINITION: Definition = Definition {
    name: "design",
    words: "designs ontwerp entwurf konstruktion",
    entity: Kind::ComponentDesign,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Specification,
        Role::Product,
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

const PROPERTIES: Link = Link::properties(Kind::ComponentDesignPropertyRelation);
const FUNCTIONS: Link =
    Link::new(Kind::FunctionDesignComponentDesignRelation, "realizer", "realized");
const REALIZED: Link = Link::new(Kind::Realization, "realizer", "realized").only(is_selected);
#[rustfmt::skip]
const LINKS: &[(Role, Link)] = &[
    (Role::Specification, REALIZED.to_items(Kind::ComponentSpecification)),
    (Role::Product, REALIZED.reversed().to_items(Kind::Product)),
    (Role::Function, FUNCTIONS),
    (Role::Class, Link::new(Kind::ClassAssignment, "item", "product_class")),
    (Role::Group, Link::new(Kind::ComponentDesignComponentGroupRelation, "collected", "collector")),
    (Role::System, Link::new(Kind::ComponentDesignSystemRelation, "collected", "collector")),
    (Role::Zone, Link::new(Kind::ComponentDesignZoneRelation, "located", "locator")),
    (Role::Compartment, Link::new(Kind::ComponentDesignCompartmentRelation, "located", "locator")),
    (Role::Parent, Link::new(Kind::ComponentDesignCompositionRelation, "part", "whole").to_items(Kind::ComponentDesign)),
    (Role::Document, Link::new(Kind::ComponentDesignDocumentRelation, "described", "description")),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), String> {
    let ((id, name, description), is_owned_by) = (row.heading(), owner(mapper));
    let description = description.unwrap_or_default();
    mapper.item(entity!(model::ComponentDesign { is_owned_by, id, name, description }));

    let motivation = row.get(Role::Motivation).map(|text| {
        // Name and text must be unique together, and a specification may have this id and text.
        let (key, name) = (key::motivation(mapper.key), mapper.key.to_owned());
        mapper.give(key.clone(), entity!(model::Motivation { name, motivation: text.into() }));
        key
    });
    for (role, cell) in &row.cells {
        if *role == Role::Class {
            specification::classify(mapper, cell)?;
        } else if let Some(relation) = relation(mapper, *role, cell, motivation.as_deref())? {
            mapper.relation(*role, cell, relation);
        }
    }
    mapper.properties(row, |is_property_for, has_property| {
        entity!(model::ComponentDesignPropertyRelation {
            is_property_for,
            has_property,
            motivation: motivation.clone()
        })
    });
    Ok(())
}

fn relation(
    mapper: &mut Mapper<'_>,
    role: Role,
    cell: &str,
    motivation: Option<&str>,
) -> Result<Option<Entity>, String> {
    let item = mapper.key.to_owned();
    Ok(Some(match role {
        Role::Specification => {
            selection(reference::parse(Kind::ComponentSpecification, cell)?, item, motivation)
        }
        Role::Product => selection(item, reference::parse(Kind::Product, cell)?, motivation),
        Role::Function => entity!(model::FunctionDesignComponentDesignRelation {
            realizer: item,
            realized: function(mapper, cell),
            motivation: motivation.map(str::to_owned)
        }),
        Role::Group => entity!(model::ComponentDesignComponentGroupRelation {
            collected: item,
            collector: tree::COMPONENT_GROUPS.path(mapper, cell)?.key
        }),
        Role::System => entity!(model::ComponentDesignSystemRelation {
            collected: item,
            collector: tree::SYSTEMS.path(mapper, cell)?.key
        }),
        Role::Zone => entity!(model::ComponentDesignZoneRelation {
            located: item,
            locator: tree::ZONES.path(mapper, cell)?.key
        }),
        Role::Compartment => entity!(model::ComponentDesignCompartmentRelation {
            located: item,
            locator: tree::COMPARTMENTS.path(mapper, cell)?.key
        }),
        Role::Parent => entity!(model::ComponentDesignCompositionRelation {
            part: item,
            whole: reference::parse(DEFINITION.entity, cell)?
        }),
        Role::Document => entity!(model::ComponentDesignDocumentRelation {
            described: item,
            description: mapper.document(cell)
        }),
        _ => return Ok(None),
    }))
}

fn selection(need: String, choice: String, motivation: Option<&str>) -> Entity {
    let (role, motivation) = (RealizationRole::Selected.into(), motivation.map(str::to_owned));
    entity!(extension::Realization { realized: need, realizer: choice, role, motivation })
}

/// A cell has no way to say that something is only a candidate.
fn is_selected(relation: &RawRecord) -> bool {
    realization::role(relation) == Some(RealizationRole::Selected)
}

fn owner(mapper: &mut Mapper<'_>) -> String {
    project::model(mapper, Kind::ProductDesignModel, || {
        entity!(model::ProductDesignModel { id: MAIN.into(), name: MAIN.into() })
    })
}

fn function(mapper: &mut Mapper<'_>, name: &str) -> String {
    let is_owned_by = owner(mapper);
    mapper.share(key::shared(Kind::FunctionDesign, name), || {
        entity!(model::FunctionDesign { is_owned_by, id: name.into(), name: name.into() })
    })
}

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    vec![specification::motivated(blank, DEFINITION.entity, LINKS, FUNCTIONS, PROPERTIES)]
}
