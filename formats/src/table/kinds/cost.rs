//! A row is a node of an estimate. All its properties are commercial, and its numbers are exact.

use keelhub_proto::{Kind, model};

use super::{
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

pub(super) const MAPPING: Mapping = Mapping { refers_to: &[], reader: || Box::new(read), export };

const PROPERTIES: Link = Link::new(Kind::CostNodePropertyRelation, "cost_node", "property");
#[rustfmt::skip]
const LINKS: &[(Role, Link)] = &[
    (Role::Parent, Link::new(Kind::CostNodeCompositionRelation, "part", "whole").to_items(Kind::CostNode)),
    (Role::Component, Link::new(Kind::CostNodeComponentRelation, "cost_node", "component").to_items(Kind::ComponentDesign)),
    (Role::Activity, Link::new(Kind::CostNodeActivityRelation, "cost_node", "activity").to_items(Kind::Activity)),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let ((id, name, description), is_owned_by) = (row.id_name_description(), owner(mapper));
    mapper.item(entity!(model::CostNode { id, name, description, is_owned_by }));
    for (role, cell) in &row.cells {
        let cost_node = mapper.key.to_owned();
        let relation = match role {
            Role::Parent => entity!(model::CostNodeCompositionRelation {
                part: cost_node,
                whole: reference::parse(Kind::CostNode, cell)?
            }),
            Role::Component => entity!(model::CostNodeComponentRelation {
                cost_node,
                component: reference::parse(Kind::ComponentDesign, cell)?
            }),
            Role::Activity => entity!(model::CostNodeActivityRelation {
                cost_node,
                activity: reference::parse(Kind::Activity, cell)?
            }),
            _ => continue,
        };
        mapper.relation(*role, cell, relation);
    }
    mapper.properties(row, |cost_node, property| {
        entity!(model::CostNodePropertyRelation { cost_node, property })
    });
    Ok(())
}

fn owner(mapper: &mut Mapper<'_>) -> String {
    let key = key::shared(Kind::ProductCostModel, MAIN);
    if mapper.shared.has(&key) {
        return key;
    }
    let is_owned_by = project::required(mapper);
    mapper.share(key, || {
        entity!(model::ProductCostModel { id: MAIN.into(), name: MAIN.into(), is_owned_by })
    })
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone();
    let rows = exporter.items(Kind::CostNode, LINKS, Some(PROPERTIES));
    if let Some(implied) = exporter.index.get(&key::shared(Kind::Project, MAIN))
        && !rows.is_empty()
    {
        exporter.mention(implied, MAIN);
    }
    vec![exporter.table(rows)]
}
