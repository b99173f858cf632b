//! From records to items: the inverse of `records`.

use std::collections::{HashMap, HashSet};

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, v1::record::Entity};

use super::{
    Role,
    item::{Item, Property, Value},
    measure::Measure,
    reference,
    row::PATH_STEPS,
    tree,
};

/// Rows with their keys, in order of id.
pub(super) struct Table {
    pub rows: Vec<(String, Item)>,
    /// The keys of the records that it gives back by itself.
    pub held: HashSet<String>,
    /// The keys of the records that it names, and that take a table of their own.
    pub named: HashSet<String>,
}

/// A relation, seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub relation: Kind,
    from: &'static str,
    to: &'static str,
    /// The entity at the other end, if cells name it as [`reference`] does.
    items: Option<Kind>,
    fits: fn(&RawRecord) -> bool,
}

impl Link {
    pub const fn new(relation: Kind, from: &'static str, to: &'static str) -> Self {
        Self { relation, from, to, items: None, fits: |_| true }
    }

    /// To items of one entity, which have rows of their own, here or in another library.
    pub const fn to_items(self, kind: Kind) -> Self {
        Self { items: Some(kind), ..self }
    }

    /// Through the relations that fit.
    pub const fn only(self, fits: fn(&RawRecord) -> bool) -> Self {
        Self { fits, ..self }
    }

    /// From an item to its properties.
    pub const fn properties(relation: Kind) -> Self {
        Self::new(relation, "is_property_for", "has_property")
    }

    pub const fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}

/// The records of a version, each with whether it is commercial.
pub(super) struct Index<'a> {
    records: &'a [(RawRecord, bool)],
    by_key: HashMap<&'a str, &'a (RawRecord, bool)>,
    /// By an attribute's name and the key that it holds.
    referrers: HashMap<(&'a str, &'a str), Vec<&'a RawRecord>>,
}

impl<'a> Index<'a> {
    pub fn new(records: &'a [(RawRecord, bool)]) -> Self {
        let mut referrers = HashMap::<_, Vec<_>>::new();
        for (record, _) in records {
            for (attribute, key) in record.references().filter(|(_, key)| !key.starts_with('/')) {
                referrers.entry((attribute.name.as_str(), key)).or_default().push(record);
            }
        }
        let by_key = records.iter().map(|entry| (entry.0.key(), entry)).collect();
        Self { records, by_key, referrers }
    }

    pub fn get(&self, key: &str) -> Option<&'a RawRecord> {
        self.by_key.get(key).map(|entry| &entry.0)
    }

    pub fn is_commercial(&self, key: &str) -> bool {
        self.by_key.get(key).is_some_and(|entry| entry.1)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &'a RawRecord> + use<'a> {
        self.records.iter().map(|entry| &entry.0).filter(move |record| record.kind() == kind)
    }

    /// Each relation of a record, with the record at its other end.
    pub fn related(
        &'a self,
        key: &str,
        link: Link,
    ) -> impl Iterator<Item = (&'a RawRecord, &'a RawRecord)> + use<'a> {
        let relations = self.relations(key, link);
        relations.filter_map(move |relation| Some((relation, self.get(relation.text(link.to)?)?)))
    }

    /// Each relation of a record, wherever its other end is.
    pub fn relations(
        &'a self,
        key: &str,
        link: Link,
    ) -> impl Iterator<Item = &'a RawRecord> + use<'a> {
        let relations = self.get(key).and_then(|own| self.referrers.get(&(link.from, own.key())));
        let relations = relations.into_iter().flatten().copied();
        relations.filter(move |relation| relation.kind() == link.relation && (link.fits)(relation))
    }
}

/// Makes the rows of one table, and notes which records went into them.
#[derive(Clone)]
pub(super) struct Gatherer<'a> {
    pub index: &'a Index<'a>,
    by_id: bool,
    held: HashSet<String>,
    named: HashSet<String>,
}

impl<'a> Gatherer<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        Self { index, by_id: false, held: HashSet::new(), named: HashSet::new() }
    }

    /// Names classes and product groups by id, for when their own tables are written too.
    pub fn by_id(self) -> Self {
        Self { by_id: true, ..self }
    }

    pub fn table(self, mut rows: Vec<(String, Item)>) -> Table {
        rows.sort_by(|a, b| (&a.1.id, &a.0).cmp(&(&b.1.id, &b.0)));
        Table { rows, held: self.held, named: self.named }
    }

    pub fn hold(&mut self, record: &RawRecord) {
        self.held.insert(record.key().to_owned());
    }

    /// Notes a record that a cell names. Returns whether that text is all there is to it.
    pub fn mention(&mut self, record: &RawRecord, text: &str) -> bool {
        let is_all = record.text("id") == Some(text)
            && record
                .text("name")
                .is_some_and(|name| [text, tree::last_step(text)].contains(&name))
            && record.text("description").or(record.text("aliases")).is_none();
        if is_all { &mut self.held } else { &mut self.named }.insert(record.key().to_owned());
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
            self.hold(unit);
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
        self.hold(record);
        let mut item = Item { id: id(record).to_owned(), ..Item::default() };
        for role in [Role::Name, Role::Description, Role::Aliases] {
            item.cells.extend(record.texts(role.name()).map(|text| (role, text.to_owned())));
        }
        for &(role, link) in links {
            for relation in self.index.relations(record.key(), link) {
                if let Some(cell) = relation.text(link.to).and_then(|to| self.cell(to, link)) {
                    self.hold(relation);
                    item.cells.insert((role, cell));
                }
            }
        }
        for (relation, stored) in
            properties.iter().flat_map(|l| self.index.related(record.key(), *l))
        {
            if let Some(property) = self.property(stored) {
                self.hold(relation);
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
            path = self.path(upper, up, steps - 1) + tree::STEP;
        }
        path.push_str(name(record));
        let is_all = self.mention(record, &path);
        let relation = above.map(|(relation, _)| relation.key().to_owned());
        if is_all { &mut self.held } else { &mut self.named }.extend(relation);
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
        self.hold(record);
        let commercial = self.index.is_commercial(record.key());
        Some(Property { name: name(record).into(), unit, value, commercial })
    }
}

fn name(record: &RawRecord) -> &str {
    record.text("name").unwrap_or_default()
}

fn id(record: &RawRecord) -> &str {
    record.text("id").or(record.text("identification")).unwrap_or_else(|| name(record))
}
