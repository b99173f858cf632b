//! One pass over a section's records, which keeps only what the index needs.
//!
//! Keys are replaced by their hashes, since a relation may come before the records that it joins.

use std::sync::LazyLock;

use foldhash::HashMap;
use keelhub_proto::Kind;

use super::{BuildError, Section, properties::Properties};
use crate::{
    KindSet, RawRecord,
    schema::{self, PROPERTIES},
    search::block::{DictionaryBuilder, Interner, hash, narrow},
    taxonomy::{self, Taxonomy},
    words::fold,
};

/// A section's index holds this many records, words and values at most, which bounds the memory
/// for building it. Only a version whose records are scattered comes near.
const MAX_ENTRIES: usize = 32_000_000;
/// Nor does it hold more than these, and one for every two bytes of its records. Otherwise a long
/// property that many products share would make a large index of a small version.
const FREE_ENTRIES: usize = 1_000_000;
const MAX_RESERVED_PROPERTIES: usize = 100_000;

/// The relations that can give a product a property, or put it in a category.
pub(super) fn relation_kinds() -> impl Iterator<Item = Kind> {
    let kinds = [Kind::ProductPropertyRelation, Kind::PropertyAssignment];
    Taxonomy::memberships().iter().chain(kinds).filter(|kind| {
        let entity = schema::entity(*kind);
        let subjects = entity.subject.and_then(|subject| entity.attributes[subject].targets());
        subjects.is_some_and(|kinds| kinds.contains(Kind::Product))
    })
}

static RELATIONS: LazyLock<KindSet> = LazyLock::new(|| relation_kinds().collect());

pub(super) struct Scan<'a> {
    pub section: &'a Section,
    /// How many records have been read.
    position: u32,
    /// The number of each product.
    pub numbers: HashMap<u64, u32>,
    /// The position of each product.
    pub products: Vec<u32>,
    pub words_in_name: DictionaryBuilder,
    pub words_elsewhere: DictionaryBuilder,
    pub properties: Properties,
    /// Each subject with a property of its.
    pub links: Vec<(u64, u64)>,
    /// Each subject with a category that it is in, as a number in `categories`.
    pub memberships: Vec<(u64, u32)>,
    pub categories: Interner<str>,
    max_entries: usize,
}

impl<'a> Scan<'a> {
    pub fn new(section: &'a Section) -> Self {
        let bytes: usize = section.pages.iter().map(|page| page.size as usize).sum();
        // Most records of a catalog are properties and their relations.
        let records: usize = section.pages.iter().map(|page| page.records as usize).sum();
        let properties = (records / 2).min(MAX_RESERVED_PROPERTIES);
        Self {
            section,
            position: 0,
            numbers: HashMap::default(),
            products: Vec::new(),
            words_in_name: DictionaryBuilder::default(),
            words_elsewhere: DictionaryBuilder::default(),
            properties: Properties::with_capacity(properties),
            links: Vec::with_capacity(properties),
            memberships: Vec::new(),
            categories: Interner::default(),
            max_entries: MAX_ENTRIES.min(FREE_ENTRIES + bytes / 2),
        }
    }

    pub fn add_page(&mut self, records: &[RawRecord]) -> Result<(), BuildError> {
        for record in records {
            match record.kind() {
                Kind::Product => self.add_product(record)?,
                kind if PROPERTIES.contains(&kind) => self.properties.add(record, self.position)?,
                kind if RELATIONS.contains(kind) => self.add_relation(record)?,
                _ => {}
            }
            self.position = self.position.checked_add(1).ok_or(BuildError::TooLarge)?;
        }
        self.check_size(self.properties.value_count())
    }

    /// Refuses a section that has too many entries, with these values among them.
    pub fn check_size(&self, values: usize) -> Result<(), BuildError> {
        let words = self.words_in_name.len() + self.words_elsewhere.len();
        let entries = self.position as usize + words + values;
        if entries > self.max_entries { Err(BuildError::TooLarge) } else { Ok(()) }
    }

    fn add_product(&mut self, product: &RawRecord) -> Result<(), BuildError> {
        if !self.section.contains(product.key_bytes()) {
            return Ok(());
        }
        if self.section.uncovered.iter().any(|key| key.as_bytes() == product.key_bytes()) {
            return Err(BuildError::Scattered);
        }
        let number = narrow(self.products.len());
        self.numbers.insert(hash(product.key_bytes()), number);
        self.products.push(self.position);
        for text in product.texts("id").chain(product.texts("name")) {
            self.words_in_name.add_words(&fold(text), number);
        }
        for text in product.texts("description") {
            self.words_elsewhere.add_words(&fold(text), number);
        }
        Ok(())
    }

    fn add_relation(&mut self, relation: &RawRecord) -> Result<(), BuildError> {
        let (mut subject, mut property) = (None, None);
        for (attribute, key) in relation.reference_bytes() {
            if Some(attribute.index) == relation.entity_type().subject {
                subject = Some(key);
            } else if attribute.targets().is_some_and(|kinds| kinds.contains(Kind::SingleProperty))
            {
                property = Some(key);
            }
        }
        let is_local = |key: &&[u8]| !key.starts_with(b"/");
        let Some(subject) = subject.filter(is_local) else { return Ok(()) };
        // The subject's section reads the records beneath it. It cannot know of any other.
        let key = relation.key_bytes();
        let is_beneath = matches!(key.strip_prefix(subject), Some([b'/', ..]));
        if !is_beneath && self.section.contains(key) && !self.section.contains(subject) {
            return Err(BuildError::Scattered);
        }
        if let Some(property) = property {
            self.links.extend(is_local(&property).then(|| (hash(subject), hash(property))));
        } else if let Some((_, category)) = taxonomy::membership(relation) {
            self.memberships.push((hash(subject), self.categories.number(category)));
        }
        Ok(())
    }
}
