//! A catalog's classes and groups with all their ancestors, as one searcher sees them.
//!
//! Categories are numbered, so a search walks the graph without comparing references. A category in
//! a library that the searcher may not read is left out.

use std::{collections::BTreeMap, iter};

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use keelhub_proto::Kind;

use super::block::{Dictionary, DictionaryBuilder, Lists, Texts, narrow};
use crate::{
    Reference, VersionId,
    taxonomy::{Node, SEPARATOR, Taxonomy},
};

/// A longer name or path is no use to browse by.
pub(super) const MAX_FACET_BYTES: usize = 400;

/// The two ways in which products are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Class,
    /// A group or a system.
    Group,
}

/// A name that products are counted under: a class's name, or a group's path.
#[derive(Debug)]
pub(super) struct FacetName {
    pub sort: Sort,
    pub shown: String,
    pub lowercase: String,
}

/// Each `u32` is the number of a category.
#[derive(Debug, Default)]
pub(super) struct Hierarchy {
    /// By reference, as the catalog would write it.
    numbers: HashMap<String, u32>,
    sorts: Vec<Sort>,
    names: Texts,
    parents: Lists,
    children: Lists,
    /// By folded name, id and alias.
    by_name: Dictionary,
    /// By the words of those.
    by_word: Dictionary,
    pub facets: Vec<FacetName>,
    /// For each category, its index in `facets`.
    facet_of: Vec<Option<u32>>,
}

/// Numbers the categories as they are met.
struct Resolver<'a> {
    home: &'a VersionId,
    taxonomies: &'a BTreeMap<&'a VersionId, &'a Taxonomy>,
    numbers: HashMap<String, u32>,
    /// Each category with its version, and with the parents that the home version adds to it.
    found: Vec<(&'a VersionId, &'a Node, &'a [String])>,
}

impl Resolver<'_> {
    /// The category that a reference in the version `from` names.
    fn resolve(&mut self, from: &VersionId, reference: &str) -> Option<u32> {
        let full = from.qualify(reference);
        if let Some(number) = self.numbers.get(&full) {
            return Some(*number);
        }
        let Ok(Reference::Foreign { version, key }) = Reference::parse(&full) else { return None };
        let (version, taxonomy) = self.taxonomies.get_key_value(&version)?;
        let node = taxonomy.nodes.get(key).filter(|node| node.kind.is_some())?;
        let added = self.taxonomies.get(self.home).and_then(|home| home.nodes.get(&full));
        let number = narrow(self.found.len());
        self.found.push((version, node, added.map_or(&[], |node| &node.parents)));
        if *version == self.home {
            self.numbers.insert(key.to_owned(), number);
        }
        self.numbers.insert(full, number);
        Some(number)
    }
}

impl Hierarchy {
    /// The categories of `home`, those of other versions that it names in `foreign`, and their
    /// ancestors, as far as `taxonomies` has them.
    pub fn new(
        home: &VersionId,
        foreign: &[String],
        taxonomies: &BTreeMap<&VersionId, &Taxonomy>,
    ) -> Self {
        let mut resolver =
            Resolver { home, taxonomies, numbers: HashMap::default(), found: Vec::new() };
        let own = taxonomies.get(home).into_iter().flat_map(|taxonomy| taxonomy.nodes.keys());
        for reference in own.chain(foreign) {
            resolver.resolve(home, reference);
        }
        let mut parents = Lists::default();
        while let Some(&(version, node, added)) = resolver.found.get(parents.len()) {
            let references = node.parents.iter().map(|parent| (version, parent));
            let references = references.chain(added.iter().map(|parent| (home, parent)));
            parents.push(references.filter_map(|(from, parent)| resolver.resolve(from, parent)));
        }

        let nodes = || resolver.found.iter().map(|(_, node, _)| *node);
        let (mut by_name, mut by_word) = <(DictionaryBuilder, DictionaryBuilder)>::default();
        let mut edges = Vec::new();
        for (number, node) in (0..).zip(nodes()) {
            for name in &node.names {
                by_name.add(name, number);
                by_word.add_words(name, number);
            }
            edges.extend(parents.get(number as usize).iter().map(|parent| (*parent, number)));
        }
        let sort = |node: &Node| match node.kind {
            Some(Kind::ProductClass) => Sort::Class,
            _ => Sort::Group,
        };
        let mut hierarchy = Self {
            sorts: nodes().map(sort).collect(),
            names: nodes().map(|node| &node.name).collect(),
            children: Lists::from_pairs(parents.len(), edges),
            parents,
            by_name: by_name.finish(),
            by_word: by_word.finish(),
            numbers: resolver.numbers,
            ..Self::default()
        };
        hierarchy.name_facets();
        hierarchy
    }

    fn name_facets(&mut self) {
        let mut known = HashMap::default();
        for category in 0..narrow(self.len()) {
            let sort = self.sort(category);
            let shown = match sort {
                Sort::Class => Some(self.name(category).to_owned()),
                Sort::Group => self.path(category, MAX_FACET_BYTES),
            };
            let facet = shown.filter(|shown| shown.len() <= MAX_FACET_BYTES).map(|shown| {
                let lowercase = shown.to_lowercase();
                *known.entry((sort, lowercase.clone())).or_insert_with(|| {
                    self.facets.push(FacetName { sort, shown, lowercase });
                    narrow(self.facets.len() - 1)
                })
            });
            self.facet_of.push(facet);
        }
    }

    /// How many categories there are.
    pub fn len(&self) -> usize {
        self.sorts.len()
    }

    /// The category that a reference in the catalog names.
    pub fn find(&self, reference: &str) -> Option<u32> {
        self.numbers.get(reference).copied()
    }

    pub fn sort(&self, category: u32) -> Sort {
        self.sorts[category as usize]
    }

    pub fn name(&self, category: u32) -> &str {
        self.names.get(category as usize)
    }

    pub fn parents(&self, category: u32) -> &[u32] {
        self.parents.get(category as usize)
    }

    /// The index in [`Self::facets`] of the name that a category is counted under.
    pub fn facet(&self, category: u32) -> Option<usize> {
        self.facet_of[category as usize].map(|facet| facet as usize)
    }

    /// The names from the top down to a category, by each one's first parent, unless that takes
    /// more than `max_bytes`.
    pub fn path(&self, category: u32, max_bytes: usize) -> Option<String> {
        let upward =
            iter::successors(Some(category), |child| self.parents(*child).first().copied());
        // Across libraries, nothing rules out a cycle.
        let mut seen = HashSet::default();
        let (mut names, mut bytes) = (Vec::new(), 0);
        for name in upward.take_while(|above| seen.insert(*above)).map(|above| self.name(above)) {
            bytes += name.len();
            if bytes > max_bytes {
                return None;
            }
            bytes += SEPARATOR.len();
            names.push(name);
        }
        names.reverse();
        Some(names.join(SEPARATOR))
    }

    /// The categories at or beneath the end of `path`, which gives the names allowed at each level,
    /// from the top down.
    pub fn beneath_path(&self, path: &[Vec<String>], sort: Sort) -> FixedBitSet {
        let mut level: Option<HashSet<u32>> = None;
        for names in path {
            let is_below_level = |category: &u32| {
                let mut parents = self.parents(*category).iter();
                level.as_ref().is_none_or(|level| parents.any(|parent| level.contains(parent)))
            };
            let named = names.iter().flat_map(|name| self.by_name.get(name)).copied();
            level = Some(named.filter(is_below_level).collect());
        }
        let ends = level.into_iter().flatten().filter(|category| self.sort(*category) == sort);
        self.with_descendants(ends.collect())
    }

    /// The categories at or beneath one that has a word with this prefix.
    pub fn beneath_word(&self, prefix: &str) -> FixedBitSet {
        self.with_descendants(self.by_word.with_prefix(prefix).to_vec())
    }

    fn with_descendants(&self, mut pending: Vec<u32>) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(if pending.is_empty() { 0 } else { self.len() });
        while let Some(category) = pending.pop() {
            if !found.put(category as usize) {
                pending.extend(self.children.get(category as usize));
            }
        }
        found
    }

    /// About how many bytes of memory it takes.
    pub fn footprint(&self) -> usize {
        const ENTRY_BYTES: usize = 64;
        let references = self.numbers.keys().map(|reference| reference.len() + ENTRY_BYTES);
        let facets = self.facets.iter().map(|facet| 2 * facet.shown.len() + ENTRY_BYTES);
        references.chain(facets).sum::<usize>()
            + self.names.footprint()
            + self.parents.footprint()
            + self.children.footprint()
            + self.by_name.footprint()
            + self.by_word.footprint()
    }
}
