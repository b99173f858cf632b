//! A row is a product group. The model gives a group no aliases, so they are those of a term.

use keelhub_proto::{Kind, model};

use super::{mapping::Mapping, terms};
use crate::{
    Reason, Role,
    table::{
        records::{
            directory::Entry,
            entity::entity,
            exporter::{ExportedTable, Exporter},
            mapper::Mapper,
            tree::PRODUCT_GROUPS,
        },
        schema::{item::Item, path},
    },
    table_schema::key,
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::ProductGroup], reader: || Box::new(read), export };

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let group = Entry::of(mapper.key, row);
    let (id, name) = (group.id.clone(), group.name.clone());
    let description = row.get(Role::Description).map(str::to_owned);
    mapper.item(entity!(model::ProductGroup { id, name, description }));
    for parent in &group.parents {
        let is_path = parent.contains('>') || path::upper(&group.id) == Some(parent);
        let upper = if is_path && !mapper.directory.has_id(Kind::ProductGroup, parent) {
            mapper.node(&PRODUCT_GROUPS, &path::normalize(parent)?)?
        } else {
            mapper.parent(Kind::ProductGroup, parent)?
        };
        mapper.join(&PRODUCT_GROUPS, &upper, &group);
    }
    if row.get(Role::Aliases).is_some() {
        terms::emit(mapper, &group.name, row);
    }
    Ok(())
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone().by_id();
    let mut rows = exporter.items(Kind::ProductGroup, &[(Role::Parent, PRODUCT_GROUPS.up)], None);
    for (_, item) in &mut rows {
        let name = item.get(Role::Name).unwrap_or_default();
        if let Some(term) = exporter.index.get(&key::shared(Kind::Term, name)) {
            terms::add_aliases(&mut exporter, term, item);
        }
    }
    vec![exporter.table(rows)]
}
