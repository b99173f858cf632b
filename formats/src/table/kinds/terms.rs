//! A row is a word of the trade, with the words that mean the same.

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, model};

use super::mapping::Mapping;
use crate::{
    Role,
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

pub(super) const MAPPING: Mapping = Mapping {
    refers_to: &[],
    reader: || {
        Box::new(|mapper: &mut Mapper<'_>, row: &Item| {
            emit(mapper, &row.id, row);
            Ok(())
        })
    },
    export,
};

const ALIASES: Link = Link::new(Kind::AliasRelation, "is_alias_for", "has_alias");

/// Emits the term of this name, with the row's aliases.
pub(super) fn emit(mapper: &mut Mapper<'_>, name: &str, row: &Item) {
    let main = term(mapper, name);
    for alias in row.all(Role::Aliases).filter(|alias| *alias != name) {
        let has_alias = term(mapper, alias);
        mapper.share(key::relation(&main, Role::Aliases, alias), || {
            entity!(model::AliasRelation { is_alias_for: main.clone(), has_alias })
        });
    }
}

fn term(mapper: &mut Mapper<'_>, name: &str) -> String {
    mapper.share(key::shared(Kind::Term, name), || {
        entity!(model::Term { id: name.into(), name: name.into() })
    })
}

/// Puts a term's aliases in a row.
pub(super) fn add_aliases<'a>(exporter: &mut Exporter<'a>, term: &'a RawRecord, row: &mut Item) {
    for (relation, alias) in exporter.index.related(term.key(), ALIASES) {
        row.cells.extend(alias.text("name").map(|name| (Role::Aliases, name.to_owned())));
        for record in [term, relation, alias] {
            exporter.mark_exported(record);
        }
    }
}

fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let mut exporter = template.clone();
    let (index, mut rows) = (exporter.index, Vec::new());
    for term in index.of_kind(Kind::Term) {
        let id = term.text("name").unwrap_or_default().to_owned();
        let mut row = Item { cells: [(Role::Name, id.clone())].into(), id, ..Item::default() };
        add_aliases(&mut exporter, term, &mut row);
        let is_alias = index.related(term.key(), ALIASES.reversed()).next().is_some();
        if !is_alias || row.get(Role::Aliases).is_some() {
            exporter.mark_exported(term);
            rows.push((term.key().to_owned(), row));
        }
    }
    vec![exporter.table(rows)]
}
