//! A row is an activity: work that turns products into others.

use keelhub_model::units::Unit;
use keelhub_proto::{
    Kind,
    model::{self, value_expression::Value as Scalar},
    v1::record::Entity,
};

use super::{mapping::Mapping, project};
use crate::{
    Reason, Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            link::Link,
            mapper::Mapper,
        },
        schema::{
            item::{Item, Property, Value},
            measure::Measure,
            reference,
        },
    },
    table_schema::key,
};

pub(super) const MAPPING: Mapping = Mapping { refers_to: &[], reader: || Box::new(read), export };

#[rustfmt::skip]
const LINKS: &[(Role, Link)] = &[
    (Role::Parent, Link::new(Kind::ActivityDecompositionRelation, "part", "whole").to_items(Kind::Activity)),
    (Role::Type, Link::new(Kind::ActivityActivityTypeRelation, "activity", "activity_type")),
    (Role::Input, Link::new(Kind::ActivityInputRelation, "activity", "input").to_items(Kind::Product)),
    (Role::Output, Link::new(Kind::ActivityOutputRelation, "activity", "output").to_items(Kind::Product)),
    (Role::Control, Link::new(Kind::ActivityControlRelation, "activity", "control").to_items(Kind::Product)),
    (Role::Mechanism, Link::new(Kind::ActivityMechanismRelation, "activity", "mechanism").to_items(Kind::Product)),
];

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let (identification, name, description) = row.id_name_description();
    let (duration_amount, unit) = duration(row.properties.first())?;
    let duration = mapper.unit(&unit, false);
    mapper.item(entity!(model::Activity {
        identification,
        name,
        description,
        duration,
        duration_amount
    }));
    project::add_activity(mapper);
    for (role, cell) in &row.cells {
        if let Some(relation) = relation(mapper, *role, cell)? {
            mapper.relation(*role, cell, relation);
        }
    }
    Ok(())
}

/// The model requires a unit even where there is no amount.
fn duration(cell: Option<&Property>) -> Result<(Option<f64>, Measure), String> {
    let unit = |code| Unit::from_code(code).map_or(Measure::None, Measure::Unit);
    let hour = unit("HUR");
    let Some(cell) = cell else { return Ok((None, hour)) };
    if cell.commercial {
        return Err("a duration cannot be commercial; put the hours in a cost table".into());
    }
    let is_time = match (&cell.unit, &hour) {
        (Measure::Unit(own), Measure::Unit(hour)) => {
            own.compares_with(hour) || cell.unit == unit("LH")
        }
        _ => true,
    };
    match cell.value {
        Value::One(Scalar::Real(amount)) if amount >= 0.0 && is_time => {
            Ok((Some(amount), if cell.unit == Measure::None { hour } else { cell.unit.clone() }))
        }
        _ => Err("the duration is no length of time; write one such as 8 h or 2.5 d".into()),
    }
}

fn relation(mapper: &mut Mapper<'_>, role: Role, cell: &str) -> Result<Option<Entity>, String> {
    let (activity, product) = (mapper.key.to_owned(), || reference::parse(Kind::Product, cell));
    Ok(Some(match role {
        Role::Parent => entity!(model::ActivityDecompositionRelation {
            part: activity,
            whole: reference::parse(Kind::Activity, cell)?
        }),
        Role::Type => {
            let activity_type = mapper.share(key::shared(Kind::ActivityType, cell), || {
                entity!(model::ActivityType { id: Some(cell.into()), name: cell.into() })
            });
            entity!(model::ActivityActivityTypeRelation { activity, activity_type })
        }
        Role::Input => entity!(model::ActivityInputRelation { activity, input: product()? }),
        Role::Output => entity!(model::ActivityOutputRelation { activity, output: product()? }),
        Role::Control => entity!(model::ActivityControlRelation { activity, control: product()? }),
        Role::Mechanism => {
            entity!(model::ActivityMechanismRelation { activity, mechanism: product()? })
        }
        _ => return Ok(None),
    }))
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone();
    let mut rows = exporter.items(Kind::Activity, LINKS, None);
    for (key, item) in &mut rows {
        if let Some(Entity::Activity(activity)) =
            exporter.index.get(key).and_then(|record| record.decode().entity)
            && let Some(amount) = activity.duration_amount
            && let Some(unit) = exporter.unit(&activity.duration)
        {
            let (name, value) = (Role::Duration.name().into(), Value::One(Scalar::Real(amount)));
            item.properties.push(Property { name, unit, value, commercial: false, informs: false });
        }
    }
    vec![exporter.table(rows)]
}
