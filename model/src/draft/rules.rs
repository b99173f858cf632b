//! The rules that a record can keep or break on its own.

use std::cmp::Ordering;

use jiff::{
    Timestamp,
    civil::{Date, DateTime, Time},
};
use keelhub_proto::{
    Kind,
    model::{ValueExpression, value_expression::Value},
};
use prost::Message;
use rust_decimal::Decimal;

use crate::{
    RawRecord, excerpt,
    record::wire::Wire,
    schema::{Attribute, Domain, Shape},
};

/// Calls `report` with each problem and the attribute that has it.
pub(super) fn check(record: &RawRecord, report: &mut dyn FnMut(&str, String)) {
    let entity = record.entity_type();
    let mut present = 0_u32;
    for (attribute, wire) in record.fields() {
        present |= 1 << attribute.index;
        if let Err(message) = check_field(attribute, wire) {
            report(&attribute.name, message);
        }
    }
    for attribute in &entity.attributes {
        let outcome = match (attribute.shape, present & (1 << attribute.index) != 0) {
            (Shape::Required, false) => check_absent(attribute),
            (Shape::Set, true) => check_set(record, attribute),
            _ => Ok(()),
        };
        if let Err(message) = outcome {
            report(&attribute.name, message);
        }
    }
    if let Some((lower, upper)) = entity.bounds
        && let Err(message) = check_bounds(record, lower, upper)
    {
        report(&entity.attributes[lower].name, message);
    }
    if record.kind() == Kind::TableProperty {
        let points = record.values("defining_values").count();
        let values = record.values("defined_values").count();
        if values != 0 && values != points {
            report("defined_values", format!("{values} values for {points} points; give one each"));
        }
    }
}

pub(super) fn check_key(key: &str) -> Result<(), &'static str> {
    if key.is_empty() {
        Err("the record has no key; give it one that is unique in the version")
    } else if key.starts_with('/') {
        Err("a key may not start with \"/\", which marks a reference to another library")
    } else if key.contains(char::is_control) {
        Err("a key may not hold control characters")
    } else {
        Ok(())
    }
}

fn check_absent(attribute: &Attribute) -> Result<(), String> {
    match &attribute.domain {
        Domain::Reference(_) if attribute.is_citation() => Ok(()),
        Domain::Reference(targets) if targets.iter().count() > 8 => {
            Err("is required; give the key of a record".to_owned())
        }
        Domain::Reference(targets) => Err(format!("is required; give the key of a {targets}")),
        Domain::Text if matches!(attribute.name.as_str(), "id" | "identification" | "name") => {
            Err("is required, and may not be empty".to_owned())
        }
        Domain::Text | Domain::Real | Domain::Count | Domain::Boolean => Ok(()),
        Domain::Enumeration(_) => check_field(attribute, Wire::Varint(0)),
        Domain::Date | Domain::Sha256 | Domain::Value => Err("is required".to_owned()),
    }
}

fn check_field(attribute: &Attribute, wire: Wire<'_>) -> Result<(), String> {
    match (&attribute.domain, wire) {
        (Domain::Date, _) => date(wire.text()).map(drop),
        (Domain::Sha256, Wire::Bytes(digits))
            if digits.len() != 64
                || !digits.iter().all(|d| matches!(d, b'0'..=b'9' | b'a'..=b'f')) =>
        {
            Err("is not a SHA-256; write 64 lowercase hexadecimal digits".to_owned())
        }
        (Domain::Real, Wire::Fixed64(bits)) => finite(f64::from_bits(bits)).map(drop),
        (Domain::Count, Wire::Varint(count)) if i64::try_from(count).is_err() => {
            Err("may not be negative".to_owned())
        }
        (Domain::Enumeration(choices), Wire::Varint(number))
            if number == 0
                || i32::try_from(number).map_or(true, |n| choices.get_value(n).is_none()) =>
        {
            let names: Vec<_> = choices.values().skip(1).map(|v| v.name().to_owned()).collect();
            Err(format!("must be one of {}", names.join(", ")))
        }
        (Domain::Value, _) => OrderedValue::of(wire).map(drop),
        _ => Ok(()),
    }
}

fn check_set(record: &RawRecord, attribute: &Attribute) -> Result<(), String> {
    let mut members: Vec<_> = record.texts(&attribute.name).collect();
    members.sort_unstable();
    match members.array_windows().find(|[a, b]| a == b) {
        Some([twice, _]) => Err(format!("holds {:?} twice; give each once", excerpt(twice))),
        None => Ok(()),
    }
}

fn check_bounds(record: &RawRecord, lower: usize, upper: usize) -> Result<(), String> {
    let attributes = &record.entity_type().attributes;
    let bound = |index: usize| match attributes[index].domain {
        Domain::Date => date(record.field(index)?.text()).map(OrderedValue::Date).ok(),
        _ => OrderedValue::of(record.field(index)?).ok(),
    };
    let (Some(from), Some(to)) = (bound(lower), bound(upper)) else { return Ok(()) };
    let upper = &attributes[upper].name;
    match from.compare(&to) {
        Some(Ordering::Greater) => Err(format!("lies beyond {upper}; swap the two")),
        Some(_) => Ok(()),
        None => Err(format!("is another sort of value than {upper}; make the two alike")),
    }
}

/// A well-formed value, reduced to the part that orders it against another bound.
enum OrderedValue {
    Integer(i64),
    Real(f64),
    Money(Decimal),
    Date(Date),
    TimeOfDay(Time),
    LocalTime(DateTime),
    Instant(Timestamp),
    Boolean(bool),
    /// Sizes such as "S" and "L" have an order that only people know.
    Text,
}

impl OrderedValue {
    fn of(wire: Wire<'_>) -> Result<Self, String> {
        match ValueExpression::decode(wire.bytes()).unwrap_or_default().value {
            None => Err("holds no value; set one, such as \"real\" or \"text\"".to_owned()),
            Some(Value::Integer(number)) => Ok(Self::Integer(number)),
            Some(Value::Real(number)) => finite(number).map(Self::Real),
            Some(Value::Decimal(text)) => money(&text).map(Self::Money),
            Some(Value::Date(text)) => date(&text).map(Self::Date),
            Some(Value::Time(text)) => (text.parse().map(Self::Instant))
                .or_else(|_| text.parse().map(Self::LocalTime))
                .or_else(|_| text.parse().map(Self::TimeOfDay))
                .map_err(|_| not(&text, "a time; write it as 14:30:00 or 2027-03-01T14:30:00Z")),
            Some(Value::Boolean(yes)) => Ok(Self::Boolean(yes)),
            Some(Value::Identifier(_) | Value::Label(_) | Value::Text(_)) => Ok(Self::Text),
        }
    }

    #[expect(clippy::cast_precision_loss, reason = "the other bound is no more precise")]
    fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => Some(a.cmp(b)),
            (Self::Integer(a), Self::Real(b)) => (*a as f64).partial_cmp(b),
            (Self::Real(a), Self::Integer(b)) => a.partial_cmp(&(*b as f64)),
            (Self::Real(a), Self::Real(b)) => a.partial_cmp(b),
            (Self::Money(a), Self::Money(b)) => Some(a.cmp(b)),
            (Self::Date(a), Self::Date(b)) => Some(a.cmp(b)),
            (Self::TimeOfDay(a), Self::TimeOfDay(b)) => Some(a.cmp(b)),
            (Self::LocalTime(a), Self::LocalTime(b)) => Some(a.cmp(b)),
            (Self::Instant(a), Self::Instant(b)) => Some(a.cmp(b)),
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(b)),
            (Self::Text, Self::Text) => Some(Ordering::Equal),
            _ => None,
        }
    }
}

fn finite(number: f64) -> Result<f64, String> {
    if number.is_finite() { Ok(number) } else { Err(format!("{number} is not a finite number")) }
}

fn date(text: &str) -> Result<Date, String> {
    crate::parse_date(text).ok_or_else(|| not(text, "a date; write it as 2027-03-01"))
}

fn money(text: &str) -> Result<Decimal, String> {
    crate::parse_decimal(text)
        .ok_or_else(|| not(text, "an exact amount; write it as 18450.00, in at most 28 digits"))
}

fn not(text: &str, expected: &str) -> String {
    format!("{:?} is not {expected}", excerpt(text))
}
