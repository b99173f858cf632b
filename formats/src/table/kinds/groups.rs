//! A row is a product group. The model gives a group no aliases, so they are those of a term.

use keelhub_proto::{Kind, model};

use super::{Definition, HIERARCHY_HINTS, Others, Rows, terms};
use crate::{
    Reason,
    table::{
        Role,
        directory::Entry,
        gather::{Gatherer, Table},
        item::Item,
        key,
        records::{Mapper, entity},
        row,
        tree::{self, PRODUCT_GROUPS},
    },
};

pub(super) const DEFINITION: Definition = Definition {
    name: "groups",
    words: "categories groepen productgroepen gruppen produktgruppen warengruppen",
    entity: Kind::ProductGroup,
    roles: &[Role::Id, Role::Name, Role::Description, Role::Parent, Role::Aliases],
    hints: HIERARCHY_HINTS,
    rows: Rows::Entries,
    others: Others::LeftOut,
    refers_to: &[Kind::ProductGroup],
    reader: || Box::new(read),
    gather,
};

fn read(mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
    let group = Entry::of(mapper.key, row);
    let (id, name) = (group.id.clone(), group.name.clone());
    let description = row.get(Role::Description).map(str::to_owned);
    mapper.item(entity!(model::ProductGroup { id, name, description }));
    for parent in &group.parents {
        let is_path = parent.contains('>') || tree::upper(&group.id) == Some(parent);
        let upper = if is_path && !mapper.directory.has_id(Kind::ProductGroup, parent) {
            PRODUCT_GROUPS.path(mapper, &row::path(parent)?)?
        } else {
            mapper.parent(Kind::ProductGroup, parent)?
        };
        PRODUCT_GROUPS.join(mapper, &upper, &group);
    }
    if row.get(Role::Aliases).is_some() {
        terms::give(mapper, &group.name, row);
    }
    Ok(())
}

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    let mut gatherer = blank.clone().by_id();
    let mut rows = gatherer.items(Kind::ProductGroup, &[(Role::Parent, PRODUCT_GROUPS.up)], None);
    for (_, item) in &mut rows {
        let name = item.get(Role::Name).unwrap_or_default();
        if let Some(term) = gatherer.index.get(&key::shared(Kind::Term, name)) {
            terms::add_aliases(&mut gatherer, term, item);
        }
    }
    vec![gatherer.table(rows)]
}
