//! One product, with all that its version says about it.

use std::{collections::HashMap, io};

use keelhub_model::{
    RawRecord, Reference, Snapshot, VersionId,
    property::{Measures, Property, Scalar, Values},
    words::fold,
};
use keelhub_proto::{
    Kind,
    model::Document,
    v1::{Curve, Point, Terms, record::Entity},
};

use super::{
    find::find_product,
    sheet::{Fact, Sheet},
};
use crate::{Error, Result};

/// A product in one version of a catalog.
#[derive(Debug)]
pub struct Product {
    /// The catalog's version.
    pub version: VersionId,
    /// The product's data sheet.
    pub sheet: Sheet,
    /// The documents that are assigned to it.
    pub documents: Vec<ProductDocument>,
    properties: Vec<Property>,
    /// By a name and a value in words, the index of the first property that has them.
    positions: HashMap<(String, String), usize>,
}

/// A document that is assigned to a product.
#[derive(Debug)]
pub struct ProductDocument {
    /// What the document is to the product, such as `data sheet`.
    pub role: String,
    /// The document. Of one in another library, only the name is filled in.
    pub document: Document,
    /// The version and key under which the hub may have its content.
    pub content: Option<(VersionId, String)>,
}

impl Product {
    /// The product with this key or id among the records of `version`.
    pub fn find(version: VersionId, records: &Snapshot, id: &str) -> Result<Self> {
        let Some(item) = find_product(records, id)? else {
            return Err(Error::NoSuchProduct { version: version.to_string(), id: id.to_owned() });
        };
        let sheet = Sheet::of(records, &item)?;
        let mut measures = Measures::of(records);
        let (mut properties, mut documents) = (Vec::new(), Vec::new());
        for record in &sheet.records {
            properties.extend(Property::read(record, &mut measures)?);
            if record.kind() == Kind::DocumentAssignment {
                documents.extend(ProductDocument::read(&version, records, record)?);
            }
        }
        let wording = |(index, it): (usize, &Property)| ((it.name.clone(), it.to_string()), index);
        let positions = properties.iter().enumerate().rev().map(wording).collect();
        Ok(Self { version, sheet, documents, properties, positions })
    }

    /// Its name, or else its id.
    pub fn name(&self) -> &str {
        self.sheet.name().unwrap_or(self.sheet.title())
    }

    /// The id of the partner that owns the catalog.
    pub fn supplier(&self) -> &str {
        self.version.library.owner.as_str()
    }

    /// `//owner/id@label/key`.
    pub fn reference(&self) -> String {
        self.version.reference(self.sheet.item.key())
    }

    /// An order line for one of it, at its list price if the reader may see that.
    pub fn terms(&self) -> Terms {
        let (unit_price, currency) = self.list_price().unwrap_or_default();
        Terms {
            product: self.sheet.title().to_owned(),
            description: self.name().to_owned(),
            quantity: "1".to_owned(),
            unit_price,
            currency,
            pin: self.reference(),
            ..Terms::default()
        }
    }

    /// The amount and currency for one piece. Of several prices, only one that the supplier marks
    /// as preferred is taken. A price for a pack is never taken.
    fn list_price(&self) -> Option<(String, String)> {
        let is_basis = |it: &&Property| ["price quantity", "price unit"].contains(&&*it.name);
        if self.properties.iter().filter(is_basis).any(|basis| basis.to_string() != "1") {
            return None;
        }
        let is_price = |it: &&Property| it.measure.is_currency() && fold(&it.name) == "price";
        let prices: Vec<_> = self.properties.iter().filter(is_price).collect();
        let price = prices.iter().find(|price| price.is_preferred || prices.len() == 1)?;
        let Values::OneOf(amounts) = &price.values else { return None };
        let [amount] = amounts.as_slice() else { return None };
        Some((amount.to_string(), price.measure.symbol().to_owned()))
    }

    /// The facts of its sheet, except the heading, the description and the documents.
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.sheet.facts.iter().filter(|fact| {
            let is_shown_apart =
                matches!(fact.name.as_str(), "description" | "document" | "document (role)");
            fact.is_property() || !(fact.is_heading() || is_shown_apart)
        })
    }

    /// The property behind a fact.
    pub fn property(&self, fact: &Fact) -> Option<&Property> {
        let position = self.positions.get(&(fact.name.clone(), fact.value.clone()));
        self.properties.get(*position.filter(|_| fact.is_property())?)
    }

    /// The points of a fact that is a curve of numbers, in the order of its axis.
    pub fn curve(&self, fact: &Fact) -> Option<Curve> {
        let property = self.property(fact)?;
        let Values::Curve { axis, at, values } = &property.values else { return None };
        let mut points = Vec::new();
        for (at, value) in at.iter().zip(values) {
            let (Scalar::Number(at), Scalar::Number(value)) = (at.into(), value.into()) else {
                return None;
            };
            points.push(Point { at, value });
        }
        points.sort_by(|a, b| a.at.total_cmp(&b.at));
        let (axis_unit, unit) = (axis.symbol().to_owned(), property.measure.symbol().to_owned());
        (!points.is_empty()).then_some(Curve { axis_unit, unit, points, duty: None })
    }
}

impl ProductDocument {
    fn read(
        version: &VersionId,
        records: &Snapshot,
        assignment: &RawRecord,
    ) -> io::Result<Option<Self>> {
        let role = assignment.text("role").unwrap_or_default().to_owned();
        let reference = assignment.text("document").unwrap_or_default();
        if let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) {
            let document = Document { name: reference.to_owned(), ..Document::default() };
            return Ok(Some(Self { role, document, content: Some((version, key.to_owned())) }));
        }
        let entity = records.get(reference)?.and_then(|record| record.decode().entity);
        let Some(Entity::Document(document)) = entity else { return Ok(None) };
        let content = document.sha256.is_some().then(|| (version.clone(), reference.to_owned()));
        Ok(Some(Self { role, document, content }))
    }
}
