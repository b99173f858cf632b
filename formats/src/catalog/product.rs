//! A product as a catalog file states it. An empty text means that the file has no value.

use std::fmt;

use keelhub_model::units::Currency;
use keelhub_proto::model::value_expression::Value;
use prost::Message;
use rust_decimal::Decimal;

use super::{Feature, Source, Written};

/// The name of every price.
pub(crate) const PRICE: &str = "price";
/// The features that hold a product's name and description while these mention money.
pub(super) const NAME: &str = "name";
pub(super) const DESCRIPTION: &str = "description";
/// The name of the delivery time, and the code of the unit in which BMEcat counts it.
pub(crate) const DELIVERY_TIME: &str = "delivery time";
pub(crate) const WORKING_DAY: &str = "E49";
/// Price types, from the one that a buyer most likely pays.
const TYPES: [&str; 4] = ["net_customer", Terms::USUAL_TYPE, "gross_list", "nrp"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Product {
    pub line: u32,
    pub id: String,
    pub name: String,
    pub description: String,
    pub classes: Vec<Class>,
    pub features: Vec<Feature>,
    pub prices: Vec<Price>,
    pub documents: Vec<Document>,
}

#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub id: String,
    /// The classification that it is part of, such as `ETIM-9.0`.
    pub system: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Document {
    /// A URL or a file name.
    pub source: String,
    pub media_type: String,
    pub description: String,
}

impl Product {
    /// About how many bytes of memory a copy takes.
    pub fn footprint(&self) -> usize {
        let features = self
            .features
            .iter()
            .map(|it| size_of::<Feature>() + size_of_val(it.values.as_slice()) + it.encoded_len());
        let classes =
            self.classes.iter().map(|it| size_of::<Class>() + it.id.len() + it.system.len());
        let documents = self.documents.iter().map(|it| {
            size_of::<Document>() + it.source.len() + it.media_type.len() + it.description.len()
        });
        self.name.len()
            + self.description.len()
            + features.chain(classes).chain(documents).sum::<usize>()
    }

    /// Adds a detail with these values, if there are any.
    pub fn add(&mut self, name: &str, values: impl IntoIterator<Item = Value>) {
        self.add_detail(name, "", values);
    }

    pub fn add_texts<'a>(&mut self, name: &str, texts: impl IntoIterator<Item = &'a str>) {
        let texts = texts.into_iter().map(str::trim).filter(|text| !text.is_empty());
        self.add(name, texts.map(|text| Value::Text(text.into())));
    }

    pub fn add_delivery_time(&mut self, working_days: Option<Value>) {
        self.add_detail(DELIVERY_TIME, WORKING_DAY, working_days);
    }

    fn add_detail(&mut self, name: &str, unit: &str, values: impl IntoIterator<Item = Value>) {
        let values: Vec<_> = values.into_iter().map(Written::from).collect();
        if !values.is_empty() {
            let (line, name, unit) = (self.line, name.into(), unit.into());
            let source = Source::Detail.into();
            self.features.push(Feature { line, name, unit, values, source, ..Feature::default() });
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Price {
    pub amount: Decimal,
    pub currency: &'static Currency,
    pub terms: Terms,
}

impl Price {
    /// The plainest price sorts first: that for the smallest quantity, then by type.
    pub fn rank(&self) -> (Decimal, usize) {
        let quantity = self.terms.quantity.parse().unwrap_or(Decimal::ONE).max(Decimal::ONE);
        let kind = TYPES.iter().position(|kind| *kind == self.terms.kind());
        (quantity, kind.unwrap_or(TYPES.len()))
    }
}

/// The conditions of a price. They display as its description, which [`Self::parse`] reads back.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Terms {
    pub kind: String,
    pub quantity: String,
    pub from: String,
    pub until: String,
    /// Codes, with spaces between them.
    pub territory: String,
    /// A fraction of the amount.
    pub tax: String,
}

impl Terms {
    const USUAL_TYPE: &str = "net_list";
    const LABELS: [&str; 6] =
        ["type ", "from quantity ", "valid from ", "valid until ", "territory ", "tax "];

    pub fn kind(&self) -> &str {
        if self.kind.is_empty() { Self::USUAL_TYPE } else { &self.kind }
    }

    /// A date of validity that is not in ISO 8601, which allows a bare year or month, and a time.
    pub fn misdated(&self) -> Option<&str> {
        let is_iso = |date: &str| {
            let day = date.split('T').next().unwrap_or(date);
            ["", "-01", "-01-01"]
                .iter()
                .any(|rest| keelhub_model::parse_date(&[day, rest].concat()).is_some())
        };
        [self.from.as_str(), &self.until].into_iter().find(|date| !date.is_empty() && !is_iso(date))
    }

    pub fn parse(description: &str) -> Self {
        let [kind, quantity, from, until, territory, tax] = Self::LABELS.map(|label| {
            let found = description.split("; ").find_map(|term| term.strip_prefix(label));
            found.unwrap_or_default().to_owned()
        });
        Self { kind, quantity, from, until, territory, tax }
    }
}

/// Leaves out the defaults: the usual type, and a quantity of one.
impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.kind == Self::USUAL_TYPE { "" } else { &self.kind };
        let quantity = if self.quantity == "1" { "" } else { &self.quantity };
        let values = [kind, quantity, &self.from, &self.until, &self.territory, &self.tax];
        let terms = Self::LABELS.iter().zip(values).filter(|(_, value)| !value.is_empty());
        f.write_str(
            &terms.map(|(label, value)| [label, value].concat()).collect::<Vec<_>>().join("; "),
        )
    }
}

/// A text, unless it is empty.
pub(super) fn filled(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}
