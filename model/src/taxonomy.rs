//! The classes and groups that items are sorted into, and their ancestors.

use std::io;

use foldhash::{HashMap, HashSet};
use keelhub_proto::Kind;

use crate::{
    KindSet, RawRecord, Reference, Snapshot, VersionId, schema,
    words::{Thesaurus, fold},
};

/// The separator between the names in a path.
const SEPARATOR: &str = " > ";

/// The categories: the entities that items are sorted into.
const CATEGORIES: [Kind; 4] =
    [Kind::ProductClass, Kind::ProductGroup, Kind::ComponentGroup, Kind::SystemGroup];

/// The relations that put one category beneath another.
const PARENT_RELATIONS: [Kind; 6] = [
    Kind::ProductClassSpecializationRelation,
    Kind::ProductClassProductGroupRelation,
    Kind::ProductClassSystemRelation,
    Kind::ProductGroupRelation,
    Kind::ComponentGroupRelation,
    Kind::SystemCompositionRelation,
];

/// The classes, groups and systems of one version.
#[derive(Debug, Default)]
pub struct Taxonomy {
    nodes: HashMap<String, Node>,
}

#[derive(Debug, Default)]
struct Node {
    /// None for a record of another library, to which this one only adds a parent.
    kind: Option<Kind>,
    name: String,
    /// Its name, id and aliases, folded.
    names: Vec<String>,
    parents: Vec<String>,
}

/// A class, group or system, with its parents.
#[derive(Clone, Debug)]
pub(crate) struct Category<'a> {
    /// Its full reference.
    pub reference: String,
    /// Its entity.
    pub kind: Kind,
    /// Its name.
    pub name: &'a str,
    /// Its name, id and aliases, folded.
    pub names: &'a [String],
    /// The full references of its parents.
    pub parents: Vec<String>,
}

impl Taxonomy {
    /// Reads the taxonomy of a version.
    pub fn of(snapshot: &Snapshot) -> io::Result<Self> {
        let mut nodes = HashMap::<String, Node>::default();
        for record in
            snapshot.of_kind(CATEGORIES.into_iter().chain(PARENT_RELATIONS).collect::<KindSet>())
        {
            let record = record?;
            if let Some((child, parent)) = membership(&record) {
                nodes.entry(child.to_owned()).or_default().parents.push(parent.to_owned());
                continue;
            }
            let node = nodes.entry(record.key().to_owned()).or_default();
            node.kind = Some(record.kind());
            node.name = record.text("name").unwrap_or_default().into();
            // An id that is a path would make the node match the names of its ancestors.
            let id = record.texts("id").filter(|id| !id.contains(SEPARATOR));
            node.names =
                record.texts("name").chain(id).chain(record.texts("aliases")).map(fold).collect();
        }
        Ok(Self { nodes })
    }

    /// The relations that can put an item into a category.
    pub fn memberships() -> KindSet {
        let names_category = |entity: &&schema::EntityType| {
            let mut targets = entity.attributes.iter().filter(|a| Some(a.index) != entity.subject);
            entity.subject.is_some() && targets.any(is_category)
        };
        schema::entities().iter().filter(names_category).map(|entity| entity.kind).collect()
    }

    /// The references to its categories' parents in other libraries.
    pub(crate) fn foreign_parents(&self) -> impl Iterator<Item = &str> {
        let parents = self.nodes.values().flat_map(|node| &node.parents);
        parents.map(String::as_str).filter(|parent| parent.starts_with('/'))
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        let node = |(key, node): (&String, &Node)| {
            key.len()
                + node.names.iter().chain(&node.parents).map(|t| t.len() + 24).sum::<usize>()
                + 200
        };
        self.nodes.iter().map(node).sum()
    }
}

/// Whether relations of this kind put one category beneath another.
pub(crate) fn is_parent_relation(kind: Kind) -> bool {
    PARENT_RELATIONS.contains(&kind)
}

fn is_category(attribute: &schema::Attribute) -> bool {
    CATEGORIES.iter().any(|kind| attribute.targets() == Some(&(*kind).into()))
}

/// The member and the category of a relation that puts an item or a category into a category.
pub fn membership(relation: &RawRecord) -> Option<(&str, &str)> {
    let subject = relation.entity_type().subject?;
    let (_, category) = relation
        .references()
        .find(|(attribute, _)| attribute.index != subject && is_category(attribute))?;
    Some((relation.subject()?, category))
}

/// The taxonomies of the versions that a reader may read.
#[derive(Debug, Default)]
pub(crate) struct Taxonomies<'a>(pub HashMap<&'a VersionId, &'a Taxonomy>);

impl<'a> Taxonomies<'a> {
    /// The categories that these references in `home` name, and their ancestors, nearest first.
    /// Categories that the reader may not read are left out.
    pub fn lineage(&self, home: &VersionId, references: &[impl AsRef<str>]) -> Lineage<'a> {
        let mut pending: std::collections::VecDeque<_> =
            references.iter().map(|reference| home.qualify(reference.as_ref())).collect();
        let mut lineage =
            Lineage { categories: Vec::new(), direct: pending.iter().cloned().collect() };
        let mut seen = HashSet::default();
        while let Some(reference) = pending.pop_front() {
            if seen.insert(reference.clone())
                && let Some(category) = self.category(home, reference)
            {
                pending.extend(category.parents.iter().cloned());
                lineage.categories.push(category);
            }
        }
        lineage
    }

    fn category(&self, home: &VersionId, reference: String) -> Option<Category<'a>> {
        let Ok(Reference::Foreign { version, key }) = Reference::parse(&reference) else {
            return None;
        };
        let node = self.0.get(&version)?.nodes.get(key)?;
        let added = self.0.get(home).and_then(|taxonomy| taxonomy.nodes.get(&reference));
        let parents = (node.parents.iter().map(|parent| version.qualify(parent)))
            .chain(added.iter().flat_map(|node| &node.parents).map(|parent| home.qualify(parent)))
            .collect();
        Some(Category {
            kind: node.kind?,
            name: &node.name,
            names: &node.names,
            parents,
            reference,
        })
    }
}

/// All the categories that an item is in or beneath.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lineage<'a> {
    categories: Vec<Category<'a>>,
    direct: Vec<String>,
}

impl<'a> Lineage<'a> {
    /// The classes, nearest first.
    pub fn classes(&self) -> impl Iterator<Item = &Category<'a>> {
        self.categories.iter().filter(|category| category.kind == Kind::ProductClass)
    }

    /// The groups and systems, nearest first.
    pub fn groups(&self) -> impl Iterator<Item = &Category<'a>> {
        self.categories.iter().filter(|category| category.kind != Kind::ProductClass)
    }

    /// Whether the item itself is in this category, rather than beneath it.
    pub fn is_direct(&self, category: &Category<'_>) -> bool {
        self.direct.contains(&category.reference)
    }

    /// The names from the top down to a group, by each one's first parent.
    pub fn path(&self, group: &Category<'a>) -> String {
        let upward = std::iter::successors(Some(group), |child| self.above(child).next());
        // Across libraries, nothing rules out a cycle.
        let mut names: Vec<_> =
            upward.take(self.categories.len()).map(|group| group.name).collect();
        names.reverse();
        names.join(SEPARATOR)
    }

    /// Whether one of `categories` is the end of `path`, which gives the names allowed at each
    /// level, from the top down.
    pub fn has_path<'c>(
        &'c self,
        categories: impl Iterator<Item = &'c Category<'a>>,
        path: &[Vec<String>],
    ) -> bool {
        let mut candidates: Vec<_> = categories.collect();
        for (level, names) in path.iter().rev().enumerate() {
            if level > 0 {
                let is_above = |upper: &&Category<'_>| {
                    candidates.iter().any(|c| c.parents.contains(&upper.reference))
                };
                candidates = self.categories.iter().filter(is_above).collect();
            }
            candidates.retain(|category| category.names.iter().any(|name| names.contains(name)));
        }
        !candidates.is_empty()
    }

    fn above<'c>(&'c self, child: &'c Category<'a>) -> impl Iterator<Item = &'c Category<'a>> {
        let find =
            |parent: &String| self.categories.iter().find(|found| found.reference == *parent);
        child.parents.iter().filter_map(find)
    }
}

/// The names that each step of a path such as `mechanical > bilge` may have.
pub(crate) fn parse_path(path: &str, thesaurus: &Thesaurus<'_>) -> Vec<Vec<String>> {
    path.split(SEPARATOR)
        .map(fold)
        .filter(|name| !name.is_empty())
        .map(|n| thesaurus.expand(&n))
        .collect()
}
