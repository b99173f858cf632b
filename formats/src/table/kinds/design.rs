//! A row is a component design: it realizes a specification, and a product realizes it.

use keelhub_model::{RawRecord, realization};
use keelhub_proto::{
    Kind,
    extension::{self, RealizationRole},
    model,
    v1::record::Entity,
};

use super::{
    component::{self, RelationColumn, relation_columns},
    mapping::{MAIN, Mapping},
    project,
};
use crate::{
    Reason, Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            link::Link,
            mapper::Mapper,
        },
        schema::{item::Item, reference},
    },
    table_schema::key,
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::ProductClass], reader: || Box::new(read), export };

const PROPERTIES: Link = Link::properties(Kind::ComponentDesignPropertyRelation);
const FUNCTIONS: Link =
    Link::new(Kind::FunctionDesignComponentDesignRelation, "realizer", "realized");
const REALIZED: Link = Link::new(Kind::Realization, "realizer", "realized").only(is_selected);
const LINKS: &[(Role, Link)] = &[
    (Role::Specification, REALIZED.to_items(Kind::ComponentSpecification)),
    (Role::Product, REALIZED.reversed().to_items(Kind::Product)),
    (Role::Function, FUNCTIONS),
];
const RELATION_COLUMNS: &[RelationColumn] = relation_columns! {
    Group = ComponentDesignComponentGroupRelation { collected, collector };
    System = ComponentDesignSystemRelation { collected, collector };
    Zone = ComponentDesignZoneRelation { located, locator };
    Compartment = ComponentDesignCompartmentRelation { located, locator };
    Parent = ComponentDesignCompositionRelation { part, whole };
    Document = ComponentDesignDocumentRelation { described, description };
};

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let ((id, name, description), is_owned_by) = (row.id_name_description(), owner(mapper));
    let description = description.unwrap_or_default();
    mapper.item(entity!(model::ComponentDesign { is_owned_by, id, name, description }));

    let motivation = row.get(Role::Motivation).map(|text| {
        // Name and text must be unique together, and a specification may have this id and text.
        let (key, name) = (key::motivation(mapper.key), mapper.key.to_owned());
        mapper.emit(key.clone(), entity!(model::Motivation { name, motivation: text.into() }));
        key
    });
    for (role, cell) in &row.cells {
        match relation(mapper, *role, cell, motivation.as_deref())? {
            Some(relation) => mapper.relation(*role, cell, relation),
            None => component::relate_cell(
                mapper,
                Kind::ComponentDesign,
                RELATION_COLUMNS,
                *role,
                cell,
            )?,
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

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    vec![component::motivated(
        template,
        Kind::ComponentDesign,
        LINKS,
        RELATION_COLUMNS,
        FUNCTIONS,
        PROPERTIES,
    )]
}
