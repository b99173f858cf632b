//! The key of each row, and the joining of rows that differ only in commercial values.

use std::collections::HashMap;

use crate::{
    Origin,
    table::schema::item::{Item, Property},
};

/// The key of each row that gives an item, or a part of one. A row that repeats another has none.
#[derive(Debug, Default)]
pub(crate) struct Keys {
    pub by_row: HashMap<Origin, String>,
    /// The rows that make one item with others, each with whether it is the last of them.
    pub joined: HashMap<Origin, bool>,
}

impl FromIterator<(Origin, String)> for Keys {
    fn from_iter<T: IntoIterator<Item = (Origin, String)>>(keys: T) -> Self {
        Self { by_row: keys.into_iter().collect(), joined: HashMap::new() }
    }
}

/// Gathers the commercial values of joined rows during one pass over the tables.
#[derive(Debug)]
pub(crate) struct Joiner<'a> {
    pub keys: &'a Keys,
    /// By key, for the items whose last row is still to come.
    waiting: HashMap<&'a str, Vec<Property>>,
}

impl<'a> Joiner<'a> {
    pub fn new(keys: &'a Keys) -> Self {
        Self { keys, waiting: HashMap::new() }
    }

    /// The whole item, unless more of its rows follow.
    pub fn complete(&mut self, origin: Origin, key: &'a str, mut item: Item) -> Option<Item> {
        let Some(is_last) = self.keys.joined.get(&origin) else { return Some(item) };
        let values = item.properties.extract_if(.., |property| property.commercial);
        self.waiting.entry(key).or_default().extend(values);
        let mut values = is_last.then(|| self.waiting.remove(key))??;
        values.sort_by_cached_key(Property::fact);
        values.dedup_by_key(|property| property.fact());
        item.properties.extend(values);
        item.sort_properties();
        Some(item)
    }
}
