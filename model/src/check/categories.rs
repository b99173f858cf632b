//! The classes and groups that specifications and products are in, each read once.

use std::io;

use foldhash::{HashMap, HashSet};

use crate::{
    RawRecord, Reader,
    budget::Budget,
    cancel,
    taxonomy::{self, is_parent_relation},
    words::fold,
};

/// Identifies a class or group across libraries, by its full reference or by a folded name.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Tag {
    Reference(String),
    Name(String),
}

/// The number of a category in [`Categories`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CategoryId(usize);

struct Category {
    record: RawRecord,
    /// `None` until a lineage has passed through it.
    parents: Option<Vec<CategoryId>>,
}

pub(super) struct Categories<'a> {
    reader: &'a Reader<'a>,
    budget: &'a Budget,
    /// By reference. `None` if the reader may not read the category.
    ids: HashMap<String, Option<CategoryId>>,
    all: Vec<Category>,
}

impl<'a> Categories<'a> {
    pub(super) fn new(reader: &'a Reader<'a>, budget: &'a Budget) -> Self {
        Self { reader, budget, ids: HashMap::default(), all: Vec::new() }
    }

    /// The categories that an item is in, with `None` for each that the reader may not read.
    pub(super) fn of(&mut self, item: &str) -> io::Result<Vec<Option<CategoryId>>> {
        let relations = self.reader.about(item)?;
        relations.iter().filter_map(taxonomy::membership).map(|(_, to)| self.find(to)).collect()
    }

    pub(super) fn record(&self, id: CategoryId) -> &RawRecord {
        &self.all[id.0].record
    }

    /// Its name and its aliases, folded.
    pub(super) fn names(&self, id: CategoryId) -> Vec<String> {
        let record = self.record(id);
        record.texts("name").chain(record.texts("aliases")).map(fold).collect()
    }

    /// A category and its ancestors, nearest first, without those in `seen`. They are added to it.
    pub(super) fn lineage(
        &mut self,
        start: CategoryId,
        seen: &mut HashSet<CategoryId>,
    ) -> io::Result<Vec<CategoryId>> {
        let mut lineage = Vec::from_iter(seen.insert(start).then_some(start));
        let mut next = 0;
        while let Some(&lower) = lineage.get(next) {
            cancel::check()?;
            lineage.extend(self.parents(lower)?.iter().filter(|upper| seen.insert(**upper)));
            next += 1;
        }
        Ok(lineage)
    }

    fn parents(&mut self, id: CategoryId) -> io::Result<&[CategoryId]> {
        if self.all[id.0].parents.is_none() {
            let relations = self.reader.about(self.record(id).key())?;
            let upward = relations.iter().filter(|relation| is_parent_relation(relation.kind()));
            let mut parents = Vec::new();
            for (_, upper) in upward.filter_map(taxonomy::membership) {
                parents.extend(self.find(upper)?);
            }
            self.budget.charge(size_of_val(parents.as_slice()))?;
            self.all[id.0].parents = Some(parents);
        }
        Ok(self.all[id.0].parents.as_deref().unwrap_or_default())
    }

    fn find(&mut self, reference: &str) -> io::Result<Option<CategoryId>> {
        if let Some(known) = self.ids.get(reference) {
            return Ok(*known);
        }
        let mut id = None;
        if let Some(record) = self.reader.get(reference)? {
            self.budget.charge(size_of::<Category>() + record.as_bytes().len())?;
            id = Some(CategoryId(self.all.len()));
            self.all.push(Category { record: record.detached(), parents: None });
        }
        self.ids.insert(self.budget.copy(reference)?, id);
        Ok(id)
    }
}
