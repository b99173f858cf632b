//! A reading in the form in which a draft applies it.

use keelhub_proto::{Kind, v1::Reading};

use super::{index::NameIndex, names::CommercialNames};
use crate::KindSet;

/// Says which properties a library's reading makes commercial.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub(crate) index: NameIndex,
    /// For each name of the index, the entities whose properties it concerns.
    scopes: Vec<Scope>,
    pub(crate) holds_in_base: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Scope {
    /// All their properties of this name are commercial.
    whole: KindSet,
    /// Those stay commercial that are so in the version before.
    mixed: KindSet,
    /// The name is commercial whichever entity has it.
    is_universal: bool,
}

impl Rule {
    /// The rule of a reading. `holds_in_base` says that the version which a draft amends was sealed
    /// with it, so that a small change is checked without reading the rest.
    pub fn new(reading: &Reading, holds_in_base: bool) -> Self {
        let mut rule = Self { holds_in_base, ..Self::default() };
        for ((entity, _), listed) in CommercialNames::of(reading).0 {
            rule.widen(&listed.name, |scope| {
                if listed.is_mixed { &mut scope.mixed } else { &mut scope.whole }.insert(entity);
            });
        }
        let universal = reading.tables.iter().filter(|table| table.entity.is_empty());
        for column in universal.flat_map(|table| &table.columns).filter(|it| it.commercial) {
            rule.widen(&column.property, |scope| scope.is_universal = true);
        }
        rule
    }

    /// Whether a property must be commercial. `name` is a number of the index, or beyond it.
    pub(crate) fn hides(&self, entity: Kind, name: u16, was_commercial: bool) -> bool {
        self.scopes.get(usize::from(name)).is_some_and(|scope| {
            scope.is_universal
                || scope.whole.contains(entity)
                || was_commercial && scope.mixed.contains(entity)
        })
    }

    /// Whether the reading says all that there is to say about a commercial property.
    pub(crate) fn lists(&self, entity: Kind, name: u16) -> bool {
        self.scopes.get(usize::from(name)).is_some_and(|scope| {
            scope.whole.contains(entity) || !scope.is_universal && scope.mixed.contains(entity)
        })
    }

    /// Whether a new property can be taken as it is, and leaves the reading as it is.
    pub(crate) fn agrees(&self, entity: Kind, name: &str, is_commercial: bool) -> bool {
        match self.index.get(name) {
            Some(name) if is_commercial => self.lists(entity, name),
            Some(name) => !self.hides(entity, name, false),
            None => !is_commercial,
        }
    }

    fn widen(&mut self, name: &str, change: impl FnOnce(&mut Scope)) {
        // The index has room for every name of a reading that is within its limits.
        let Some(number) = self.index.insert(name) else { return };
        self.scopes.resize(self.index.names().len(), Scope::default());
        change(&mut self.scopes[usize::from(number)]);
    }
}
