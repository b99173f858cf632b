//! From a product's prices and features to records, once every feature name has been decided.

use std::collections::{BTreeMap, HashMap};

use keelhub_model::{RawRecord, keys};
use keelhub_proto::{
    Kind,
    model::{self, value_expression::Value},
    v1::{Record, record::Entity},
};
use prost::Message;

use super::{
    CatalogImport, Feature, PRICE, Source,
    decision::Decision,
    product::{DESCRIPTION, filled},
    usage::ColumnUsage,
    value::Values,
};
use crate::{
    Error,
    table::Measure,
    table_schema::key::{self, Fingerprint},
};

/// The part of a product that waits for the decisions.
#[derive(Clone, Message)]
pub(super) struct PendingProduct {
    #[prost(uint32, tag = "1")]
    pub line: u32,
    #[prost(string, tag = "2")]
    pub key: String,
    /// Its own record, without the texts that are among its features. Absent if only prices change.
    #[prost(message, optional, tag = "3")]
    pub entity: Option<model::Product>,
    #[prost(message, repeated, tag = "4")]
    pub prices: Vec<model::SingleProperty>,
    #[prost(message, repeated, tag = "5")]
    pub features: Vec<Feature>,
    /// The index of the column of each feature, and last that of the prices.
    #[prost(uint64, repeated, tag = "6")]
    pub columns: Vec<u64>,
}

/// A property, and what tells it apart from others of its name if that is not its whole content.
type Namesake = (Record, Option<Fingerprint>);

impl CatalogImport<'_> {
    pub(super) fn complete(
        &mut self,
        product: PendingProduct,
        decisions: &[Decision],
        usages: &mut BTreeMap<usize, ColumnUsage>,
    ) -> Result<(), Error> {
        let PendingProduct { line, key, mut entity, prices, features, columns } = product;
        let mut columns = columns.into_iter().filter_map(|index| {
            let index = usize::try_from(index).ok()?;
            Some((index, decisions.get(index)?))
        });
        let mut by_key = BTreeMap::<String, Vec<Namesake>>::new();
        for (feature, (index, decision)) in features.into_iter().zip(&mut columns) {
            let usage = usages.entry(index).or_default();
            usage.filled += usize::from(feature.values.iter().any(|value| !value.is_blank()));
            if decision.is_left_out() {
                feature.values.iter().for_each(|value| usage.sample(|| value.text.clone()));
            } else if let (Source::Prose, false, Some(entity)) =
                (feature.source(), decision.commercial, &mut entity)
            {
                restore(entity, feature, usage);
            } else {
                let stem = key::property(&key, &feature.name);
                let namesake = self.feature(feature, decision, usage)?;
                by_key.entry(stem).or_default().extend(namesake);
            }
        }
        if let Some((index, decision)) = columns.next() {
            usages.entry(index).or_default().note_prices(&prices);
            let prices = prices.into_iter().filter(|_| !decision.is_left_out());
            by_key.entry(key::property(&key, PRICE)).or_default().extend(prices.map(price));
        }
        if let Some(entity) = entity {
            self.emit(line, &Record::new(&key, entity))?;
        }
        by_key.into_iter().try_for_each(|(stem, namesakes)| self.link(line, &key, &stem, namesakes))
    }

    /// Emits the properties of one name, and their relations to the product.
    fn link(
        &mut self,
        line: u32,
        product: &str,
        stem: &str,
        namesakes: Vec<Namesake>,
    ) -> Result<(), Error> {
        let (is_alone, mut seen) = (namesakes.len() == 1, HashMap::new());
        for (mut record, terms) in namesakes {
            record.key = if is_alone {
                stem.to_owned()
            } else {
                let content =
                    || Fingerprint::of(RawRecord::new(&record).map(RawRecord::into_bytes));
                told_apart(stem, terms.unwrap_or_else(content), &mut seen)
            };
            let relation = model::ProductPropertyRelation {
                is_property_for: product.into(),
                has_property: record.key.clone(),
                source: None,
            };
            self.emit(line, &record)?;
            self.emit(line, &Record::new(keys::link(&record.key), relation))?;
        }
        Ok(())
    }

    /// None if a value is refused.
    fn feature(
        &mut self,
        feature: Feature,
        decision: &Decision,
        usage: &mut ColumnUsage,
    ) -> Result<Option<Namesake>, Error> {
        let Some((values, unit)) = self.interpret(&feature, decision, usage) else {
            return Ok(None);
        };
        usage.note(&values, &unit);
        let Feature { line, name, code, description, .. } = feature;
        let (description, unit_of_measurement) = (filled(&description), unit.reference());
        if let Measure::Unknown(text) = &unit {
            let (name, presentation) = (text.to_string(), text.to_string());
            let entity = model::LocalizedUnit { name, presentation, ..Default::default() };
            let is_money = unit.is_money();
            self.mention(
                line,
                &Record::new(&unit_of_measurement, entity).with_commercial(is_money),
            )?;
        }
        // Even a description may state the amount, so only the code goes into a commercial key.
        let terms = decision.commercial.then(|| Fingerprint::of([&code]));
        let concept = filled(&code).map(|code| key::shared(Kind::PropertyType, &code));
        if let Some(key) = &concept {
            let entity =
                model::PropertyType { id: Some(code), name: name.clone(), ..Default::default() };
            self.mention(line, &Record::new(key, entity))?;
        }
        macro_rules! property {
            ($entity:ident { $($field:ident: $value:expr),* }) => {
                model::$entity { name, description, unit_of_measurement, concept, $($field: $value,)* ..Default::default() }.into()
            };
        }
        let entity: Entity = match values {
            Values::List(mut values) if values.len() < 2 => {
                property!(SingleProperty { single_value: values.pop().map(Into::into) })
            }
            Values::List(values) => {
                property!(EnumeratedProperty {
                    values: values.into_iter().map(Into::into).collect()
                })
            }
            Values::Range(lower, upper) => property!(RangeProperty {
                included_lower_bound: lower.is_some().then_some(true),
                included_upper_bound: upper.is_some().then_some(true),
                lower_bound: lower.map(Value::into),
                upper_bound: upper.map(Value::into)
            }),
        };
        Ok(Some((Record::new("", entity).with_commercial(decision.commercial), terms)))
    }
}

/// Gives a product back the name or the description that was held as a feature.
fn restore(product: &mut model::Product, mut feature: Feature, usage: &mut ColumnUsage) {
    let text = feature.values.pop().unwrap_or_default().text;
    usage.sample(|| text.clone());
    if feature.name == DESCRIPTION {
        product.description = Some(text);
    } else {
        product.name = text;
    }
}

/// A price is told apart by its terms, so that it keeps its key when its amount changes.
fn price(price: model::SingleProperty) -> Namesake {
    let terms = [price.description.as_deref().unwrap_or(""), &price.unit_of_measurement];
    let terms = Fingerprint::of(terms);
    (Record::new("", price).with_commercial(true), Some(terms))
}

/// The key of one of several properties of one name.
fn told_apart(stem: &str, content: Fingerprint, seen: &mut HashMap<Fingerprint, usize>) -> String {
    match *seen.entry(content).and_modify(|times| *times += 1).or_insert(1) {
        1 => format!("{stem}#{}", content.short()),
        times => format!("{stem}#{}-{times}", content.short()),
    }
}
