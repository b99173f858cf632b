//! The records that a cell can name by id or by name, whichever file defines them.

use std::collections::{BTreeSet, HashMap};

use keelhub_proto::Kind;

use super::tree;
use crate::{
    Role,
    table::schema::{item::Item, path},
    table_schema::key::{self, Fingerprint},
    text::{list_of, quote},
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
    /// For a hierarchy, by the [`label`]s of an entry and of a parent, which a root lacks. Many
    /// entries can have one name, such as "Accessories".
    by_place: HashMap<(Fingerprint, Option<Fingerprint>), Vec<usize>>,
}

impl Directory {
    pub fn add(&mut self, kind: Kind, entry: Entry) {
        let Listing { entries, by_id, by_name, by_place } = self.0.entry(kind).or_default();
        if tree::ALL.iter().any(|tree| tree.kind == kind) {
            let parents = entry.parents.iter().flat_map(|it| [it.as_str(), path::last_step(it)]);
            let mut above: BTreeSet<_> = parents.map(|parent| Some(label(parent))).collect();
            above.extend(above.is_empty().then_some(None));
            for own in BTreeSet::from([label(&entry.id), label(&entry.name)]) {
                for parent in &above {
                    by_place.entry((own, *parent)).or_default().push(entries.len());
                }
            }
        }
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
        let found = self.0.get(&kind).and_then(|listing| Some((listing, listing.by_id.get(id)?)));
        found.into_iter().flat_map(|(listing, at)| at.iter().map(|at| &listing.entries[*at]))
    }

    /// The entry with this id, else the one with this name in any letter case.
    pub fn find(&self, kind: Kind, text: &str) -> Result<Option<&Entry>, String> {
        let Some(listing) = self.0.get(&kind) else { return Ok(None) };
        let named = || listing.by_name.get(&key::folded(text).collect::<String>());
        listing.only(kind, text, listing.by_id.get(text).or_else(named).map_or(&[], Vec::as_slice))
    }

    /// As [`Self::find`], for a step of a path. An entry without a parent fits under any other.
    pub fn find_under(
        &self,
        kind: Kind,
        step: &str,
        upper: &Entry,
    ) -> Result<Option<&Entry>, String> {
        let Some(listing) = self.0.get(&kind) else { return Ok(None) };
        let parents = [&upper.id, &upper.name].map(|name| Some(label(name)));
        let mut found = listing.placed(step, &parents, |entry| entry.is_under(upper));
        if found.is_empty() {
            found = listing.placed(step, &[None], |entry| entry.key != upper.key);
        }
        listing.only(kind, step, &found)
    }
}

impl Listing {
    /// The fitting entries under one of `parents` that have `step` as their id, or else as their
    /// name.
    fn placed(
        &self,
        step: &str,
        parents: &[Option<Fingerprint>],
        fits: impl Fn(&Entry) -> bool,
    ) -> Vec<usize> {
        let own = label(step);
        let places = parents.iter().filter_map(|parent| self.by_place.get(&(own, *parent)));
        let places: BTreeSet<_> = places.flatten().copied().collect();
        let fitting = places.into_iter().filter(|at| fits(&self.entries[*at]));
        let (with_id, mut others): (Vec<_>, Vec<_>) =
            fitting.partition(|at| self.entries[*at].id == step);
        others.retain(|at| key::folded(&self.entries[*at].name).eq(key::folded(step)));
        if with_id.is_empty() { others } else { with_id }
    }

    /// The entry at one of these places, unless `text` has led to several.
    fn only(&self, kind: Kind, text: &str, places: &[usize]) -> Result<Option<&Entry>, String> {
        if places.len() > 1 {
            let ids = list_of(places, |at| quote(&self.entries[*at].id));
            return Err(format!("{} names more than one {kind}: {ids}; write the id", quote(text)));
        }
        Ok(places.first().map(|at| &self.entries[*at]))
    }
}

/// An id or a name, without its letter case.
fn label(text: &str) -> Fingerprint {
    Fingerprint::of([key::folded(text).collect::<String>()])
}
