//! Records in their canonical encoding, read in place.

mod canonical;
mod frame;
mod json;
pub(crate) mod wire;

use std::fmt;

use bytes::Bytes;
use keelhub_proto::{Kind, model::ValueExpression, v1::Record};
use prost::Message;

use self::{
    frame::{COMMERCIAL, Frame, KEY},
    wire::{Fields, Wire},
};
use crate::schema::{self, Attribute, Domain, EntityType};

/// The field of `ValueExpression` that holds money.
const DECIMAL: u32 = 100;
const CURRENCIES: &[u8] = b"//std/currencies@1/";

/// A well-formed record in its canonical encoding: equal records have equal bytes.
///
/// It is cheap to clone, and its attributes can be read without decoding it. The rules of the model
/// are checked separately, by a [`Draft`](crate::Draft).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RawRecord {
    bytes: Bytes,
    frame: Frame,
}

/// Bytes or JSON that are not a record.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct RecordError {
    /// The record's key, if that much could be read.
    pub key: String,
    /// The problem, in words.
    pub message: String,
}

impl RecordError {
    fn new(key: &str, message: String) -> Self {
        Self { key: crate::excerpt(key), message }
    }
}

impl RawRecord {
    /// Encodes a record, which must hold an entity.
    pub fn new(record: &Record) -> Result<Self, RecordError> {
        Self::parse(record.encode_to_vec().into())
    }

    /// Reads any Protobuf encoding of a record. A field that this build does not know is refused,
    /// since dropping it would lose data.
    pub fn parse(bytes: Bytes) -> Result<Self, RecordError> {
        canonical::parse(bytes)
    }

    /// Finds the key and the entity, without looking inside either. Enough for bytes that were
    /// canonical when they were stored.
    pub(crate) fn frame(bytes: Bytes) -> Result<Self, Bytes> {
        match Frame::of(&bytes) {
            Some(frame) => Ok(Self { bytes, frame }),
            None => Err(bytes),
        }
    }

    /// Adds each record of an encoded `RecordBatch` to `records`, as [`Self::parse`] reads it.
    /// Returns whether all were canonical.
    pub(crate) fn parse_batch(batch: &Bytes, records: &mut Vec<Self>) -> Result<bool, RecordError> {
        canonical::parse_batch(batch, records)
    }

    /// Names the record within its version.
    pub fn key(&self) -> &str {
        Wire::Bytes(self.key_bytes()).text()
    }

    /// The key's bytes, by which records are ordered.
    #[inline]
    pub fn key_bytes(&self) -> &[u8] {
        self.frame.key(&self.bytes)
    }

    /// Which entity the record holds.
    pub fn kind(&self) -> Kind {
        self.frame.kind
    }

    /// The rules of the record's entity.
    pub fn entity_type(&self) -> &'static EntityType {
        schema::entity(self.kind())
    }

    /// The record as typed messages.
    pub fn decode(&self) -> Record {
        // Parsing showed that these bytes decode.
        Record::decode(self.as_bytes()).unwrap_or_default()
    }

    /// The canonical encoding.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The canonical encoding.
    pub fn into_bytes(self) -> Bytes {
        self.bytes
    }

    /// A copy that does not keep alive the page or batch that the record came in.
    #[must_use]
    pub fn detached(&self) -> Self {
        Self { bytes: Bytes::copy_from_slice(&self.bytes), ..*self }
    }

    /// The value of a text or reference attribute, unless it is unset or required and empty.
    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.texts(attribute).next()
    }

    /// The values of an attribute that holds several texts, such as `aliases`.
    pub fn texts(&self, attribute: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.named(attribute).map(Wire::text)
    }

    /// The values of an attribute that holds value expressions.
    pub fn values(&self, attribute: &str) -> impl Iterator<Item = ValueExpression> + use<'_> {
        self.named(attribute).filter_map(|wire| ValueExpression::decode(wire.bytes()).ok())
    }

    /// Each reference that is set, with its attribute.
    pub fn references(&self) -> impl Iterator<Item = (&'static Attribute, &str)> {
        self.reference_bytes().map(|(attribute, bytes)| (attribute, Wire::Bytes(bytes).text()))
    }

    /// The reference to the record that this one belongs to, such as the product of a property
    /// relation or the order of a line.
    pub fn subject(&self) -> Option<&str> {
        self.field(self.entity_type().subject?).map(Wire::text)
    }

    /// The property that the record gives to its subject, if it is such a relation.
    pub fn property(&self) -> Option<&str> {
        let (subject, properties) = (self.entity_type().subject?, schema::PROPERTIES.into());
        let mut ends = self.references().filter(|(attribute, _)| attribute.index != subject);
        ends.find(|(attribute, _)| attribute.targets() == Some(&properties)).map(|(_, key)| key)
    }

    /// Whether the publisher marked the record commercial.
    pub fn is_marked(&self) -> bool {
        self.frame.is_marked
    }

    /// Whether the record is commercial by itself: marked so, of a commercial entity, or holding
    /// money. In a version, every record that refers to such a record is commercial too.
    pub fn is_commercial(&self) -> bool {
        let is_money = |(attribute, wire): (&Attribute, Wire<'_>)| match attribute.domain {
            Domain::Value => matches!(Fields::new(wire.bytes()).next(), Some((DECIMAL, _))),
            Domain::Reference(_) => wire.bytes().starts_with(CURRENCIES),
            _ => false,
        };
        self.is_marked() || self.entity_type().is_commercial || self.fields().any(is_money)
    }

    /// Whether the record was copied into a package from another library. Its key is then its full
    /// reference.
    pub fn is_carried(&self) -> bool {
        self.key_bytes().starts_with(b"//")
    }

    /// The same record, marked commercial.
    #[must_use]
    pub fn marked(&self) -> Self {
        self.rebuilt(self.key(), true, self.body())
    }

    /// A copy under another key, with `rename` applied to each reference.
    #[must_use]
    pub fn renamed(&self, key: &str, mut rename: impl FnMut(&str) -> String) -> Self {
        let mut body = Vec::with_capacity(self.bytes.len());
        for (attribute, wire) in self.fields() {
            match attribute.targets().map(|_| rename(wire.text())) {
                Some(target) if target.is_empty() => {}
                Some(target) => Wire::Bytes(target.as_bytes()).write(attribute.number, &mut body),
                None => wire.write(attribute.number, &mut body),
            }
        }
        self.rebuilt(key, self.is_marked(), &body)
    }

    fn rebuilt(&self, key: &str, is_marked: bool, body: &[u8]) -> Self {
        let mut bytes = Vec::with_capacity(key.len() + body.len() + 12);
        if !key.is_empty() {
            Wire::Bytes(key.as_bytes()).write(KEY, &mut bytes);
        }
        if is_marked {
            Wire::Varint(1).write(COMMERCIAL, &mut bytes);
        }
        Wire::Bytes(body).write(self.entity_type().number, &mut bytes);
        Self::frame(bytes.into()).unwrap_or_else(|_| self.clone())
    }

    fn body(&self) -> &[u8] {
        self.frame.body(&self.bytes)
    }

    /// The entity's fields that are set, in order.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&'static Attribute, Wire<'_>)> {
        let entity = self.entity_type();
        Fields::new(self.body())
            .filter_map(|(number, wire)| Some((entity.attribute_numbered(number)?, wire)))
    }

    /// The first value of the attribute with this index in its entity.
    pub(crate) fn field(&self, index: usize) -> Option<Wire<'_>> {
        self.fields().find(|(attribute, _)| attribute.index == index).map(|(_, wire)| wire)
    }

    pub(crate) fn reference_bytes(&self) -> impl Iterator<Item = (&'static Attribute, &[u8])> {
        self.fields()
            .filter(|(attribute, _)| attribute.targets().is_some())
            .map(|(attribute, wire)| (attribute, wire.bytes()))
    }

    fn named(&self, attribute: &str) -> impl Iterator<Item = Wire<'_>> + use<'_> {
        let wanted = self.entity_type().attribute(attribute).map(|attribute| attribute.number);
        Fields::new(self.body()).filter(move |(n, _)| Some(*n) == wanted).map(|(_, wire)| wire)
    }
}

impl TryFrom<&Record> for RawRecord {
    type Error = RecordError;

    fn try_from(record: &Record) -> Result<Self, RecordError> {
        Self::new(record)
    }
}

impl From<RawRecord> for Bytes {
    fn from(record: RawRecord) -> Self {
        record.bytes
    }
}

impl fmt::Debug for RawRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_json())
    }
}
