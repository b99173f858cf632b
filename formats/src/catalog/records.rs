//! From a product to records, under the keys that a table would give them.

use keelhub_model::keys;
use keelhub_proto::{Kind, extension, model, v1::Record};

use super::{
    CatalogImport, Class, Document, Feature, PRICE, Price, Product, Source, Written,
    product::{DESCRIPTION, NAME, filled},
    properties::PendingProduct,
    survey::{NAME_BYTES, NAMES},
    value::amount,
};
use crate::{
    Error, Origin, Role,
    limits::check_shared,
    table_schema::key::{self, Fingerprint},
    text::quote,
};

pub(crate) fn product_key(id: &str) -> String {
    keys::item(Kind::Product, id)
}

pub(crate) fn group_key(id: &str) -> String {
    key::shared(Kind::ProductGroup, id)
}

pub(crate) fn membership_key(product: &str, group: &str) -> String {
    key::relation(&product_key(product), Role::Group, group)
}

impl CatalogImport<'_> {
    /// Emits a product's classes and documents. The rest follows in [`super::Catalogs::finish`].
    pub fn add(&mut self, mut product: Product) -> Result<(), Error> {
        let Some(key) = self.claim(&product.id, product.line) else { return Ok(()) };
        let (line, id) = (product.line, product.id.clone());
        for (name, text) in [(NAME, &mut product.name), (DESCRIPTION, &mut product.description)] {
            if !self.file.is_own && self.shared.survey.wording.mentions_money(text) {
                let (values, source) =
                    (vec![Written::text(&std::mem::take(text))], Source::Prose.into());
                product.features.push(Feature {
                    line,
                    name: name.into(),
                    values,
                    source,
                    ..Feature::default()
                });
            }
        }
        let name = filled(&product.name).unwrap_or_else(|| id.clone());
        let entity = model::Product { id, name, description: filled(&product.description) };
        product.classes.sort_by(|a, b| a.id.cmp(&b.id));
        product.classes.dedup_by(|a, b| a.id == b.id);
        product.classes.iter().try_for_each(|class| self.classify(line, &key, class))?;
        product.documents.sort_by(|a, b| a.source.cmp(&b.source));
        product.documents.dedup_by(|a, b| a.source == b.source);
        product.documents.iter().try_for_each(|document| self.attach(line, &key, document))?;
        let is_bulk = product.features.iter().any(|feature| feature.name == "price quantity");
        self.bulk_prices += usize::from(is_bulk && !product.prices.is_empty());
        self.defer(key, Some(entity), product)
    }

    /// Takes new prices for a product of the version that is updated.
    pub fn reprice(&mut self, product: Product) -> Result<(), Error> {
        let Some(key) = self.claim(&product.id, product.line) else { return Ok(()) };
        self.file.update.get_or_insert_default().merge.replace_property(&key, PRICE);
        self.defer(key, None, product)
    }

    /// Deletes a product from the version to be updated.
    pub fn remove(&mut self, id: &str, line: u32) {
        if let Some(key) = self.claim(id, line) {
            self.file.update.get_or_insert_default().merge.remove(&key);
        }
    }

    /// The key of a product, unless its id is missing or taken.
    fn claim(&mut self, id: &str, line: u32) -> Option<String> {
        self.accept(line, check_shared("the supplier's number", id))?;
        let key = product_key(id);
        let outcome = match self.products.insert(Fingerprint::of([&key]), line) {
            _ if id.is_empty() => {
                Err("this product has no supplier's number; give it one".to_owned())
            }
            Some(first) => Err(format!(
                "the product {} is also on line {first}; keep one, or give each its own number",
                quote(id)
            )),
            None => Ok(key),
        };
        self.accept(line, outcome)
    }

    fn classify(&mut self, line: u32, product: &str, class: &Class) -> Result<(), Error> {
        let key = key::shared(Kind::ProductClass, &class.id);
        if !self.has(&key) {
            let (name, aliases) = self.classes.class(&class.id)?;
            let (id, description) = (filled(&class.id), filled(&class.system));
            let entity =
                model::ProductClass { id, name, description, aliases, ..Default::default() };
            self.mention(line, &Record::new(&key, entity))?;
        }
        let relation = model::ProductProductClassRelation {
            is_classified: product.into(),
            is_classifier: key,
            source: None,
        };
        self.emit(line, &Record::new(key::relation(product, Role::Class, &class.id), relation))
    }

    fn attach(&mut self, line: u32, product: &str, document: &Document) -> Result<(), Error> {
        let source = &document.source;
        let is_url = source.split_once("://").is_some_and(|(scheme, _)| {
            scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https")
        });
        let name =
            if is_url { source } else { source.rsplit(['/', '\\']).next().unwrap_or(source) };
        let entity = model::Document {
            id: source.clone(),
            name: name.into(),
            description: document.description.clone(),
            file_name: filled(name).filter(|_| !is_url),
            media_type: filled(&document.media_type).filter(|name| name.contains('/')),
            url: is_url.then(|| source.clone()),
            ..Default::default()
        };
        let key = key::shared(Kind::Document, source);
        self.mention(line, &Record::new(&key, entity))?;
        let assignment = extension::DocumentAssignment {
            item: product.into(),
            document: key,
            ..Default::default()
        };
        self.emit(line, &Record::new(key::relation(product, Role::Document, source), assignment))
    }

    /// Surveys a product's prices and features, and keeps them until all files have been read.
    fn defer(
        &mut self,
        key: String,
        entity: Option<model::Product>,
        product: Product,
    ) -> Result<(), Error> {
        let Product { line, mut prices, mut features, .. } = product;
        if let Some(date) = prices.iter().find_map(|price| price.terms.misdated()) {
            let date = quote(date);
            self.refuse(
                line,
                format!("a price of this product has the date {date}; write it as in 2027-03-01"),
            );
        }
        prices.sort_by_key(Price::rank);
        let (file, is_own) = (self.file.number, self.file.is_own);
        let of_prices = self.shared.survey.note_prices(Origin { file, row: line }, &prices);
        let mut columns = Vec::new();
        for feature in &mut features {
            self.classes.resolve(feature)?;
            let excess = if self.shared.survey.columns.len() > NAMES {
                format!("the features have more than {NAMES} names; split the catalog")
            } else if feature.name.len() > NAME_BYTES {
                format!("a feature's name is longer than {NAME_BYTES} bytes; shorten it")
            } else {
                columns.push(self.shared.survey.note(file, feature, is_own, &mut self.file.units));
                feature.labels.clear();
                continue;
            };
            return Err(self.reporter.problem(Origin { file, row: feature.line }, excess).into());
        }
        let columns = columns.into_iter().chain(of_prices).map(|index| index as u64).collect();
        let has_several = prices.len() > 1;
        let prices =
            prices.iter().enumerate().map(|(place, it)| price(it, has_several && place == 0));
        let pending =
            PendingProduct { line, key, entity, prices: prices.collect(), features, columns };
        self.file.products.push(&pending).map_err(|source| self.file.failed(source))
    }
}

/// An id marks the price to compare by.
fn price(price: &Price, is_preferred: bool) -> model::SingleProperty {
    model::SingleProperty {
        id: is_preferred.then(|| PRICE.to_owned()),
        name: PRICE.to_owned(),
        description: filled(&price.terms.to_string()),
        unit_of_measurement: price.currency.reference(),
        single_value: Some(amount(price.amount).into()),
        ..Default::default()
    }
}
