//! Properties as features and prices.

use std::{
    io::{self, Write},
    ops::Bound,
};

use keelhub_model::{
    RawRecord, parse_date,
    property::{Property, Values},
    units::{Currency, Unit},
};
use keelhub_proto::model::{ValueExpression, value_expression::Value};
use rust_decimal::Decimal;

use super::{Export, limits};
use crate::{
    catalog::{Numbers, PRICE, Terms, WORKING_DAY, has_misleading_code, is_whole, names_code},
    table::{Measure, Numeral, commercial},
    text::quote,
    xml::Writer,
};

/// The most property names whose meaning is cached.
const NAMES: usize = 20_000;

/// A property that BMEcat can hold.
pub(super) struct ExportedProperty {
    pub property: Property,
    description: String,
    /// A code, or else a symbol.
    unit: String,
    /// The id of its concept.
    code: Option<String>,
    /// Whether it is technical, under a name that suggests money.
    pub seems_commercial: bool,
    /// The number that ends the key of a repeated commercial property, or else 0.
    pub rank: usize,
    sense: NameSense,
}

/// What a reader would conclude from a property's name.
#[derive(Clone, Copy, Default)]
pub(super) struct NameSense {
    suggests_money: bool,
    names_money: bool,
    names_code: bool,
}

impl NameSense {
    fn of(name: &str) -> Self {
        Self {
            suggests_money: commercial::suggests_money(name),
            names_money: commercial::names_money(name),
            names_code: names_code(name),
        }
    }
}

impl ExportedProperty {
    pub fn is_price(&self) -> bool {
        self.property.name.eq_ignore_ascii_case(PRICE)
    }

    fn plain_values(&self) -> Option<&[ValueExpression]> {
        let Values::OneOf(values) = &self.property.values else { return None };
        let is_plain = self.unit.is_empty() && self.description.is_empty() && self.code.is_none();
        (is_plain && !values.is_empty()).then_some(values)
    }

    /// Its values, if it is nothing but texts.
    pub fn texts(&self) -> Option<Vec<&str>> {
        let values = self.plain_values()?.iter();
        values
            .map(
                |it| {
                    if let Some(Value::Text(text)) = &it.value { Some(text.as_str()) } else { None }
                },
            )
            .collect()
    }

    /// Its value, if it is nothing but a number over one.
    pub fn count(&self) -> Option<String> {
        match self.plain_values()? {
            [ValueExpression { value: Some(Value::Real(number)) }] if *number > 1.0 => {
                Some(number.to_string())
            }
            _ => None,
        }
    }

    /// Its value, if it is nothing but a number of working days.
    pub fn working_days(&self) -> Option<String> {
        let Values::OneOf(values) = &self.property.values else { return None };
        let [ValueExpression { value: Some(Value::Real(days)) }] = values[..] else { return None };
        let is_plain = self.description.is_empty() && self.code.is_none();
        (is_plain && self.unit == WORKING_DAY).then(|| days.to_string())
    }

    /// Whether its unit reads back as money, which keeps it commercial.
    fn is_money(&self) -> bool {
        match Currency::from_code(&self.unit) {
            Some(currency) => {
                self.sense.names_money || Measure::Currency(currency).outside_money().is_money()
            }
            None => Measure::Unknown(self.unit.as_str().into()).is_money(),
        }
    }

    fn amount(&self) -> Option<Decimal> {
        let Values::OneOf(values) = &self.property.values else { return None };
        let [only] = values.as_slice() else { return None };
        written(only).parse().ok().filter(|_| limits::is_currency(&self.unit))
    }
}

fn written(value: &ValueExpression) -> String {
    match &value.value {
        Some(Value::Boolean(flag)) => flag.to_string(),
        Some(Value::Real(number)) => number.to_string(),
        _ => Some(value.to_string()).filter(|text| !text.is_empty()).unwrap_or_else(|| "-".into()),
    }
}

impl Export<'_> {
    /// None for a curve, a price that is not an amount in a listed currency, and anything else
    /// commercial that is not money: as a feature, it would be read back as technical.
    pub(super) fn hold(&mut self, record: &RawRecord) -> io::Result<Option<ExportedProperty>> {
        let Some(property) = Property::read(record, &mut self.measures)? else { return Ok(None) };
        let reference = record.text("unit_of_measurement").unwrap_or_default();
        let currency = Currency::from_reference(reference).map(Currency::code);
        let symbol = property.measure.symbol();
        let code = Unit::from_reference(reference).filter(|_| !symbol.is_empty());
        let code = code.filter(|unit| !has_misleading_code(unit)).map(Unit::code);
        let unit = currency.or(code).unwrap_or(symbol).to_owned();
        let concept =
            property.concept.as_ref().map(|key| self.snapshot.get(key)).transpose()?.flatten();
        let code = concept.as_ref().and_then(|it| it.text("id")).filter(|id| limits::fits(id, 60));
        let description = record.text("description").unwrap_or_default().to_owned();
        if self.names.len() >= NAMES {
            self.names.clear();
        }
        let name = &property.name;
        let sense = *self.names.entry(name.clone()).or_insert_with(|| NameSense::of(name));
        let is_commercial = currency.is_some() || self.snapshot.is_commercial(record.key())?;
        let times = record.key().rsplit_once('-').filter(|_| is_commercial);
        let held = ExportedProperty {
            description,
            unit,
            code: code.map(str::to_owned),
            seems_commercial: sense.suggests_money && !is_commercial,
            rank: times.and_then(|(_, times)| times.parse().ok()).unwrap_or(0),
            sense,
            property,
        };
        let fits = if held.is_price() {
            held.amount().is_some()
        } else {
            let is_secret = is_commercial && !held.is_money();
            if is_secret {
                self.withheld.add(&format!("of {}", quote(&held.property.name)), 1);
            }
            !is_secret
                && !held.property.name.is_empty()
                && !matches!(held.property.values, Values::Curve { .. })
        };
        if fits {
            let concept = concept.filter(|_| held.code.is_some());
            let unit =
                if reference.starts_with("//") { None } else { self.snapshot.get(reference)? };
            concept.iter().chain(&unit).for_each(|shared| self.mark(shared));
        }
        Ok(fits.then_some(held))
    }

    pub(super) fn feature(
        &mut self,
        xml: &mut Writer<impl Write>,
        held: &ExportedProperty,
    ) -> io::Result<()> {
        let (values, kind) = match &held.property.values {
            Values::OneOf(values) if values.len() > 1 => {
                (values.iter().map(|it| self.value(held, it)).collect(), "choice")
            }
            Values::OneOf(values) if !values.is_empty() => {
                (values.iter().map(|it| self.value(held, it)).collect(), "")
            }
            Values::Range(lower, upper) => {
                (vec![self.bound(held, lower), self.bound(held, upper)], "range")
            }
            _ => (vec!["-".to_owned()], ""),
        };
        xml.element("FEATURE", &[], |xml| {
            match &held.code {
                Some(code) => xml.element("FTEMPLATE", &[], |xml| {
                    xml.leaf("FT_ID", &[], code)?;
                    self.text(xml, "FT_NAME", &held.property.name, 80)
                })?,
                None => self.text(xml, "FNAME", &held.property.name, 60)?,
            }
            let long = match values.as_slice() {
                [only] if !limits::fits(only, 60) && limits::fits(only, 250) => only,
                _ => "",
            };
            if long.is_empty() {
                values.iter().try_for_each(|value| self.text(xml, "FVALUE", value, 60))?;
            }
            xml.leaf("FVALUE", &[], &limits::cut(long, 60))?;
            self.text(xml, "FUNIT", &held.unit, 20)?;
            self.text(xml, "FDESCR", &held.description, 250)?;
            xml.leaf("FVALUE_DETAILS", &[], long)?;
            xml.leaf("FVALUE_TYPE", &[], kind)
        })
    }

    fn value(&mut self, held: &ExportedProperty, value: &ValueExpression) -> String {
        let text = written(value);
        let is_code = held.sense.names_code
            && held.unit.is_empty()
            && !is_whole(&text)
            && matches!(Numeral::split(&text), Some((_, "")));
        let is_same = match &value.value {
            Some(Value::Decimal(_)) => held.is_money(),
            Some(Value::Real(_)) if held.is_money() => false,
            own if is_code => matches!(own, Some(Value::Text(_))),
            own => Numbers::new(None).value(&text).is_ok_and(|read| read == *own),
        };
        self.changed.add("values that read back as another type", (!is_same).into());
        text
    }

    fn bound(&mut self, held: &ExportedProperty, bound: &Bound<ValueExpression>) -> String {
        let (Bound::Included(value) | Bound::Excluded(value)) = bound else {
            return "-".to_owned();
        };
        let is_number =
            matches!(value.value, Some(Value::Real(_) | Value::Integer(_) | Value::Decimal(_)));
        self.changed.add("bounds that read back as a list", (!is_number).into());
        self.changed
            .add("bounds that read back as included", matches!(bound, Bound::Excluded(_)).into());
        self.value(held, value)
    }

    /// The schema requires a price for every product, so one without is marked as on request.
    pub(super) fn prices(
        &mut self,
        xml: &mut Writer<impl Write>,
        prices: &[ExportedProperty],
    ) -> io::Result<()> {
        if prices.is_empty() {
            return xml.element("PRODUCT_PRICE_DETAILS", &[], |xml| {
                xml.element("PRODUCT_PRICE", &[("price_type", "on_request")], |_| Ok(()))
            });
        }
        for price in prices {
            let terms = allowed(Terms::parse(&price.description));
            self.changed.add(
                "prices without some of their terms",
                (terms.to_string() != price.description).into(),
            );
            xml.element("PRODUCT_PRICE_DETAILS", &[], |xml| {
                xml.leaf("VALID_START_DATE", &[], &terms.from)?;
                xml.leaf("VALID_END_DATE", &[], &terms.until)?;
                xml.element("PRODUCT_PRICE", &[("price_type", terms.kind())], |xml| {
                    xml.leaf("PRICE_AMOUNT", &[], &price.amount().unwrap_or_default().to_string())?;
                    xml.leaf("PRICE_CURRENCY", &[], &price.unit)?;
                    xml.leaf("TAX", &[], &terms.tax)?;
                    xml.leaf("LOWER_BOUND", &[], &terms.quantity)?;
                    terms.territory.split(' ').try_for_each(|code| xml.leaf("TERRITORY", &[], code))
                })
            })?;
        }
        Ok(())
    }
}

/// The terms that the schema allows.
fn allowed(terms: Terms) -> Terms {
    let keep = |text: String, is_allowed: fn(&str) -> bool| {
        if is_allowed(&text) { text } else { String::new() }
    };
    let is_date = |text: &str| {
        parse_date(text).is_some() || text.contains('T') && text.parse::<jiff::Timestamp>().is_ok()
    };
    let number = |text: &str| text.parse::<Decimal>().map(|it| it.to_string()).unwrap_or_default();
    Terms {
        kind: keep(terms.kind, limits::is_price_type),
        quantity: number(&terms.quantity),
        from: keep(terms.from, is_date),
        until: keep(terms.until, is_date),
        territory: keep(terms.territory, |codes| {
            codes.split(' ').all(|code| matches!(code.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z']))
        }),
        tax: number(&terms.tax),
    }
}
