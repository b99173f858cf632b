//! Builders for the records of a catalog.
//!
//! They give records the keys that a table's import gives them. Build any other entity from its
//! message in [`model`], with [`Record::new`].

use keelhub_model::{
    keys,
    units::{self, Currency, Unit},
};
use keelhub_proto::{
    Kind,
    model::{
        self, ProductPropertyRelation, RangeProperty, SingleProperty, ValueExpression,
        value_expression::Value,
    },
    v1::{Record, record::Entity},
};

use crate::{Error, Result};

/// A product with its properties. Iterate over it for its records.
///
/// ```
/// use keelhub_client::records::Product;
///
/// let pump = Product::new("BP-350", "Ballast pump")
///     .quantity("flow rate", 350.0, "m3/h")?
///     .range("temperature", Some(-10.0), Some(60.0), "°C")?
///     .property("material", "bronze")
///     .money("price", "18450.00", "EUR")?;
/// let keys: Vec<_> = pump.into_iter().map(|record| record.key).collect();
/// assert_eq!(keys[..3], ["product/BP-350", "product/BP-350/flow rate", "product/BP-350/flow rate/of"]);
/// # Ok::<(), keelhub_client::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Product {
    key: String,
    entity: model::Product,
    parts: Vec<Record>,
}

impl Product {
    /// A product with no properties yet.
    pub fn new(id: impl Into<String>, name: impl Into<String>) -> Self {
        let entity = model::Product { id: id.into(), name: name.into(), description: None };
        Self { key: keys::item(Kind::Product, &entity.id), entity, parts: Vec::new() }
    }

    /// The key by which other records refer to the product.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// Says more about the product, in words.
    pub fn description(mut self, description: impl Into<String>) -> Self {
        self.entity.description = Some(description.into());
        self
    }

    /// Adds a property without a unit: a text, a plain number, or yes or no.
    pub fn property(self, name: &str, value: impl Into<ValueExpression>) -> Self {
        self.single(name, value.into(), units::NONE.to_owned(), false)
    }

    /// Adds a measured value. The unit is written as people write it, such as `m3/h` or `kW`.
    pub fn quantity(self, name: &str, value: f64, unit: &str) -> Result<Self> {
        Ok(self.single(name, value.into(), unit_reference(unit)?, false))
    }

    /// Adds a range that includes its bounds, either of which may be open.
    pub fn range(self, name: &str, from: Option<f64>, to: Option<f64>, unit: &str) -> Result<Self> {
        let property = RangeProperty {
            name: name.to_owned(),
            unit_of_measurement: unit_reference(unit)?,
            lower_bound: from.map(Into::into),
            upper_bound: to.map(Into::into),
            ..RangeProperty::default()
        };
        Ok(self.attach(name, property, false))
    }

    /// Adds an exact amount such as `18450.00`, which only a commercial grant shows.
    pub fn money(self, name: &str, amount: &str, currency: &str) -> Result<Self> {
        let currency = Currency::parse(currency).ok_or_else(|| {
            Error::Argument(format!("{currency:?} is not a currency; use a code such as EUR"))
        })?;
        Ok(self.single(name, Value::Decimal(amount.to_owned()).into(), currency.reference(), true))
    }

    fn single(self, name: &str, value: ValueExpression, unit: String, commercial: bool) -> Self {
        let property = SingleProperty {
            name: name.to_owned(),
            unit_of_measurement: unit,
            single_value: Some(value),
            ..SingleProperty::default()
        };
        self.attach(name, property, commercial)
    }

    fn attach(mut self, name: &str, property: impl Into<Entity>, commercial: bool) -> Self {
        let key = keys::part(&self.key, name);
        let relation = ProductPropertyRelation {
            is_property_for: self.key.clone(),
            has_property: key.clone(),
            source: None,
        };
        let link = Record::new(keys::link(&key), relation);
        self.parts.extend([Record::new(key, property).with_commercial(commercial), link]);
        self
    }
}

impl IntoIterator for Product {
    type Item = Record;
    type IntoIter = std::vec::IntoIter<Record>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.parts.insert(0, Record::new(self.key, self.entity));
        self.parts.into_iter()
    }
}

fn unit_reference(text: &str) -> Result<String> {
    Unit::parse(text).map(Unit::reference).ok_or_else(|| {
        Error::Argument(format!("{text:?} is not a known unit; pull std/units to see them all"))
    })
}
