//! The properties of a section, in a compact form, until they are joined to their products.

use std::{io, ops::Range};

use foldhash::{HashMap, HashMapExt};
use keelhub_proto::{Kind, model::ValueExpression};
use prost::Message;

use crate::{
    RawRecord,
    property::{Measure, Measures, Property, Scalar, Span, Values},
    record::wire::{Fields, Wire},
    search::block::{Interner, hash, narrow},
};

/// The field numbers of a `single_property`.
mod field {
    pub const ID: u32 = 1;
    pub const NAME: u32 = 2;
    pub const UNIT: u32 = 5;
    pub const DEFAULT_VALUE: u32 = 6;
    pub const CONCEPT: u32 = 7;
    pub const SINGLE_VALUE: u32 = 8;
}

/// The field number of a real number in a `value_expression`.
const REAL: u32 = 7;

/// What the properties of one table column have in common.
pub(super) struct Heading {
    pub name: String,
    pub concept: Option<String>,
    /// The reference to the unit.
    pub unit: String,
}

/// One property.
pub(super) struct Entry {
    pub position: u32,
    /// An index into [`Properties::headings`].
    pub heading: u32,
    pub is_preferred: bool,
    values: Range<u32>,
}

pub(super) enum Value {
    Number(f64),
    Day(f64),
    /// A number in [`Properties::texts`].
    Text(u32),
    Numbers(Box<Span>),
    Days(Box<Span>),
    /// A curve, or a range of texts.
    Opaque,
}

#[derive(Default)]
pub(super) struct Properties {
    /// By the hash of the key.
    entries: HashMap<u64, Entry>,
    values: Vec<Value>,
    pub texts: Interner<str>,
    pub headings: Vec<Heading>,
    /// The index of each heading, by the hashes of its name, concept and unit.
    heading_numbers: HashMap<[u64; 3], u32>,
}

impl Properties {
    pub fn with_capacity(count: usize) -> Self {
        let (entries, values) = (HashMap::with_capacity(count), Vec::with_capacity(count));
        Self { entries, values, ..Self::default() }
    }

    pub fn get(&self, key: u64) -> Option<&Entry> {
        self.entries.get(&key)
    }

    pub fn values(&self, entry: &Entry) -> &[Value] {
        &self.values[entry.values.start as usize..entry.values.end as usize]
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    pub fn add(&mut self, record: &RawRecord, position: u32) -> io::Result<()> {
        let first = narrow(self.values.len());
        let (heading, is_preferred) = match record.kind() {
            Kind::SingleProperty => self.read_single(record),
            _ => self.read_any(record)?,
        };
        let values = first..narrow(self.values.len());
        let entry = Entry { position, heading, is_preferred, values };
        self.entries.insert(hash(record.key_bytes()), entry);
        Ok(())
    }

    /// Does what [`Self::read_any`] does, without decoding the record: nearly all properties are
    /// single, and decoding them would take half the time of indexing.
    fn read_single(&mut self, record: &RawRecord) -> (u32, bool) {
        let mut fields = [None; field::SINGLE_VALUE as usize + 1];
        for (attribute, wire) in record.fields() {
            if let Some(slot) = fields.get_mut(attribute.number as usize) {
                *slot = Some(wire.bytes());
            }
        }
        let get = |number: u32| fields[number as usize];
        let value = get(field::SINGLE_VALUE).or(get(field::DEFAULT_VALUE));
        if let Some((REAL, Wire::Fixed64(bits))) = value.and_then(|bytes| Fields::new(bytes).next())
        {
            self.values.push(Value::Number(f64::from_bits(bits)));
        } else if let Some(value) = value.and_then(|bytes| ValueExpression::decode(bytes).ok()) {
            self.push(&value);
        }
        let [name, unit] = [field::NAME, field::UNIT].map(|number| get(number).unwrap_or_default());
        (self.heading(name, get(field::CONCEPT), unit), get(field::ID) == Some(name))
    }

    /// Adds the values of a property. Returns its heading, and whether it is preferred.
    fn read_any(&mut self, record: &RawRecord) -> io::Result<(u32, bool)> {
        // A partner's own units lie outside the section, so they are looked up in each search.
        let property = Property::read(record, &mut Measures::new(Box::new(|_| Ok(None))))?;
        let property = property.ok_or(io::ErrorKind::InvalidData)?;
        match (&property.values, property.span()) {
            (Values::OneOf(values), _) => values.iter().for_each(|value| self.push(value)),
            (_, Some((span, measure))) if measure == Measure::days() => {
                self.values.push(Value::Days(span.into()));
            }
            (_, Some((span, _))) => self.values.push(Value::Numbers(span.into())),
            (_, None) => self.values.push(Value::Opaque),
        }
        let unit = record.text("unit_of_measurement").unwrap_or_default().as_bytes();
        let concept = property.concept.as_ref().map(String::as_bytes);
        Ok((self.heading(property.name.as_bytes(), concept, unit), property.is_preferred))
    }

    fn push(&mut self, value: &ValueExpression) {
        self.values.push(match value.into() {
            Scalar::Number(number) => Value::Number(number),
            Scalar::Day(day) => Value::Day(day),
            Scalar::Text(text) => Value::Text(self.texts.number(text)),
        });
    }

    fn heading(&mut self, name: &[u8], concept: Option<&[u8]>, unit: &[u8]) -> u32 {
        let hashes = [hash(name), concept.map_or(0, hash), hash(unit)];
        *self.heading_numbers.entry(hashes).or_insert_with(|| {
            let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
            let heading =
                Heading { name: text(name), concept: concept.map(text), unit: text(unit) };
            self.headings.push(heading);
            narrow(self.headings.len() - 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::json;

    #[test]
    fn a_single_property_reads_the_same_without_decoding() {
        let records = json(
            r#"{"key":"a","single_property":{"name":"n","id":"n","unit_of_measurement":"u","single_value":{"real":2},"default_value":{"real":3}}}
            {"key":"b","single_property":{"name":"n","id":"m","concept":"c","unit_of_measurement":"u","default_value":{"date":"2000-01-05"}}}
            {"key":"c","single_property":{"name":"n","description":"d","unit_of_measurement":"v","single_value":{"boolean":true}}}
            {"key":"d","single_property":{"name":"m","unit_of_measurement":"v"}}"#,
        );
        let mut properties = Properties::default();
        for record in &records {
            properties.values.clear();
            assert_eq!(properties.read_single(record), properties.read_any(record).unwrap());
            match properties.values[..] {
                [Value::Number(a), Value::Number(b)] | [Value::Day(a), Value::Day(b)] => {
                    assert_eq!(a.to_bits(), b.to_bits());
                }
                [Value::Text(a), Value::Text(b)] => assert_eq!(a, b),
                _ => assert!(properties.values.is_empty() && record.key() == "d"),
            }
        }
        assert_eq!(properties.headings.len(), records.len());
    }
}
