//! Reading the requirements of specifications and the properties of products.

use std::{collections::BTreeSet, io, rc::Rc};

use foldhash::HashMap;
use keelhub_proto::{Kind, v1::Item};

use super::{
    INFORMATION,
    findings::{Offer, Requirement},
};
use crate::{
    RawRecord, Reader, VersionId,
    property::{Measures, Property, Values},
    reader::{ItemProperty, item},
    realization,
    taxonomy::{self, is_parent_relation},
    words::{Thesaurus, fold},
};

pub(super) struct Specification {
    pub item: Item,
    pub requirements: Vec<Requirement>,
    /// The classes and groups that it names. A product in or beneath any of them is a candidate.
    pub categories: BTreeSet<Tag>,
}

/// Identifies a class or group across libraries, by its full reference or by a folded name.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tag {
    Reference(String),
    Name(String),
}

pub(super) struct Sources<'a> {
    pub reader: &'a Reader<'a>,
    home: &'a VersionId,
    pub thesaurus: &'a Thesaurus<'a>,
    measures: Measures<'a>,
    /// A cache of each category with all its ancestors.
    lineages: HashMap<String, Rc<[RawRecord]>>,
}

impl<'a> Sources<'a> {
    pub(super) fn new(
        reader: &'a Reader<'a>,
        home: &'a VersionId,
        thesaurus: &'a Thesaurus<'a>,
    ) -> Self {
        Self { reader, home, thesaurus, measures: reader.measures(), lineages: HashMap::default() }
    }

    /// The home version's component specifications, then the specifications in other libraries that
    /// it realizes.
    pub(super) fn specifications(&self) -> io::Result<Vec<Item>> {
        let own = self.reader.home().of_kind(Kind::ComponentSpecification);
        let mut items = own.map(|record| Ok(item(&record?))).collect::<io::Result<Vec<_>>>()?;
        let realized =
            realization::realized(self.reader)?.into_iter().map(|(_, realized)| realized);
        for reference in realized.filter(|to| to.starts_with('/')).collect::<BTreeSet<_>>() {
            let item = self.reader.item(&reference)?;
            items.extend(
                (item.withheld || item.entity == Kind::ComponentSpecification.name())
                    .then_some(item),
            );
        }
        Ok(items)
    }

    pub(super) fn specification(&mut self, item: Item) -> io::Result<Specification> {
        let mut specification =
            Specification { item, requirements: Vec::new(), categories: BTreeSet::new() };
        let reference = specification.item.reference.clone();
        self.add_requirements(&mut specification, &reference, "")?;
        let mut is_hidden = specification.item.withheld;
        let mut seen = BTreeSet::new();
        for category in self.categories(&reference)? {
            let lineage = self.lineage(&category)?;
            is_hidden |= lineage.is_empty();
            if let Some(first) = lineage.first().filter(|first| first.kind() != Kind::SystemGroup) {
                let names = names(first).flat_map(|name| self.thesaurus.expand(&name));
                specification.categories.extend(names.map(Tag::Name).chain([self.tag(first)]));
            }
            for class in lineage
                .iter()
                .filter(|c| c.kind() == Kind::ProductClass && seen.insert(c.key().to_owned()))
            {
                self.add_requirements(
                    &mut specification,
                    class.key(),
                    class.text("name").unwrap_or_default(),
                )?;
            }
        }
        if is_hidden {
            let (names, from_class, motivation) = Default::default();
            specification.requirements.push(Requirement {
                property: None,
                names,
                from_class,
                motivation,
            });
        }
        Ok(specification)
    }

    fn add_requirements(
        &mut self,
        specification: &mut Specification,
        holder: &str,
        class: &str,
    ) -> io::Result<()> {
        for ItemProperty { relation, property } in
            self.reader.properties(holder, &mut self.measures)?
        {
            let property = property.map(|property| self.with_full_concept(property));
            // A property with no value is no requirement: a class uses one to list the properties
            // that its members have.
            let asks_nothing =
                property.as_ref().is_some_and(|p| p.values == Values::OneOf(Vec::new()));
            if asks_nothing
                || self.only_informs(&relation)?
                || specification.requirements.iter().any(|known| known.property == property)
            {
                continue;
            }
            let name = property.as_ref().map(|property| fold(&property.name)).unwrap_or_default();
            specification.requirements.push(Requirement {
                property,
                names: self.thesaurus.expand(&name),
                from_class: class.to_owned(),
                motivation: self.reader.motivation(&relation)?,
            });
        }
        Ok(())
    }

    /// Whether the property that a relation assigns is marked as information.
    fn only_informs(&self, relation: &RawRecord) -> io::Result<bool> {
        let property = relation.property().map_or(Ok(None), |key| self.reader.get(key))?;
        Ok(property.is_some_and(|property| property.text("description") == Some(INFORMATION)))
    }

    pub(super) fn offers(&mut self, product: &str) -> io::Result<Vec<Offer>> {
        let item_properties = self.reader.properties(product, &mut self.measures)?;
        Ok(item_properties
            .into_iter()
            .filter_map(|it| Some(Offer::new(self.with_full_concept(it.property?))))
            .collect())
    }

    /// The tags of a product's classes and groups, and of their ancestors.
    pub(super) fn tags(&mut self, product: &str) -> io::Result<BTreeSet<Tag>> {
        let mut tags = BTreeSet::new();
        for category in self.categories(product)? {
            for above in self.lineage(&category)?.iter() {
                tags.extend(names(above).map(Tag::Name).chain([self.tag(above)]));
            }
        }
        Ok(tags)
    }

    fn tag(&self, category: &RawRecord) -> Tag {
        Tag::Reference(self.home.qualify(category.key()))
    }

    fn with_full_concept(&self, mut property: Property) -> Property {
        property.concept = property.concept.map(|concept| self.home.qualify(&concept));
        property
    }

    fn categories(&self, item: &str) -> io::Result<Vec<String>> {
        let relations = self.reader.about(item)?;
        Ok(relations.iter().filter_map(taxonomy::membership).map(|(_, to)| to.to_owned()).collect())
    }

    /// A category and its ancestors, nearest first. Empty if the reader may not read the category.
    fn lineage(&mut self, category: &str) -> io::Result<Rc<[RawRecord]>> {
        if let Some(known) = self.lineages.get(category) {
            return Ok(known.clone());
        }
        let mut lineage = Vec::from_iter(self.reader.get(category)?);
        let mut seen = BTreeSet::from([category.to_owned()]);
        let mut next = 0;
        while let Some(lower) = lineage.get(next) {
            let relations = self.reader.about(lower.key())?;
            for (_, upper) in relations
                .iter()
                .filter(|r| is_parent_relation(r.kind()))
                .filter_map(taxonomy::membership)
            {
                if seen.insert(upper.to_owned()) {
                    lineage.extend(self.reader.get(upper)?);
                }
            }
            next += 1;
        }
        Ok(self.lineages.entry(category.to_owned()).or_insert(lineage.into()).clone())
    }
}

fn names(category: &RawRecord) -> impl Iterator<Item = String> {
    category.texts("name").chain(category.texts("aliases")).map(fold)
}
