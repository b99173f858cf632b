//! A row is a component specification, and its properties are requirements.

use keelhub_proto::{Kind, model};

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
        schema::item::Item,
    },
    table_schema::key,
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::ProductClass], reader: || Box::new(read), export };

const PROPERTIES: Link = Link::properties(Kind::ComponentSpecificationPropertyRelation);
const FUNCTIONS: Link =
    Link::new(Kind::FunctionSpecificationComponentSpecificationRelation, "realizer", "realized");
const LINKS: &[(Role, Link)] = &[(Role::Function, FUNCTIONS)];
const RELATION_COLUMNS: &[RelationColumn] = relation_columns! {
    Group = ComponentSpecificationComponentGroupRelation { is_grouped, is_group };
    System = ComponentSpecificationSystemRelation { is_container, is_contained };
    Zone = ComponentSpecificationZoneRelation { is_collected, is_collector };
    Compartment = ComponentSpecificationCompartmentRelation { located, locator };
    Parent = ComponentSpecificationCompositionRelation { part, whole };
    Document = ComponentSpecificationDocumentRelation { described, description };
};

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let ((id, name, description), is_owned_by) = (row.id_name_description(), owner(mapper));
    mapper.item(entity!(model::ComponentSpecification { is_owned_by, id, name, description }));

    let text = row.get(Role::Motivation);
    // The model requires a motivation on the relation to a function.
    if text.or(row.get(Role::Function)).is_some() {
        // Name and text must be unique together, so the name tells variants apart.
        let name = mapper.key.split_once('/').map_or(mapper.key, |(_, rest)| rest).to_owned();
        let motivation = text.unwrap_or_default().to_owned();
        mapper.emit(key::motivation(mapper.key), entity!(model::Motivation { name, motivation }));
    }
    for (role, cell) in &row.cells {
        if *role == Role::Function {
            let relation = entity!(model::FunctionSpecificationComponentSpecificationRelation {
                realizer: mapper.key.to_owned(),
                realized: function(mapper, cell),
                motivation: key::motivation(mapper.key)
            });
            mapper.relation(*role, cell, relation);
        } else {
            component::relate_cell(
                mapper,
                Kind::ComponentSpecification,
                RELATION_COLUMNS,
                *role,
                cell,
            )?;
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

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    vec![component::motivated(
        template,
        Kind::ComponentSpecification,
        LINKS,
        RELATION_COLUMNS,
        FUNCTIONS,
        PROPERTIES,
    )]
}
