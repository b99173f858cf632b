//! The commercial properties of a reading or of a version.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_proto::{
    Kind,
    v1::{ColumnReading, ColumnUse, Reading, TableReading},
};

use super::{
    index::{NameIndex, fold},
    size::Room,
};

/// Commercial properties, by the entity that has them and their folded name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CommercialNames(pub(super) BTreeMap<(Kind, String), Listed>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Listed {
    /// The name as it is written.
    pub name: String,
    /// Whether the entity has technical properties of this name too.
    pub is_mixed: bool,
}

/// The columns that give a property, each with the entity that has it.
pub(super) fn properties(reading: &Reading) -> impl Iterator<Item = (Kind, &ColumnReading)> {
    let tables = reading.tables.iter().filter_map(|it| Some((Kind::from_name(&it.entity)?, it)));
    let columns = tables.flat_map(|(entity, it)| it.columns.iter().map(move |it| (entity, it)));
    columns.filter(|(_, column)| !column.property.is_empty())
}

impl CommercialNames {
    /// The properties that a reading holds as commercial.
    pub fn of(reading: &Reading) -> Self {
        let mut names = Self::default();
        for (entity, column) in properties(reading).filter(|(_, column)| column.commercial) {
            names.insert(entity, &column.property, column.mixed);
        }
        names
    }

    /// Each name with its entity.
    pub fn iter(&self) -> impl Iterator<Item = (Kind, &str)> {
        self.0.iter().map(|((entity, _), listed)| (*entity, listed.name.as_str()))
    }

    /// Each name once, in alphabetical order.
    pub fn distinct(&self) -> Vec<String> {
        let names: BTreeMap<_, _> = self.0.iter().map(|(key, it)| (&key.1, &it.name)).collect();
        names.into_values().cloned().collect()
    }

    /// Those that `other` lacks.
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        rest.0.retain(|key, _| !other.0.contains_key(key));
        rest
    }

    /// Adds a name. It stays mixed only while everything that lists it says so.
    pub(super) fn insert(&mut self, entity: Kind, name: &str, is_mixed: bool) {
        let listed = || Listed { name: name.to_owned(), is_mixed };
        self.0.entry((entity, fold(name))).or_insert_with(listed).is_mixed &= is_mixed;
    }

    /// Makes the reading's columns of these names commercial, and adds those that it lacks to a
    /// table of no kind. Returns whether there was room for all.
    pub(super) fn write_to(&self, reading: &mut Reading) -> bool {
        let mut present = BTreeSet::new();
        for table in &mut reading.tables {
            let Some(entity) = Kind::from_name(&table.entity) else { continue };
            for column in &mut table.columns {
                if let Some((key, listed)) = self.0.get_key_value(&(entity, fold(&column.property)))
                {
                    column.access_chosen &= column.commercial;
                    (column.commercial, column.mixed) = (true, listed.is_mixed);
                    present.insert(key);
                }
            }
        }
        let Ok(mut room) = Room::left_in(reading) else { return false };
        for ((entity, _), listed) in self.0.iter().filter(|(key, _)| !present.contains(key)) {
            let column = ColumnReading {
                header: listed.name.clone(),
                property: listed.name.clone(),
                usage: ColumnUse::Property.into(),
                commercial: true,
                mixed: listed.is_mixed,
                ..ColumnReading::default()
            };
            if !room.take(&column) {
                return false;
            }
            let mut tables = reading.tables.iter_mut();
            match tables.rfind(|it| it.kind.is_empty() && it.entity == entity.name()) {
                Some(table) => table.columns.push(column),
                None => reading.tables.push(TableReading {
                    entity: entity.name().to_owned(),
                    columns: vec![column],
                    ..TableReading::default()
                }),
            }
        }
        true
    }
}

/// Notes which entities of a version have a name as commercial, and which as technical.
#[derive(Default)]
pub(crate) struct Tally(foldhash::HashSet<(Kind, u16, bool)>);

impl Tally {
    /// Notes one property, whose name has this number in an index.
    pub(crate) fn add(&mut self, entity: Kind, name: u16, is_commercial: bool) {
        self.0.insert((entity, name, is_commercial));
    }

    /// Adds the commercial ones to `names`.
    pub(crate) fn report(&self, index: &NameIndex, names: &mut CommercialNames) {
        for &(entity, number, _) in self.0.iter().filter(|(.., is_commercial)| *is_commercial) {
            if let Some(name) = index.names().get(usize::from(number)) {
                names.insert(entity, name, self.0.contains(&(entity, number, false)));
            }
        }
    }
}
