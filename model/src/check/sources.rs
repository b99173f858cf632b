//! Reading the requirements of specifications and the properties of products.

use std::{collections::BTreeSet, io, rc::Rc};

use foldhash::{HashMap, HashSet};
use keelhub_proto::{Kind, v1::Item};
use quick_cache::{Weighter, unsync::Cache};

use super::{
    INFORMATION,
    categories::{Categories, CategoryId, Tag},
    judge::Aliases,
    offer::Offers,
    requirement::{Required, Requirement, Requirements},
};
use crate::{
    RawRecord, Reader, VersionId,
    budget::{Budget, OverLimit},
    property::{Measures, Property, Values},
    reader::item,
    realization,
    words::Thesaurus,
};

/// The most memory for the prepared properties of one product, and of those that were read lately.
const OFFER_BYTES: usize = 128 << 20;
/// About how many times larger a property is in its prepared forms than in its record.
const PREPARED_RATIO: usize = 8;

pub(super) struct Specification {
    pub item: Item,
    pub requirements: Requirements,
    /// The classes and groups that it names. A product in or beneath any of them is a candidate.
    pub categories: HashSet<Tag>,
}

pub(super) struct Sources<'a> {
    pub reader: &'a Reader<'a>,
    pub budget: &'a Budget,
    pub categories: Categories<'a>,
    home: &'a VersionId,
    thesaurus: &'a Thesaurus<'a>,
    measures: Measures<'a>,
    aliases: HashMap<String, Aliases>,
    /// The requirements of each class itself, without those of the classes above it.
    of_class: HashMap<CategoryId, Vec<Rc<Requirement>>>,
    /// By product, each with its size in bytes.
    offers: Cache<String, (Rc<Offers>, usize), OfferWeight>,
}

#[derive(Clone)]
struct OfferWeight;

impl Weighter<String, (Rc<Offers>, usize)> for OfferWeight {
    fn weight(&self, product: &String, (_, bytes): &(Rc<Offers>, usize)) -> u64 {
        (product.len() + size_of::<Offers>() + bytes) as u64
    }
}

impl<'a> Sources<'a> {
    pub(super) fn new(
        reader: &'a Reader<'a>,
        budget: &'a Budget,
        home: &'a VersionId,
        thesaurus: &'a Thesaurus<'a>,
    ) -> Self {
        Self {
            reader,
            budget,
            categories: Categories::new(reader, budget),
            home,
            thesaurus,
            measures: reader.measures(),
            aliases: HashMap::default(),
            of_class: HashMap::default(),
            offers: Cache::with_weighter(OFFER_BYTES as u64, OfferWeight),
        }
    }

    /// The home version's component specifications, then the specifications in other libraries that
    /// it realizes.
    pub(super) fn specifications(&self) -> io::Result<Vec<Item>> {
        let mut items = Vec::new();
        for record in self.reader.home().of_kind(Kind::ComponentSpecification) {
            items.push(self.budget.keep(item(&record?))?);
        }
        let realized = realization::realized(self.reader, self.budget)?;
        let realized = realized.into_iter().map(|(_, realized)| realized);
        for reference in realized.filter(|to| to.starts_with('/')).collect::<BTreeSet<_>>() {
            let item = self.reader.item(&reference)?;
            if item.withheld || item.entity == Kind::ComponentSpecification.name() {
                items.push(self.budget.keep(item)?);
            }
        }
        Ok(items)
    }

    pub(super) fn specification(&mut self, item: Item) -> io::Result<Specification> {
        let mut listed = self.requirements(&item.reference, "")?;
        let (mut categories, mut seen) = (HashSet::default(), HashSet::default());
        let direct = self.categories.of(&item.reference)?;
        for &category in direct.iter().flatten() {
            if self.categories.record(category).kind() != Kind::SystemGroup {
                categories.insert(self.tag(category));
                for name in self.categories.names(category) {
                    for name in self.aliases(&name)?.iter().chain([&name]) {
                        categories.insert(Tag::Name(self.budget.copy(name)?));
                    }
                }
            }
            for above in self.categories.lineage(category, &mut seen)? {
                listed.extend_from_slice(self.class_requirements(above)?);
            }
        }
        self.budget.charge(size_of::<Specification>() + 2 * size_of_val(listed.as_slice()))?;
        let mut requirements = Requirements::distinct(listed);
        if item.withheld || direct.contains(&None) {
            requirements.push(Rc::default());
        }
        Ok(Specification { item, requirements, categories })
    }

    fn class_requirements(&mut self, category: CategoryId) -> io::Result<&[Rc<Requirement>]> {
        let record = self.categories.record(category);
        if record.kind() == Kind::ProductClass && !self.of_class.contains_key(&category) {
            let class = record.clone();
            let own = self.requirements(class.key(), class.text("name").unwrap_or_default())?;
            self.of_class.insert(category, own);
        }
        Ok(self.of_class.get(&category).map_or(&[], Vec::as_slice))
    }

    /// The requirements of a specification or a class itself.
    fn requirements(&mut self, holder: &str, class: &str) -> io::Result<Vec<Rc<Requirement>>> {
        let mut requirements = Vec::new();
        for relation in self.reader.about(holder)? {
            let Some(reference) = relation.property() else { continue };
            let mut required = None;
            if let Some(record) = self.reader.get(reference)? {
                let Some(property) = self.property(&record)? else { continue };
                // A property with no value is no requirement: a class uses one to list the
                // properties that its members have.
                if property.values == Values::OneOf(Vec::new())
                    || record.text("description") == Some(INFORMATION)
                {
                    continue;
                }
                self.budget.charge(prepared_bytes(&record, &property))?;
                required = Some(Required::new(property, |name| self.aliases(name))?);
            }
            let from_class = self.budget.copy(class)?;
            let motivation = self.budget.copy(&self.reader.motivation(&relation)?)?;
            requirements.push(Rc::new(Requirement { required, from_class, motivation }));
        }
        Ok(requirements)
    }

    pub(super) fn offers(&mut self, product: &str) -> io::Result<Rc<Offers>> {
        if let Some((known, _)) = self.offers.get(product) {
            return Ok(known.clone());
        }
        let budget = Budget::new(OverLimit {
            subject: "the memory for the properties of one product",
            maximum: OFFER_BYTES,
            advice: "give the product fewer or shorter properties",
        });
        let mut offers = Offers::default();
        for relation in self.reader.about(product)? {
            if let Some(record) = relation.property().map_or(Ok(None), |to| self.reader.get(to))?
                && let Some(property) = self.property(&record)?
            {
                budget.charge(prepared_bytes(&record, &property))?;
                offers.push(property);
            }
        }
        let offers = Rc::new(offers);
        self.offers.insert(product.to_owned(), (offers.clone(), budget.used()));
        Ok(offers)
    }

    /// The tag by which a category is known, besides its names.
    pub(super) fn tag(&self, category: CategoryId) -> Tag {
        Tag::Reference(self.home.qualify(self.categories.record(category).key()))
    }

    /// The property that a record holds, with the full reference of its concept.
    fn property(&mut self, record: &RawRecord) -> io::Result<Option<Property>> {
        Ok(Property::read(record, &mut self.measures)?.map(|mut property| {
            property.concept = property.concept.map(|concept| self.home.qualify(&concept));
            property
        }))
    }

    fn aliases(&mut self, name: &str) -> io::Result<Aliases> {
        if let Some(known) = self.aliases.get(name) {
            return Ok(known.clone());
        }
        let others = self.thesaurus.expand(name).into_iter().filter(|other| other != name);
        let aliases: Aliases =
            Rc::new(others.map(|other| self.budget.copy(&other)).collect::<Result<_, _>>()?);
        self.aliases.insert(self.budget.copy(name)?, aliases.clone());
        Ok(aliases)
    }
}

fn prepared_bytes(record: &RawRecord, property: &Property) -> usize {
    PREPARED_RATIO * record.as_bytes().len() + property.unit_bytes()
}
