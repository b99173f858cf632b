//! A row is a word of the trade, with the words that mean the same.

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, model};

use super::{Definition, Others, Rows};
use crate::table::{
    Role,
    gather::{Gatherer, Link, Table},
    item::Item,
    key,
    records::{Mapper, entity},
};

pub(super) const DEFINITION: Definition = Definition {
    name: "terms",
    words: "synonyms glossary thesaurus termen synoniemen begriffe synonyme",
    entity: Kind::Term,
    roles: &[Role::Name, Role::Aliases],
    hints: &[
        (Role::Aliases, "alias aliases synonym synonyms"),
        (Role::Name, "term word woord begrip begriff wort name"),
    ],
    rows: Rows::Additions,
    others: Others::LeftOut,
    refers_to: &[],
    reader: || {
        Box::new(|mapper: &mut Mapper<'_>, row: &Item| {
            give(mapper, &row.id, row);
            Ok(())
        })
    },
    gather,
};

const ALIASES: Link = Link::new(Kind::AliasRelation, "is_alias_for", "has_alias");

/// Gives the term of this name, with the row's aliases.
pub(super) fn give(mapper: &mut Mapper<'_>, name: &str, row: &Item) {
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
pub(super) fn add_aliases<'a>(gatherer: &mut Gatherer<'a>, term: &'a RawRecord, row: &mut Item) {
    for (relation, alias) in gatherer.index.related(term.key(), ALIASES) {
        row.cells.extend(alias.text("name").map(|name| (Role::Aliases, name.to_owned())));
        for record in [term, relation, alias] {
            gatherer.hold(record);
        }
    }
}

fn gather(blank: &Gatherer<'_>) -> Vec<Table> {
    let mut gatherer = blank.clone();
    let (index, mut rows) = (gatherer.index, Vec::new());
    for term in index.of_kind(Kind::Term) {
        let id = term.text("name").unwrap_or_default().to_owned();
        let mut row = Item { cells: [(Role::Name, id.clone())].into(), id, ..Item::default() };
        add_aliases(&mut gatherer, term, &mut row);
        let is_alias = index.related(term.key(), ALIASES.reversed()).next().is_some();
        if !is_alias || row.get(Role::Aliases).is_some() {
            gatherer.hold(term);
            rows.push((term.key().to_owned(), row));
        }
    }
    vec![gatherer.table(rows)]
}
