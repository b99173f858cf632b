//! Reading a version together with the others that it refers to.

use std::{cell::RefCell, collections::BTreeMap, fmt, io};

use keelhub_proto::{Kind, v1::Item};

use crate::{
    RawRecord, Reference, Snapshot, VersionId,
    budget::OverLimit,
    property::{Measures, Property},
};

/// Opens another version with only the records that the reader may read, or gives `None` if it has
/// no access.
pub type Open<'a> = &'a mut dyn FnMut(&VersionId) -> io::Result<Option<Snapshot>>;

type SharedOpen<'a> = dyn Fn(&VersionId) -> io::Result<Option<Snapshot>> + 'a;

/// Reads one version, called its *home*, and follows references into other versions as far as
/// access allows.
///
/// A record of another library is returned with full references as its key and in its attributes.
/// So a reference in any record that the reader returns can be passed back to it.
pub struct Reader<'a> {
    home: Snapshot,
    open: Box<SharedOpen<'a>>,
    others: RefCell<BTreeMap<VersionId, Option<Snapshot>>>,
}

/// A property, and the relation that gives it to an item.
#[derive(Debug)]
#[non_exhaustive]
pub struct ItemProperty {
    /// The relation.
    pub relation: RawRecord,
    /// The property, unless the reader may not read it.
    pub property: Option<Property>,
}

impl<'a> Reader<'a> {
    /// A reader of `home` that asks `open` for each other version, once.
    pub fn new(home: Snapshot, open: Open<'a>) -> Self {
        let open = RefCell::new(open);
        Self { home, open: Box::new(move |id| open.borrow_mut()(id)), others: RefCell::default() }
    }

    /// The version that local references are in.
    pub fn home(&self) -> &Snapshot {
        &self.home
    }

    /// Another version, or `None` if the reader may not read it.
    pub fn version(&self, id: &VersionId) -> io::Result<Option<Snapshot>> {
        let mut others = self.others.borrow_mut();
        if !others.contains_key(id) {
            others.insert(id.clone(), (self.open)(id)?);
        }
        Ok(others.get(id).cloned().flatten())
    }

    /// The record that a reference names.
    pub fn get(&self, reference: &str) -> io::Result<Option<RawRecord>> {
        let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) else {
            return self.home.get(reference);
        };
        let Some(snapshot) = self.version(&version)? else { return Ok(None) };
        Ok(snapshot.get(key)?.map(|record| qualified(&record, &version)))
    }

    /// The record that one of a record's attributes names.
    pub fn follow(&self, record: &RawRecord, attribute: &str) -> io::Result<Option<RawRecord>> {
        record.text(attribute).map_or(Ok(None), |reference| self.get(reference))
    }

    /// The records whose subject is `reference`: those in the home version, and for a foreign
    /// reference also those in the version that it names.
    pub fn about(&self, reference: &str) -> io::Result<Vec<RawRecord>> {
        let mut records = self.home.about(reference)?;
        if let Ok(Reference::Foreign { version, key }) = Reference::parse(reference)
            && let Some(snapshot) = self.version(&version)?
        {
            records.extend(snapshot.about(key)?.iter().map(|record| qualified(record, &version)));
        }
        Ok(records)
    }

    /// Looks up units, wherever they are defined.
    pub fn measures(&self) -> Measures<'_> {
        Measures::new(Box::new(|reference| self.get(reference)))
    }

    /// The properties of an item.
    pub fn properties(
        &self,
        item: &str,
        measures: &mut Measures<'_>,
    ) -> io::Result<Vec<ItemProperty>> {
        let mut properties = Vec::new();
        for relation in self.about(item)? {
            let Some(reference) = relation.property() else { continue };
            let record = self.get(reference)?;
            let property = record.map_or(Ok(None), |record| Property::read(&record, measures))?;
            properties.push(ItemProperty { relation, property });
        }
        Ok(properties)
    }

    /// The reason that a relation gives for itself, or the empty text.
    pub fn motivation(&self, relation: &RawRecord) -> io::Result<String> {
        let mut references = relation.references();
        let found =
            references.find(|(attribute, _)| attribute.targets() == Some(&Kind::Motivation.into()));
        let motivation = found.map_or(Ok(None), |(_, reference)| self.get(reference))?;
        Ok(motivation
            .as_ref()
            .and_then(|found| found.text("motivation"))
            .unwrap_or_default()
            .to_owned())
    }

    /// The id and name of the record that a reference names. It is marked as withheld if the reader
    /// cannot read it.
    pub fn item(&self, reference: &str) -> io::Result<Item> {
        let withheld =
            || Item { reference: reference.to_owned(), withheld: true, ..Item::default() };
        Ok(self.get(reference)?.map_or_else(withheld, |record| item(&record)))
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("home", &self.home).finish_non_exhaustive()
    }
}

/// A record's reference, entity, id and name, for display.
pub(crate) fn item(record: &RawRecord) -> Item {
    let name = record.text("name").unwrap_or_default();
    Item {
        reference: record.key().to_owned(),
        entity: record.kind().to_string(),
        id: record.text("id").or(record.text("identification")).unwrap_or(name).to_owned(),
        name: name.to_owned(),
        withheld: false,
    }
}

/// A record of `version` with its key and its references written in full, as another library would
/// write them.
pub(crate) fn qualified(record: &RawRecord, version: &VersionId) -> RawRecord {
    record.renamed(&version.reference(record.key()), |reference| version.qualify(reference))
}

/// Why a question about a version has no answer.
#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    /// The question names something that the version does not have.
    #[error("{0}")]
    Unknown(String),
    /// The question cannot be answered as asked, such as when the answer would be too large.
    #[error("{0}")]
    Unanswerable(String),
    /// A version could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<OverLimit> for QueryError {
    fn from(error: OverLimit) -> Self {
        Self::Io(error.into())
    }
}
