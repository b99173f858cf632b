//! The index of one version's products.

use std::{collections::BTreeSet, io};

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use keelhub_proto::Kind;
use xxhash_rust::xxh3::xxh3_64;

use super::{column::Column, offsets::offsets, owners::PropertyOwners};
use crate::{
    KindSet, Location, RawRecord, Reference, Snapshot, VersionId,
    property::{Measures, Property, Scalar, Values},
    schema::PROPERTIES,
    taxonomy::{self, Taxonomy},
    words::{Synonyms, fold},
};

/// The products of a version, indexed by word, category and property. They are numbered in the
/// order of [`Snapshot::records`].
#[derive(Debug)]
pub struct Index {
    pub(super) snapshot: Snapshot,
    pub(super) taxonomy: Taxonomy,
    pub(super) synonyms: Synonyms,
    pub(super) products: Vec<Location>,
    /// The properties of all products, grouped by product.
    properties: Vec<Location>,
    /// Where each product's group starts in `properties`, and where the last group ends.
    property_offsets: Vec<usize>,
    /// The distinct sets of references to categories that products are in.
    pub(super) category_sets: Vec<Vec<String>>,
    /// For each product, the index of its set in `category_sets`.
    pub(super) category_set_of: Vec<u32>,
    /// The inverted index, sorted by word.
    pub(super) words: Vec<(Box<str>, Postings)>,
    /// By the folded name of the property, and by that of its concept.
    pub(super) columns: HashMap<String, Column>,
    needs: BTreeSet<VersionId>,
    footprint: usize,
}

/// The products that have a word.
#[derive(Debug, Default)]
pub(super) struct Postings {
    pub in_name: Vec<u32>,
    pub elsewhere: Vec<u32>,
}

/// Replaces a key while the index is built, to save memory.
fn hash(key: &str) -> u64 {
    xxh3_64(key.as_bytes())
}

impl Index {
    /// Whether a version with records of these kinds may hold synonyms, which a search of other
    /// versions also uses.
    pub fn has_synonyms(kinds: KindSet) -> bool {
        kinds.intersects(&Synonyms::kinds())
    }

    /// Indexes a version.
    pub fn new(snapshot: Snapshot) -> io::Result<Self> {
        let mut builder = Builder::default();
        builder.read_products(&snapshot)?;
        builder.read_properties(&snapshot)?;
        let Builder {
            products,
            properties,
            category_sets,
            category_set_of,
            words,
            mut columns,
            ..
        } = builder;
        let (properties, property_offsets) = by_product(properties, products.len());
        let mut words = Vec::from_iter(words);
        words.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let (taxonomy, synonyms) = (Taxonomy::of(&snapshot)?, Synonyms::of(&snapshot)?);
        let needs =
            (category_sets.iter().flatten().map(String::as_str).chain(taxonomy.foreign_parents()))
                .filter_map(|reference| match Reference::parse(reference) {
                    Ok(Reference::Foreign { version, .. }) => Some(version),
                    _ => None,
                })
                .collect();

        let word = |(word, p): &(Box<str>, Postings)| {
            word.len() + 4 * (p.in_name.len() + p.elsewhere.len()) + 100
        };
        let footprint = columns.values_mut().map(Column::finish).sum::<usize>()
            + words.iter().map(word).sum::<usize>()
            + category_sets.iter().flatten().map(|reference| reference.len() + 50).sum::<usize>()
            + 20 * products.len()
            + size_of_val(properties.as_slice())
            + taxonomy.footprint()
            + synonyms.footprint();
        Ok(Self {
            snapshot,
            taxonomy,
            synonyms,
            products,
            properties,
            property_offsets,
            category_sets,
            category_set_of,
            words,
            columns,
            needs,
            footprint,
        })
    }

    /// The other versions that define its products' classes and groups, or their ancestors.
    pub fn needs(&self) -> &BTreeSet<VersionId> {
        &self.needs
    }

    /// About how many bytes it takes, with the pages that it keeps unpacked.
    pub fn footprint(&self) -> u64 {
        self.footprint as u64 + self.snapshot.cache_footprint()
    }

    /// An empty set of its products.
    pub(super) fn empty_set(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.products.len())
    }

    pub(super) fn properties_of(&self, product: usize) -> &[Location] {
        &self.properties[self.property_offsets[product]..self.property_offsets[product + 1]]
    }
}

/// The properties' locations grouped by product, and the offset of each product's group.
fn by_product(mut pairs: Vec<(u32, Location)>, products: usize) -> (Vec<Location>, Vec<usize>) {
    pairs.sort_unstable();
    pairs.dedup();
    let offsets = offsets(pairs.iter().map(|(product, _)| *product as usize), products);
    (pairs.iter().map(|(_, location)| *location).collect(), offsets)
}

#[derive(Default)]
struct Builder {
    products: Vec<Location>,
    owners: PropertyOwners,
    properties: Vec<(u32, Location)>,
    category_sets: Vec<Vec<String>>,
    category_set_of: Vec<u32>,
    words: HashMap<Box<str>, Postings>,
    columns: HashMap<String, Column>,
    /// Each product that has a preferred property, with the hash of that property's name.
    preferences: HashSet<(u32, u64)>,
}

impl Builder {
    fn read_products(&mut self, snapshot: &Snapshot) -> io::Result<()> {
        let mut kinds = Taxonomy::memberships();
        kinds.extend([Kind::Product, Kind::ProductPropertyRelation, Kind::PropertyAssignment]);
        kinds.extend(PROPERTIES);
        let mut numbers = HashMap::default();
        let (mut links, mut preferred) = (Vec::new(), HashMap::default());
        let mut categories = HashMap::<u64, Vec<String>>::default();
        for entry in snapshot.located(kinds) {
            let (location, record) = entry?;
            if record.kind() == Kind::Product {
                let number = u32::try_from(self.products.len()).map_err(io::Error::other)?;
                numbers.insert(hash(record.key()), number);
                self.products.push(location);
                record
                    .texts("id")
                    .chain(record.texts("name"))
                    .for_each(|t| self.add_words(t, number, true));
                record.texts("description").for_each(|text| self.add_words(text, number, false));
            } else if PROPERTIES.contains(&record.kind()) {
                if let Some(name) = record.text("id").filter(|id| record.text("name") == Some(id)) {
                    preferred.insert(hash(record.key()), hash(name));
                }
            } else if let (Some(product), Some(property)) = (record.subject(), record.property()) {
                links.push((hash(property), hash(product)));
            } else if let Some((item, category)) = taxonomy::membership(&record) {
                categories.entry(hash(item)).or_default().push(category.to_owned());
            }
        }

        let owners: Vec<_> = links
            .into_iter()
            .filter_map(|(property, owner)| Some((property, *numbers.get(&owner)?)))
            .collect();
        let preference =
            |(property, product): &(u64, u32)| Some((*product, *preferred.get(property)?));
        self.preferences = owners.iter().filter_map(preference).collect();
        self.owners = PropertyOwners::new(owners);
        self.assign_category_sets(&numbers, categories);
        Ok(())
    }

    fn assign_category_sets(
        &mut self,
        numbers: &HashMap<u64, u32>,
        categories: HashMap<u64, Vec<String>>,
    ) {
        self.category_sets = vec![Vec::new()];
        self.category_set_of = vec![0; self.products.len()];
        let mut known = HashMap::default();
        for (item, references) in categories {
            let Some(&product) = numbers.get(&item) else { continue };
            self.category_set_of[product as usize] =
                *known.entry(references).or_insert_with_key(|references| {
                    self.category_sets.push(references.clone());
                    u32::try_from(self.category_sets.len() - 1).unwrap_or_default()
                });
        }
    }

    fn read_properties(&mut self, snapshot: &Snapshot) -> io::Result<()> {
        let owners = std::mem::take(&mut self.owners);
        let mut measures = Measures::of(snapshot);
        let mut concepts = HashMap::<String, String>::default();
        for record in snapshot.of_kind(Kind::PropertyType) {
            let record = record?;
            concepts.insert(record.key().to_owned(), fold(record.text("name").unwrap_or_default()));
        }
        for entry in snapshot.located(PROPERTIES.into()) {
            let (location, record): (Location, RawRecord) = entry?;
            let Some(property) = Property::read(&record, &mut measures)? else { continue };
            let name = fold(&property.name);
            let concept =
                property.concept.as_ref().and_then(|key| concepts.get(key)).filter(|c| **c != name);
            for product in owners.of(hash(record.key())) {
                self.properties.push((product, location));
                self.add_values(product, &property, [Some(&name), concept].into_iter().flatten());
            }
        }
        Ok(())
    }

    fn add_values<'n>(
        &mut self,
        product: u32,
        property: &Property,
        names: impl Iterator<Item = &'n String>,
    ) {
        if let Values::OneOf(values) = &property.values {
            for value in values {
                if let Scalar::Text(text) = value.into() {
                    self.add_words(text, product, false);
                }
            }
        }
        if property.is_preferred || !self.preferences.contains(&(product, hash(&property.name))) {
            for name in names {
                match self.columns.get_mut(name) {
                    Some(column) => column.add(product, property),
                    None => self.columns.entry(name.clone()).or_default().add(product, property),
                }
            }
        }
    }

    fn add_words(&mut self, text: &str, product: u32, is_name: bool) {
        for word in fold(text).split_whitespace() {
            let postings = match self.words.get_mut(word) {
                Some(postings) => postings,
                None => self.words.entry(word.into()).or_default(),
            };
            let products = if is_name { &mut postings.in_name } else { &mut postings.elsewhere };
            if products.last() != Some(&product) {
                products.push(product);
            }
        }
    }
}
