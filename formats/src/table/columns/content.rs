//! Decides the kind of a table from the user's choices, the table's name and its content.

use std::collections::HashSet;

use super::{commercial::names_money, header::Header, heading::HeaderRows};
use crate::{
    Error, ImportOptions, Role, TableKind,
    table::{
        schema::measure::Measure,
        source::{choice, row::Source},
    },
    table_schema::{definition::RowKind, role::fold},
};

/// Parts of the folded headers under which a supplier numbers its articles.
const ARTICLE_WORDS: [&str; 9] =
    ["art", "sku", "part", "product", "produkt", "model", "bestel", "teile", "sachn"];
/// The same for the headers under which a yard tags its components.
const TAG_WORDS: [&str; 2] = ["tag", "kennzeichen"];
/// The roles of other kinds whose headers are common in catalogs too.
const COMMON_ROLES: [Role; 10] = [
    Role::From,
    Role::Until,
    Role::Version,
    Role::Location,
    Role::Type,
    Role::Product,
    Role::Specification,
    Role::Unit,
    Role::Input,
    Role::Output,
];

/// The kind that a table is read as.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KindChoice {
    pub kind: TableKind,
    /// Another kind, which the table's name or its content suggests.
    pub rival: Option<TableKind>,
}

impl KindChoice {
    /// The kind of a table, and its header if it has one.
    pub fn make(
        source: &dyn Source,
        options: &ImportOptions,
    ) -> Result<(Self, Option<HeaderRows>), Error> {
        let chosen = options.kind.or_else(|| remembered(source, options));
        let named = chosen.or_else(|| TableKind::from_title(source.title())).unwrap_or_default();
        let heading = HeaderRows::find(source, named, options)?;
        // The sheets that Keelhub writes have the name of their kind, and no other word.
        let title = source.title().trim_matches(|c: char| !c.is_alphabetic());
        let is_sure = chosen.is_some() || title.eq_ignore_ascii_case(named.name());
        let choice = match heading.as_ref().filter(|_| !is_sure) {
            Some(heading) => Content::of(heading).weigh(named),
            None => Self { kind: named, rival: None },
        };
        if choice.kind == named {
            return Ok((choice, heading));
        }
        Ok((choice, HeaderRows::find(source, choice.kind, options)?))
    }
}

/// The kind that a user once chose for a sheet or a file of this name.
fn remembered(source: &dyn Source, options: &ImportOptions) -> Option<TableKind> {
    source.names().iter().find_map(|name| {
        let mut tables = options.reading.tables.iter();
        tables.find(|table| choice::is_among(name, &table.chosen_for))?.kind.parse().ok()
    })
}

/// The header and the first rows of a table.
struct Content<'a> {
    headers: Vec<Header>,
    heading: &'a HeaderRows,
}

impl<'a> Content<'a> {
    fn of(heading: &'a HeaderRows) -> Self {
        Self { headers: heading.header.filled().map(Header::parse).collect(), heading }
    }

    fn weigh(&self, named: TableKind) -> KindChoice {
        let (kind, rival) = match named {
            TableKind::Catalog => {
                let is_asked = self.has_id(&TAG_WORDS) || self.has(Role::Motivation);
                let asks = is_asked && self.has_limits() && !self.has_prices();
                (named, asks.then_some(TableKind::Specification))
            }
            _ if self.signs_of_catalog(named) <= self.signs_of(named) => (named, None),
            // Read as a catalog, an estimate would show its figures to technical readers.
            TableKind::Cost => (named, Some(TableKind::Catalog)),
            _ => (TableKind::Catalog, Some(named)),
        };
        KindChoice { kind, rival }
    }

    /// Counts the features of a catalog that a table of the kind `named` would not have.
    fn signs_of_catalog(&self, named: TableKind) -> usize {
        let is_cost = named == TableKind::Cost;
        let has_facts = self
            .headers
            .iter()
            .any(|header| !named.roles().iter().any(|r| header.rank(*r).is_some()));
        let signs = [
            !is_cost && self.has_prices(),
            !is_cost && self.has(Role::Brand) && !self.heading.is_as_written(),
            named != TableKind::Curves && self.has_id(&ARTICLE_WORDS),
            // Without a column of parents, nothing is broken down.
            named.is_breakdown()
                && has_facts
                && !self.has(Role::Parent)
                && !self.heading.is_as_written(),
            named == TableKind::Project && self.heading.sample.len() > 2,
        ];
        signs.into_iter().filter(|sign| *sign).count()
    }

    /// Counts the features of a table of the kind `named` that a catalog would not have.
    fn signs_of(&self, named: TableKind) -> usize {
        let is_own = |role: &&Role| {
            !TableKind::Catalog.roles().contains(role) && !COMMON_ROLES.contains(role)
        };
        let is_named =
            |role: &&Role| self.headers.iter().any(|it| it.rank_in(named, **role).is_some());
        let signs = [
            self.has_id(&TAG_WORDS),
            named == TableKind::Specification && self.has_limits(),
            named == TableKind::Design && self.has(Role::Specification),
            named.definition().rows == RowKind::Additions && self.repeats_ids(),
        ];
        named.roles().iter().filter(is_own).filter(is_named).count()
            + signs.into_iter().filter(|sign| *sign).count()
    }

    fn has(&self, role: Role) -> bool {
        self.headers.iter().any(|header| header.rank(role).is_some())
    }

    fn has_id(&self, words: &[&str]) -> bool {
        let mut ids = self.headers.iter().filter(|header| header.rank(Role::Id).is_some());
        ids.any(|header| words.iter().any(|word| fold(&header.whole).starts_with(word)))
    }

    /// A column that is marked as commercial says nothing: any written table may have one.
    fn has_prices(&self) -> bool {
        self.headers.iter().filter(|header| !header.marked).any(|header| {
            names_money(&header.name) || header.unit.as_ref().is_some_and(Measure::is_money)
        })
    }

    /// Whether most rows set a limit, as in `>= 320`.
    fn has_limits(&self) -> bool {
        let is_limit = |cell: &str| {
            let worded = cell.get(..3).is_some_and(|start| {
                ["min", "max"].iter().any(|word| start.eq_ignore_ascii_case(word))
            });
            (worded || cell.starts_with(['<', '>', '≤', '≥'])) && super::shape::is_number(cell)
        };
        let sample = &self.heading.sample;
        sample.iter().filter(|row| row.filled().any(is_limit)).count() * 2 >= sample.len().max(1)
    }

    fn repeats_ids(&self) -> bool {
        let mut seen = HashSet::new();
        !self.heading.sample.iter().all(|row| seen.insert(row.filled().next()))
    }
}
