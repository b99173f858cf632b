//! A package's records, as the lists that its report and its workbook show.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    io,
};

use keelhub_model::{
    RawRecord, Reference, document, natural_order,
    package::{AS_DESIGNED, Issue},
    property::{Measures, Property},
};
use keelhub_proto::{Kind, v1::Compliance};

use crate::Error;

/// The records and lists of a package, without the content of its documents.
#[derive(Debug)]
pub struct Contents {
    /// Its documents, in order of id. Set the `path` of each whose content is added.
    pub documents: Vec<Document>,
    pub(super) issue: Issue,
    pub(super) records: Vec<RawRecord>,
    pub(super) withheld: BTreeSet<String>,
    pub(super) compliance: Vec<Compliance>,
    /// Projects, then contracts.
    pub(super) context: Vec<Named>,
    pub(super) equipment: Vec<Equipment>,
    pub(super) functions: Vec<DescribedItem>,
    pub(super) products: Vec<DescribedItem>,
    /// The selected products to which no document is assigned.
    pub(super) undocumented: Vec<Named>,
}

/// A document's record, and where its content is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document {
    /// Its key in the package.
    pub key: String,
    /// The hash of its content, if it names any.
    pub sha256: Option<String>,
    /// The file of the zip that holds its content.
    pub path: Option<String>,
    pub(super) id: String,
    pub(super) name: String,
    pub(super) file_name: String,
    pub(super) size: Option<u64>,
    /// The ids of the items that it is assigned to.
    pub(super) about: Vec<String>,
}

/// A record's id and name. A withheld record has only its reference.
#[derive(Clone, Debug)]
pub(super) struct Named {
    pub key: String,
    pub kind: Option<Kind>,
    pub id: String,
    pub name: String,
    pub description: String,
}

/// An item with its properties.
#[derive(Debug)]
pub(super) struct DescribedItem {
    pub item: Named,
    pub properties: Vec<PropertyText>,
}

/// A property in words.
#[derive(Debug)]
pub(super) struct PropertyText {
    pub name: String,
    pub value: String,
    pub motivation: String,
}

/// A specified component, or a designed one that nobody specified.
#[derive(Debug)]
pub(super) struct Equipment {
    pub described: DescribedItem,
    pub systems: Vec<String>,
    pub places: Vec<String>,
    pub designs: Vec<Named>,
    pub products: Vec<Named>,
}

impl Contents {
    /// Reads a package's records, and keeps the results in `compliance` that concern them.
    pub fn new(
        issue: Issue,
        records: Vec<RawRecord>,
        withheld: BTreeSet<String>,
        mut compliance: Vec<Compliance>,
    ) -> Result<Self, Error> {
        let index = Index::new(&records);
        compliance.retain(|result| {
            let mut items = [&result.specification, &result.design].into_iter().flatten();
            items.all(|item| index.by_key.contains_key(item.reference.as_str()))
        });
        let named = |kind| index.sorted(kind).into_iter().map(|record| index.named(record.key()));
        let described =
            |kind| named(kind).map(|item| index.describe(item)).collect::<io::Result<_>>();
        let is_documented = |product: &Named| {
            index.related(&product.key).any(|other| other.kind() == Kind::Document)
        };
        Ok(Self {
            documents: index.documents(),
            context: named(Kind::Project).chain(named(Kind::Contract)).collect(),
            equipment: index.equipment().map_err(Error::Version)?,
            functions: described(Kind::FunctionSpecification).map_err(Error::Version)?,
            products: described(Kind::Product).map_err(Error::Version)?,
            undocumented: named(Kind::Product).filter(|product| !is_documented(product)).collect(),
            issue,
            records,
            withheld,
            compliance,
        })
    }

    pub(super) fn is_designed(&self) -> bool {
        self.issue.subject.view == AS_DESIGNED
    }

    pub(super) fn missing_documents(&self) -> impl Iterator<Item = &Document> {
        self.documents.iter().filter(|document| document.path.is_none())
    }

    /// The specifications of components and of functions that require anything.
    pub(super) fn requirements(&self) -> impl Iterator<Item = &DescribedItem> {
        let components = self.equipment.iter().map(|equipment| &equipment.described);
        (components.chain(&self.functions)).filter(|described| {
            described.item.kind != Some(Kind::ComponentDesign) && !described.properties.is_empty()
        })
    }
}

impl Document {
    /// Why its content is not in the package.
    pub(super) fn absence(&self) -> &'static str {
        if self.sha256.is_some() { "the hub has no file for it" } else { "it names no file" }
    }
}

impl Named {
    /// The other library's version that it was copied from, or else the empty text.
    pub fn origin(&self) -> String {
        match Reference::parse(&self.key) {
            Ok(Reference::Foreign { version, .. }) => version.to_string(),
            _ => String::new(),
        }
    }
}

struct Index<'a> {
    records: &'a [RawRecord],
    by_key: HashMap<&'a str, &'a RawRecord>,
    by_subject: HashMap<&'a str, Vec<&'a RawRecord>>,
}

impl<'a> Index<'a> {
    fn new(records: &'a [RawRecord]) -> Self {
        let mut by_subject = HashMap::<_, Vec<_>>::new();
        for (subject, record) in records.iter().filter_map(|r| Some((r.subject()?, r))) {
            by_subject.entry(subject).or_default().push(record);
        }
        Self { records, by_key: records.iter().map(|r| (r.key(), r)).collect(), by_subject }
    }

    fn get(&self, key: &str) -> Option<&'a RawRecord> {
        self.by_key.get(key).copied()
    }

    fn sorted(&self, kind: Kind) -> Vec<&'a RawRecord> {
        let mut records: Vec<_> = self.records.iter().filter(|r| r.kind() == kind).collect();
        records.sort_by_cached_key(|record| natural_order(&text(record, "id")));
        records
    }

    fn about(&self, key: &str) -> impl Iterator<Item = &'a RawRecord> + use<'_, 'a> {
        self.by_subject.get(key).into_iter().flatten().copied()
    }

    /// The records at the ends of an item's own relations.
    fn related(&self, key: &str) -> impl Iterator<Item = &'a RawRecord> + use<'_, 'a> {
        self.about(key).flat_map(RawRecord::references).filter_map(|(_, end)| self.get(end))
    }

    fn named(&self, key: &str) -> Named {
        let record = self.get(key);
        let text = |attribute| record.map(|record| text(record, attribute)).unwrap_or_default();
        Named {
            key: key.to_owned(),
            kind: record.map(RawRecord::kind),
            id: if record.is_some() { text("id") } else { "withheld".to_owned() },
            name: text("name"),
            description: text("description"),
        }
    }

    fn realizers(&self, key: &str) -> impl Iterator<Item = Named> + use<'_, 'a> {
        let relations = self.about(key).filter(|relation| relation.kind() == Kind::Realization);
        relations.filter_map(|relation| Some(self.named(relation.text("realizer")?)))
    }

    fn describe(&self, item: Named) -> io::Result<DescribedItem> {
        let mut measures = Measures::new(Box::new(|key| Ok(self.get(key).cloned())));
        let mut properties = Vec::new();
        for relation in self.about(&item.key) {
            let Some(record) = relation.property().and_then(|key| self.get(key)) else { continue };
            let Some(property) = Property::read(record, &mut measures)? else { continue };
            let mut ends = relation.references().filter_map(|(_, end)| self.get(end));
            let motivation = ends.find(|end| end.kind() == Kind::Motivation);
            properties.push(PropertyText {
                value: property.to_string(),
                name: property.name,
                motivation: motivation.map(|found| text(found, "motivation")).unwrap_or_default(),
            });
        }
        Ok(DescribedItem { item, properties })
    }

    fn equipment(&self) -> io::Result<Vec<Equipment>> {
        let (mut list, mut listed) = (Vec::new(), HashSet::new());
        for kind in [Kind::ComponentSpecification, Kind::ComponentDesign] {
            for record in self.sorted(kind) {
                if !listed.contains(record.key()) {
                    let equipment = self.component(self.named(record.key()))?;
                    listed.extend(equipment.designs.iter().map(|design| design.key.clone()));
                    list.push(equipment);
                }
            }
        }
        Ok(list)
    }

    fn component(&self, item: Named) -> io::Result<Equipment> {
        let (designs, mut products): (Vec<_>, Vec<_>) =
            self.realizers(&item.key).partition(|found| found.kind == Some(Kind::ComponentDesign));
        products.extend(designs.iter().flat_map(|design| self.realizers(&design.key)));
        products.retain(|product| product.kind.is_none_or(|kind| kind == Kind::Product));
        let names = |kinds: &[Kind]| {
            let (mut names, mut seen) = (Vec::new(), HashSet::new());
            for kind in kinds {
                let related = designs.iter().chain([&item]).flat_map(|own| self.related(&own.key));
                for name in related.filter(|r| r.kind() == *kind).map(|r| text(r, "name")) {
                    names.extend(seen.insert(name.clone()).then_some(name));
                }
            }
            names
        };
        let (systems, places) =
            (names(&[Kind::SystemGroup]), names(&[Kind::Compartment, Kind::Zone]));
        Ok(Equipment { described: self.describe(item)?, systems, places, designs, products })
    }

    fn documents(&self) -> Vec<Document> {
        let mut about = HashMap::<_, Vec<_>>::new();
        for relation in self.records {
            let Some(item) = relation.subject().and_then(|key| self.get(key)) else { continue };
            let ends = relation.references().filter_map(|(_, end)| self.get(end));
            for document in
                ends.filter(|end| end.kind() == Kind::Document && end.key() != item.key())
            {
                about.entry(document.key()).or_default().push(text(item, "id"));
            }
        }
        let document = |record: &RawRecord| Document {
            key: record.key().to_owned(),
            sha256: record.text("sha256").map(str::to_owned),
            path: None,
            id: text(record, "id"),
            name: text(record, "name"),
            file_name: text(record, "file_name"),
            size: document::file_of(record).and_then(|file| file.size.try_into().ok()),
            about: about.remove(record.key()).unwrap_or_default(),
        };
        self.sorted(Kind::Document).into_iter().map(document).collect()
    }
}

fn text(record: &RawRecord, attribute: &str) -> String {
    record.text(attribute).unwrap_or_default().to_owned()
}
