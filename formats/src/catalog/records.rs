//! From a product to records, under the keys that a table would give them.

use std::collections::{BTreeMap, HashMap};

use keelhub_model::{
    RawRecord, keys,
    units::{self, Currency, Unit},
};
use keelhub_proto::{
    Kind, extension, model,
    model::value_expression::Value,
    v1::{Record, record::Entity},
};

use super::{CatalogImport, Class, Document, Feature, PRICE, Price, Product, Values};
use crate::{
    Error, Role,
    table::key::{self, Fingerprint},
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

fn filled(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

impl CatalogImport<'_> {
    /// Emits a product with its classes, documents, prices and features.
    pub fn add(&mut self, mut product: Product) -> Result<(), Error> {
        let Some(key) = self.claim(&product.id, product.line) else { return Ok(()) };
        let (line, id) = (product.line, product.id.clone());
        let name = filled(&product.name).unwrap_or_else(|| id.clone());
        let entity = model::Product { id, name, description: filled(&product.description) };
        self.emit(line, &Record::new(&key, entity))?;
        product.classes.sort_by(|a, b| a.id.cmp(&b.id));
        product.classes.dedup_by(|a, b| a.id == b.id);
        product.classes.iter().try_for_each(|class| self.classify(line, &key, class))?;
        product.documents.sort_by(|a, b| a.source.cmp(&b.source));
        product.documents.dedup_by(|a, b| a.source == b.source);
        product.documents.iter().try_for_each(|document| self.attach(line, &key, document))?;
        let is_bulk = product.features.iter().any(|feature| feature.name == "price quantity");
        self.bulk_prices += usize::from(is_bulk && !product.prices.is_empty());
        self.properties(&key, product)
    }

    /// Emits new prices for a product of the version that is updated.
    pub fn reprice(&mut self, product: Product) -> Result<(), Error> {
        let Some(key) = self.claim(&product.id, product.line) else { return Ok(()) };
        self.update.get_or_insert_default().merge.replace_property(&key, PRICE);
        self.properties(&key, product)
    }

    /// Deletes a product from the version to be updated.
    pub fn remove(&mut self, id: &str, line: u32) {
        if let Some(key) = self.claim(id, line) {
            self.update.get_or_insert_default().merge.remove(&key);
        }
    }

    /// The key of a product, unless its id is missing or taken.
    fn claim(&mut self, id: &str, line: u32) -> Option<String> {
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
            self.mention(line, &key, entity)?;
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
        self.mention(line, &key, entity)?;
        let assignment = extension::DocumentAssignment {
            item: product.into(),
            document: key,
            ..Default::default()
        };
        self.emit(line, &Record::new(key::relation(product, Role::Document, source), assignment))
    }

    fn properties(&mut self, key: &str, mut product: Product) -> Result<(), Error> {
        let line = product.line;
        let mut by_key = BTreeMap::<String, Vec<Record>>::new();
        if let Some(date) = product.prices.iter().find_map(|price| price.terms.misdated()) {
            self.refuse(
                line,
                format!(
                    "a price of this product has the date {}; write it as in 2027-03-01",
                    quote(date)
                ),
            );
        }
        product.prices.sort_by_key(Price::rank);
        for (place, each) in product.prices.iter().enumerate() {
            let record = price(each, place == 0 && product.prices.len() > 1);
            by_key.entry(key::property(key, PRICE)).or_default().push(record);
        }
        for mut feature in product.features {
            self.classes.resolve(&mut feature)?;
            let namesakes = by_key.entry(key::property(key, &feature.name)).or_default();
            let is_price = feature.name.eq_ignore_ascii_case(PRICE);
            namesakes.push(Record::new("", self.feature(line, feature)?).with_commercial(is_price));
        }
        for (stem, namesakes) in by_key {
            let (is_alone, mut seen) = (namesakes.len() == 1, HashMap::new());
            for mut record in namesakes {
                record.key =
                    if is_alone { stem.clone() } else { told_apart(&stem, &record, &mut seen) };
                let relation = model::ProductPropertyRelation {
                    is_property_for: key.into(),
                    has_property: record.key.clone(),
                    source: None,
                };
                self.emit(line, &record)?;
                self.emit(line, &Record::new(keys::link(&record.key), relation))?;
            }
        }
        Ok(())
    }

    fn feature(&mut self, line: u32, feature: Feature) -> Result<Entity, Error> {
        let Feature { name, code, description, unit, values, .. } = feature;
        let (description, unit_of_measurement) = (filled(&description), self.unit(line, &unit)?);
        let concept = filled(&code).map(|code| key::shared(Kind::PropertyType, &code));
        if let Some(key) = &concept {
            let entity =
                model::PropertyType { id: Some(code), name: name.clone(), ..Default::default() };
            self.mention(line, key, entity)?;
        }
        macro_rules! property {
            ($entity:ident { $($field:ident: $value:expr),* }) => {
                model::$entity { name, description, unit_of_measurement, concept, $($field: $value,)* ..Default::default() }.into()
            };
        }
        Ok(match values {
            Values::List(mut values) if values.len() < 2 => {
                property!(SingleProperty { single_value: values.pop().map(Into::into) })
            }
            Values::List(values) => {
                property!(EnumeratedProperty {
                    values: values.into_iter().map(Into::into).collect()
                })
            }
            Values::Range(lower, upper) => property!(RangeProperty {
                lower_bound: lower.map(|bound| Value::Real(bound).into()),
                upper_bound: upper.map(|bound| Value::Real(bound).into()),
                included_lower_bound: lower.map(|_| true),
                included_upper_bound: upper.map(|_| true)
            }),
        })
    }

    /// The reference to a unit, which is kept as written if it is not a standard one.
    fn unit(&mut self, line: u32, text: &str) -> Result<String, Error> {
        if matches!(text, "" | "-") {
            return Ok(units::NONE.to_owned());
        }
        let unit = Unit::from_code(text).or_else(|| Unit::parse(text)).map(Unit::reference);
        let currency = || {
            Currency::from_code(text).or_else(|| Currency::parse(text).filter(|_| !text.is_ascii()))
        };
        if let Some(reference) = unit.or_else(|| currency().map(Currency::reference)) {
            return Ok(reference);
        }
        let key = key::shared(Kind::LocalizedUnit, text);
        let (name, presentation) = (text.into(), text.into());
        self.mention(
            line,
            &key,
            model::LocalizedUnit { name, presentation, ..Default::default() },
        )?;
        Ok(key)
    }
}

/// A price, with two decimals unless it needs more. An id marks the price to compare by.
fn price(price: &Price, is_preferred: bool) -> Record {
    let mut amount = price.amount.normalize();
    amount.rescale(amount.scale().max(2));
    let entity = model::SingleProperty {
        id: is_preferred.then(|| PRICE.to_owned()),
        name: PRICE.to_owned(),
        description: filled(&price.terms.to_string()),
        unit_of_measurement: price.currency.reference(),
        single_value: Some(Value::Decimal(amount.to_string()).into()),
        ..Default::default()
    };
    Record::new("", entity).with_commercial(true)
}

/// The key of one of several properties of one name. A price is told apart by its terms, so that it
/// keeps its key when its amount changes. Any other property is told apart by its whole content.
fn told_apart(stem: &str, record: &Record, seen: &mut HashMap<Fingerprint, usize>) -> String {
    let content = match &record.entity {
        Some(Entity::SingleProperty(price)) if record.commercial => Fingerprint::of([
            price.description.as_deref().unwrap_or(""),
            &price.unit_of_measurement,
        ]),
        _ => Fingerprint::of(RawRecord::new(record).map(RawRecord::into_bytes)),
    };
    match *seen.entry(content).and_modify(|times| *times += 1).or_insert(1) {
        1 => format!("{stem}#{}", content.short()),
        times => format!("{stem}#{}-{times}", content.short()),
    }
}
