//! The one encoding of a record that is stored and hashed.
//!
//! It is Protobuf's deterministic encoding: fields by ascending number, shortest varints, and no
//! default in a field that is not `optional`. Beyond that, an empty optional reference is left out,
//! and negative zero is zero.

use std::sync::LazyLock;

use bytes::Bytes;
use keelhub_proto::Kind;
use prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};

use super::{
    RawRecord, RecordError,
    frame::Frame,
    wire::{Fields, Wire},
};
use crate::schema::{self, Domain, EntityType, Shape};

const NEGATIVE_ZERO: u64 = 1 << 63;

/// For each entity, the rules of its fields by number. The schema says the same, but every field of
/// every pulled or pushed record is checked, and this is far quicker to look up.
static RULES: LazyLock<Vec<Vec<Option<Rule>>>> =
    LazyLock::new(|| schema::entities().iter().map(rules_of).collect());

/// How often a field may occur, and which payloads are canonical for it.
type Rule = (Shape, Payload);

#[derive(Clone, Copy)]
enum Payload {
    Reference,
    Text,
    Real,
    Count,
    Boolean,
    Enumeration,
    Value,
}

fn rules_of(entity: &EntityType) -> Vec<Option<Rule>> {
    let rule = |number| {
        let attribute = entity.attribute_numbered(number)?;
        let payload = match attribute.domain {
            Domain::Reference(_) => Payload::Reference,
            Domain::Text | Domain::Date | Domain::Sha256 => Payload::Text,
            Domain::Real => Payload::Real,
            Domain::Count => Payload::Count,
            Domain::Boolean => Payload::Boolean,
            Domain::Enumeration(_) => Payload::Enumeration,
            Domain::Value => Payload::Value,
        };
        Some((attribute.shape, payload))
    };
    (0..=entity.attributes.last().map_or(0, |last| last.number)).map(rule).collect()
}

/// Takes the bytes as they are if they are canonical, as nearly all are, and else re-encodes them.
pub(super) fn parse(bytes: Bytes) -> Result<RawRecord, RecordError> {
    match canonical_frame(&bytes) {
        Some(frame) => Ok(RawRecord { bytes, frame }),
        None => encode_anew(&bytes),
    }
}

/// As [`parse`] for each record of a batch, which is quicker than a call for each.
pub(super) fn parse_batch(
    batch: &Bytes,
    records: &mut Vec<RawRecord>,
) -> Result<bool, RecordError> {
    let mut all_canonical = true;
    for (_, field) in Fields::new(batch) {
        let bytes = field.bytes();
        if let Some(frame) = canonical_frame(bytes) {
            records.push(RawRecord { bytes: batch.slice_ref(bytes), frame });
        } else {
            records.push(encode_anew(bytes)?);
            all_canonical = false;
        }
    }
    Ok(all_canonical)
}

#[cold]
fn encode_anew(bytes: &[u8]) -> Result<RawRecord, RecordError> {
    let message = DynamicMessage::decode(schema::record().clone(), bytes)
        .map_err(|error| RecordError::new("", format!("not a record: {error}")))?;
    encode(message)
}

/// Encodes a `keelhub.v1.Record`.
pub(super) fn encode(mut record: DynamicMessage) -> Result<RawRecord, RecordError> {
    let key = record.get_field_by_number(1).and_then(|key| key.as_str().map(str::to_owned));
    let error = |message| RecordError::new(key.as_deref().unwrap_or_default(), message);
    normalize(&mut record).map_err(error)?;
    for (field, value) in record.fields_mut() {
        if let (Some(kind), Value::Message(entity)) =
            (Kind::from_field_number(field.number()), value)
        {
            drop_empty_references(kind, entity);
        }
    }
    RawRecord::frame(record.encode_to_vec().into())
        .map_err(|_| error("the record holds no entity; set one, such as \"product\"".to_owned()))
}

/// Refuses unknown fields, and turns negative zero into zero.
fn normalize(message: &mut DynamicMessage) -> Result<(), String> {
    if let Some(field) = message.unknown_fields().next() {
        return Err(format!(
            "field {} of {} is unknown to this release of Keelhub; leave it unset, or upgrade",
            field.number(),
            message.descriptor().full_name(),
        ));
    }
    message.fields_mut().try_for_each(|(_, value)| normalize_value(value))
}

fn normalize_value(value: &mut Value) -> Result<(), String> {
    match value {
        Value::Message(message) => return normalize(message),
        Value::List(values) => return values.iter_mut().try_for_each(normalize_value),
        Value::F64(number) if number.to_bits() == NEGATIVE_ZERO => *number = 0.0,
        _ => {}
    }
    Ok(())
}

fn drop_empty_references(kind: Kind, entity: &mut DynamicMessage) {
    for attribute in schema::entity(kind).attributes.iter().filter(|a| a.targets().is_some()) {
        if entity.get_field_by_number(attribute.number).is_some_and(|v| v.as_str() == Some("")) {
            entity.clear_field_by_number(attribute.number);
        }
    }
}

/// The frame of a record, if its bytes are canonical.
#[allow(clippy::inline_always, reason = "every record passes here, and a call costs as much")]
#[inline(always)]
fn canonical_frame(bytes: &[u8]) -> Option<Frame> {
    let frame = Frame::of(bytes)?;
    let rules = &RULES[frame.kind as usize];
    let mut fields = Fields::new(frame.body(bytes));
    let mut previous = 0;
    for (number, wire) in fields.by_ref() {
        let (shape, payload) = (*rules.get(number as usize)?)?;
        let is_in_place = match shape {
            Shape::Required => number > previous && !wire.is_default(),
            Shape::Optional => number > previous,
            Shape::List | Shape::Set => number >= previous,
        };
        if !is_in_place || !fits(payload, wire) {
            return None;
        }
        previous = number;
    }
    (fields.rest() == 0 && is_text(frame.key(bytes))).then_some(frame)
}

#[inline]
fn fits(payload: Payload, wire: Wire<'_>) -> bool {
    match (payload, wire) {
        (Payload::Reference, Wire::Bytes(bytes)) => !bytes.is_empty() && is_text(bytes),
        (Payload::Text, Wire::Bytes(bytes)) => is_text(bytes),
        (Payload::Real, Wire::Fixed64(bits)) => bits != NEGATIVE_ZERO,
        (Payload::Count, Wire::Varint(_)) | (Payload::Boolean, Wire::Varint(0 | 1)) => true,
        (Payload::Enumeration, Wire::Varint(number)) => i32::try_from(number).is_ok(),
        (Payload::Value, Wire::Bytes(bytes)) => is_canonical_value(bytes),
        _ => false,
    }
}

/// Checks the known fields of `ValueExpression` by number. A value with any other field is
/// re-encoded, which is slower but always right.
fn is_canonical_value(value: &[u8]) -> bool {
    let mut fields = Fields::new(value);
    let fits = match fields.next() {
        Some((1..=5 | 100, Wire::Bytes(bytes))) => is_text(bytes),
        Some((6, Wire::Varint(_)) | (101, Wire::Varint(0 | 1))) => true,
        Some((7, Wire::Fixed64(bits))) => bits != NEGATIVE_ZERO,
        _ => false,
    };
    fits && fields.rest() == 0
}

#[inline]
fn is_text(bytes: &[u8]) -> bool {
    bytes.is_ascii() || str::from_utf8(bytes).is_ok()
}

#[cfg(test)]
mod tests {
    use keelhub_proto::{model::SingleProperty, v1::Record};
    use proptest::prelude::*;

    use super::*;

    fn property(concept: Option<&str>, value: f64) -> Record {
        let property = SingleProperty {
            name: "head".into(),
            concept: concept.map(Into::into),
            single_value: Some(value.into()),
            ..SingleProperty::default()
        };
        Record::new("k", property)
    }

    #[test]
    fn records_that_say_the_same_have_the_same_bytes() {
        let plain = property(None, 0.0).encode_to_vec();
        let key_last = [&plain[3..], b"\x10\x00", &plain[..3]].concat();
        for bytes in [property(Some(""), -0.0).encode_to_vec(), key_last, plain.clone()] {
            assert_eq!(parse(bytes.into()).unwrap().as_bytes(), plain);
        }
    }

    #[test]
    fn a_field_from_a_newer_client_is_refused_by_number() {
        let mut bytes = b"\x0a\x01k".to_vec();
        Wire::Bytes(b"\x78\x01").write(schema::entity(Kind::Product).number, &mut bytes);
        let error = parse(bytes.into()).unwrap_err().to_string();
        assert!(error.contains("field 15 of keelhub.model.v1.Product"), "{error}");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn the_fast_and_the_slow_way_agree_on_mangled_bytes(
            edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..3),
        ) {
            let mut bytes = property(Some("c"), 2.8).with_commercial(true).encode_to_vec();
            for (place, byte) in edits {
                *place.get_mut(&mut bytes) = byte;
            }
            let slow = DynamicMessage::decode(schema::record().clone(), bytes.as_slice());
            prop_assert_eq!(parse(bytes.into()).ok(), slow.ok().and_then(|m| encode(m).ok()));
        }
    }
}
