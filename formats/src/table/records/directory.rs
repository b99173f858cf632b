//! The records that a cell can name by id or by name, whichever file defines them.

use std::collections::HashMap;

use keelhub_proto::Kind;

use crate::{
    Role,
    table::schema::{item::Item, path},
    table_schema::key,
    text::{list, quote},
};

/// A record that a cell can name.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub id: String,
    pub name: String,
    /// Its parents, as its row names them.
    pub parents: Vec<String>,
}

impl Entry {
    /// An entry that has no row, and so no parents.
    pub fn new(key: String, id: &str, name: &str) -> Self {
        Self { key, id: id.to_owned(), name: name.to_owned(), parents: Vec::new() }
    }

    /// The entry of a row. An id that is a path supplies the name and the parent if the row lacks
    /// them.
    pub fn of(key: &str, row: &Item) -> Self {
        let name = row.get(Role::Name).unwrap_or_else(|| path::last_step(&row.id));
        let mut parents: Vec<_> = row.all(Role::Parent).map(str::to_owned).collect();
        if parents.is_empty() {
            parents.extend(path::upper(&row.id).map(str::to_owned));
        }
        Self { parents, ..Self::new(key.to_owned(), &row.id, name) }
    }

    fn is_under(&self, upper: &Self) -> bool {
        self.parents.iter().any(|parent| {
            *parent == upper.id || key::folded(path::last_step(parent)).eq(key::folded(&upper.name))
        })
    }
}

#[derive(Debug, Default)]
pub(crate) struct Directory(HashMap<Kind, Listing>);

#[derive(Debug, Default)]
struct Listing {
    entries: Vec<Entry>,
    by_id: HashMap<String, Vec<usize>>,
    by_name: HashMap<String, Vec<usize>>,
}

impl Directory {
    pub fn add(&mut self, kind: Kind, entry: Entry) {
        let Listing { entries, by_id, by_name } = self.0.entry(kind).or_default();
        by_id.entry(entry.id.clone()).or_default().push(entries.len());
        if !entry.name.is_empty() {
            by_name.entry(key::folded(&entry.name).collect()).or_default().push(entries.len());
        }
        entries.push(entry);
    }

    /// As [`Self::add`], unless there is one with its key.
    pub fn add_unless_listed(&mut self, kind: Kind, entry: Entry) {
        if self.with_id(kind, &entry.id).all(|listed| listed.key != entry.key) {
            self.add(kind, entry);
        }
    }

    pub fn all(&self, kind: Kind) -> impl Iterator<Item = &Entry> {
        self.0.get(&kind).into_iter().flat_map(|listing| &listing.entries)
    }

    pub fn holds(&self, kind: Kind) -> bool {
        self.0.contains_key(&kind)
    }

    pub fn has_id(&self, kind: Kind, id: &str) -> bool {
        self.with_id(kind, id).next().is_some()
    }

    pub fn with_id(&self, kind: Kind, id: &str) -> impl Iterator<Item = &Entry> {
        self.entries(kind, |listing| listing.by_id.get(id))
    }

    /// The entry with this id, else the one with this name in any letter case.
    pub fn find(&self, kind: Kind, text: &str) -> Result<Option<&Entry>, String> {
        self.find_where(kind, text, |_| true)
    }

    /// As [`Self::find`], for a step of a path. An entry without a parent fits under any other.
    pub fn find_under(
        &self,
        kind: Kind,
        step: &str,
        upper: &Entry,
    ) -> Result<Option<&Entry>, String> {
        match self.find_where(kind, step, |entry| entry.is_under(upper))? {
            None => self.find_where(kind, step, |e| e.parents.is_empty() && e.key != upper.key),
            found => Ok(found),
        }
    }

    fn find_where(
        &self,
        kind: Kind,
        text: &str,
        fits: impl Fn(&Entry) -> bool,
    ) -> Result<Option<&Entry>, String> {
        let mut found: Vec<_> = self.with_id(kind, text).filter(|entry| fits(entry)).collect();
        if found.is_empty() {
            let named =
                self.entries(kind, |l| l.by_name.get(&key::folded(text).collect::<String>()));
            found.extend(named.filter(|entry| fits(entry)));
        }
        if found.len() > 1 {
            let ids = list(found.iter().map(|entry| quote(&entry.id)));
            return Err(format!("{} names more than one {kind}: {ids}; write the id", quote(text)));
        }
        Ok(found.pop())
    }

    fn entries<'a>(
        &'a self,
        kind: Kind,
        places: impl FnOnce(&'a Listing) -> Option<&'a Vec<usize>>,
    ) -> impl Iterator<Item = &'a Entry> {
        let found = self.0.get(&kind).and_then(|listing| Some((listing, places(listing)?)));
        found
            .into_iter()
            .flat_map(|(listing, at)| at.iter().filter_map(|at| listing.entries.get(*at)))
    }
}
