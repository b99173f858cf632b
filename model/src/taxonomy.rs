//! The classes and groups that items are sorted into.

use std::collections::BTreeMap;

use keelhub_proto::Kind;

use crate::{KindSet, RawRecord, schema, words::fold};

/// The separator between the names in a path.
pub(crate) const SEPARATOR: &str = " > ";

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
    /// By key.
    pub(crate) nodes: BTreeMap<String, Node>,
}

/// A class, group or system.
#[derive(Debug, Default)]
pub(crate) struct Node {
    /// None for a record of another library, to which this one only adds a parent.
    pub kind: Option<Kind>,
    pub name: String,
    /// Its name, id and aliases, folded.
    pub names: Vec<String>,
    /// The references to its parents.
    pub parents: Vec<String>,
}

impl Taxonomy {
    /// The entities that a taxonomy is made of.
    pub(crate) fn kinds() -> KindSet {
        CATEGORIES.into_iter().chain(PARENT_RELATIONS).collect()
    }

    /// The taxonomy among a version's records.
    pub(crate) fn new(records: &[RawRecord]) -> Self {
        let (mut nodes, kinds) = (BTreeMap::<String, Node>::new(), Self::kinds());
        for record in records.iter().filter(|record| kinds.contains(record.kind())) {
            if let Some((child, parent)) = membership(record) {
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
        Self { nodes }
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
