//! From records to items: the inverse of the mapper.

use std::collections::HashSet;

use keelhub_model::{RawRecord, check::INFORMATION};
use keelhub_proto::{Kind, v1::record::Entity};

use super::{index::Index, link::Link, tree};
use crate::{
    Role,
    table::schema::{
        item::{Item, Property, Value},
        measure::Measure,
        path::{self, PATH_STEPS},
        reference,
    },
};

/// Rows with their keys, in order of id.
pub(crate) struct ExportedTable {
    pub rows: Vec<(String, Item)>,
    /// The keys of the records that reading this table alone would restore.
    pub exported: HashSet<String>,
    /// The keys of the records that its cells name, but that need a table of their own.
    pub mentioned: HashSet<String>,
}

/// Makes the rows of one table, and notes which records went into them.
#[derive(Clone)]
pub(crate) struct Exporter<'a> {
    pub index: &'a Index<'a>,
    by_id: bool,
    exported: HashSet<String>,
    mentioned: HashSet<String>,
}

impl<'a> Exporter<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        Self { index, by_id: false, exported: HashSet::new(), mentioned: HashSet::new() }
    }

    /// Names classes and product groups by id, for when their own tables are written too.
    pub fn by_id(self) -> Self {
        Self { by_id: true, ..self }
    }

    pub fn table(self, mut rows: Vec<(String, Item)>) -> ExportedTable {
        rows.sort_by(|a, b| (&a.1.id, &a.0).cmp(&(&b.1.id, &b.0)));
        ExportedTable { rows, exported: self.exported, mentioned: self.mentioned }
    }

    pub fn mark_exported(&mut self, record: &RawRecord) {
        self.exported.insert(record.key().to_owned());
    }

    /// Notes a record that a cell names. Returns whether the cell's text alone restores the record.
    pub fn mention(&mut self, record: &RawRecord, text: &str) -> bool {
        let is_all = record.text("id") == Some(text)
            && record
                .text("name")
                .is_some_and(|name| [text, path::last_step(text)].contains(&name))
            && record.text("description").or(record.text("aliases")).is_none();
        if is_all { &mut self.exported } else { &mut self.mentioned }
            .insert(record.key().to_owned());
        is_all
    }

    /// A row for each record of an entity.
    pub fn items(
        &mut self,
        kind: Kind,
        links: &[(Role, Link)],
        properties: Option<Link>,
    ) -> Vec<(String, Item)> {
        let records = self.index.of_kind(kind);
        records
            .map(|record| (record.key().to_owned(), self.item(record, links, properties)))
            .collect()
    }

    /// The unit behind a reference, unless it is one of another library.
    pub fn unit(&mut self, reference: &str) -> Option<Measure> {
        Measure::from_reference(reference).or_else(|| {
            let unit = self.index.get(reference)?;
            self.mark_exported(unit);
            Some(Measure::Unknown(unit.text("presentation")?.into()))
        })
    }

    /// The row of one record.
    pub fn item(
        &mut self,
        record: &RawRecord,
        links: &[(Role, Link)],
        properties: Option<Link>,
    ) -> Item {
        self.mark_exported(record);
        let mut item = Item { id: id(record).to_owned(), ..Item::default() };
        for role in [Role::Name, Role::Description, Role::Aliases] {
            item.cells.extend(record.texts(role.name()).map(|text| (role, text.to_owned())));
        }
        for &(role, link) in links {
            for relation in self.index.relations(record.key(), link) {
                if let Some(cell) = relation.text(link.to).and_then(|to| self.cell(to, link)) {
                    self.mark_exported(relation);
                    item.cells.insert((role, cell));
                }
            }
        }
        for (relation, stored) in
            properties.iter().flat_map(|l| self.index.related(record.key(), *l))
        {
            if let Some(property) = self.property(stored) {
                self.mark_exported(relation);
                // An id puts a property before its namesakes.
                let place = if stored.text("id").is_some() { 0 } else { item.properties.len() };
                item.properties.insert(place, property);
            }
        }
        item.sort_properties();
        item
    }

    /// How a cell names the other end of a link, if it can.
    fn cell(&mut self, target: &str, link: Link) -> Option<String> {
        match (self.index.get(target), link.items) {
            (Some(record), None) => Some(self.spell(record)),
            (Some(record), Some(kind)) => (record.kind() == kind).then(|| id(record).to_owned()),
            (None, kind) => kind.map(|kind| reference::cell(kind, target)),
        }
    }

    /// How a cell names a record.
    pub fn spell(&mut self, record: &'a RawRecord) -> String {
        let text = match record.kind() {
            Kind::Document => record.text("url").unwrap_or(id(record)).to_owned(),
            Kind::ProductClass
            | Kind::FunctionSpecification
            | Kind::FunctionDesign
            | Kind::ActivityType => name(record).to_owned(),
            kind => match tree::ALL.iter().find(|tree| tree.kind == kind) {
                Some(tree) => self.path(record, tree.up, PATH_STEPS),
                None => id(record).to_owned(),
            },
        };
        self.mention(record, &text);
        let has_table = matches!(record.kind(), Kind::ProductClass | Kind::ProductGroup);
        if self.by_id && has_table && !id(record).contains('|') {
            id(record).to_owned()
        } else {
            text
        }
    }

    /// A record's name, after those of the records above it.
    fn path(&mut self, record: &'a RawRecord, up: Link, steps: usize) -> String {
        let above = self.index.related(record.key(), up).next().filter(|_| steps > 1);
        let mut path = String::new();
        if let Some((_, upper)) = above {
            path = self.path(upper, up, steps - 1) + path::STEP;
        }
        path.push_str(name(record));
        let is_all = self.mention(record, &path);
        let relation = above.map(|(relation, _)| relation.key().to_owned());
        if is_all { &mut self.exported } else { &mut self.mentioned }.extend(relation);
        path
    }

    fn property(&mut self, record: &RawRecord) -> Option<Property> {
        let value = match record.decode().entity? {
            Entity::SingleProperty(p) => Value::One(p.single_value?.value?),
            Entity::EnumeratedProperty(p) if !p.values.is_empty() => {
                Value::Choice(p.values.into_iter().filter_map(|value| value.value).collect())
            }
            Entity::RangeProperty(p) if p.lower_bound.is_some() || p.upper_bound.is_some() => {
                let (lower, upper) = (p.included_lower_bound, p.included_upper_bound);
                Value::Range {
                    lower: p.lower_bound.and_then(|b| b.value).zip(lower.or(Some(true))),
                    upper: p.upper_bound.and_then(|b| b.value).zip(upper.or(Some(true))),
                }
            }
            _ => return None,
        };
        let unit = self.unit(record.text("unit_of_measurement")?)?;
        self.mark_exported(record);
        let commercial = self.index.is_commercial(record.key());
        let informs = record.text("description") == Some(INFORMATION);
        Some(Property { name: name(record).into(), unit, value, commercial, informs })
    }
}

fn name(record: &RawRecord) -> &str {
    record.text("name").unwrap_or_default()
}

fn id(record: &RawRecord) -> &str {
    record.text("id").or(record.text("identification")).unwrap_or_else(|| name(record))
}
