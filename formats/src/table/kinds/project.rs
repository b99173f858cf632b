//! The one row is a project with its contract. All tables' models and activities belong to it.

use keelhub_model::keys;
use keelhub_proto::{Kind, extension, model, v1::record::Entity};

use super::mapping::{MAIN, Mapping, RowReader};
use crate::{
    Reason, Remedy, Role,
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
    text::quote,
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::Project], reader: || Box::new(Project), export };

const PROPERTIES: Link = Link::new(Kind::PropertyAssignment, "item", "property");
const DOCUMENTS: Link = Link::new(Kind::DocumentAssignment, "item", "document");
const CONTRACTS: Link = Link::new(Kind::ProjectContractRelation, "described", "description");
const MEMBERS: [Link; 2] = [
    Link::new(Kind::ProjectModelRelation, "project", "model"),
    Link::new(Kind::ProjectActivityRelation, "project", "activity"),
];

struct Project;

impl RowReader for Project {
    fn row(&mut self, mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
        if let Some(other) = mapper.directory.all(Kind::Project).find(|it| it.key != mapper.key) {
            let message =
                format!("there is also the project {}, and tables hold one", quote(&other.id));
            return Err(Reason::new(message, Remedy::KeepOneProject));
        }
        let (id, name, description) = row.id_name_description();
        mapper.item(entity!(model::Project { id, name, description }));
        contract(mapper, row)?;
        for cell in row.all(Role::Document) {
            let (item, document) = (mapper.key.to_owned(), mapper.document(cell));
            let relation = entity!(extension::DocumentAssignment { item, document });
            mapper.relation(Role::Document, cell, relation);
        }
        mapper.properties(row, |item, property| {
            entity!(extension::PropertyAssignment { item, property })
        });
        Ok(())
    }

    /// A merge can bring the project after its models.
    fn finish(&mut self, mapper: &mut Mapper<'_>) {
        for kind in [Kind::ProductSpecificationModel, Kind::ProductDesignModel] {
            let model = key::shared(kind, MAIN);
            if mapper.shared.has(&model) {
                add_model(mapper, &model);
            }
        }
    }
}

fn contract(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), String> {
    let (name, description) = (row.get(Role::ContractName), row.get(Role::ContractDescription));
    let Some(id) = row.get(Role::Contract).or(name) else {
        let fault = "the contract has only a description; add its id in a column \"contract\"";
        return description.map_or(Ok(()), |_| Err(fault.into()));
    };
    // Beneath the project's key, a merge replaces it with the project.
    let key = key::owned(mapper.key, Role::Contract, id);
    let contract = entity!(model::Contract {
        id: id.into(),
        name: name.unwrap_or(id).into(),
        description: description.map(str::to_owned)
    });
    let relation = entity!(model::ProjectContractRelation {
        described: mapper.key.to_owned(),
        description: key.clone()
    });
    mapper.emit(keys::link(&key), relation);
    mapper.emit(key, contract);
    Ok(())
}

/// The key of the project, if the files or the version that they are merged into have just one.
fn only(mapper: &Mapper<'_>) -> Option<String> {
    let mut projects = mapper.directory.all(Kind::Project);
    projects.next().filter(|_| projects.next().is_none()).map(|project| project.key.clone())
}

/// The key of the project. If there is not exactly one, a placeholder is emitted.
pub(super) fn required(mapper: &mut Mapper<'_>) -> String {
    only(mapper).unwrap_or_else(|| {
        mapper.share(key::shared(Kind::Project, MAIN), || {
            entity!(model::Project { id: MAIN.into(), name: MAIN.into() })
        })
    })
}

/// Emits the model that owns a table's items, as a part of the project. Returns its key.
pub(super) fn model(mapper: &mut Mapper<'_>, kind: Kind, new: impl FnOnce() -> Entity) -> String {
    let key = key::shared(kind, MAIN);
    if !mapper.shared.has(&key) {
        mapper.share(key.clone(), new);
        add_model(mapper, &key);
    }
    key
}

fn add_model(mapper: &mut Mapper<'_>, model: &str) {
    if let Some(project) = only(mapper) {
        mapper.share(membership(model), || {
            entity!(extension::ProjectModelRelation { project, model: model.into() })
        });
    }
}

/// Makes the row's activity a part of the project, if there is one.
pub(super) fn add_activity(mapper: &mut Mapper<'_>) {
    if let Some(project) = only(mapper) {
        let relation =
            entity!(model::ProjectActivityRelation { project, activity: mapper.key.to_owned() });
        mapper.emit(membership(mapper.key), relation);
    }
}

fn membership(member: &str) -> String {
    keys::part(member, Kind::Project.name())
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone();
    let index = exporter.index;
    let Some(project) = index.of_kind(Kind::Project).next() else { return Vec::new() };
    let key = project.key();
    let mut row = exporter.item(project, &[(Role::Document, DOCUMENTS)], Some(PROPERTIES));
    if let Some((relation, contract)) = index.related(key, CONTRACTS).next() {
        exporter.mark_exported(relation);
        exporter.mark_exported(contract);
        for (role, attribute) in [
            (Role::Contract, "id"),
            (Role::ContractName, "name"),
            (Role::ContractDescription, "description"),
        ] {
            row.cells.extend(contract.text(attribute).map(|text| (role, text.to_owned())));
        }
    }
    for (relation, _) in MEMBERS.iter().flat_map(|link| index.related(key, *link)) {
        exporter.mark_exported(relation);
    }
    vec![exporter.table(vec![(key.to_owned(), row)])]
}
