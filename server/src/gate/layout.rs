//! Inspecting an encoded request before it is decoded.
//!
//! Two bytes on the wire can stand for a message of hundreds of bytes in memory, so a request's
//! size says little about the cost of decoding it. And decoding drops unknown fields silently,
//! which would do something other than what a newer client asked for.

use std::collections::BTreeMap;

use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor};

use crate::error::{Error, Result, refused};

/// The most memory that a decoded request may take, beside its texts.
const MAX_BYTES: usize = 16 << 20;
/// The memory for a field in its message, or for a text in its list.
const FIELD_BYTES: usize = 24;
/// The least that a value on the wire counts as, which also bounds the time to decode a request.
const VALUE_BYTES: usize = 8;
/// The one message whose entries stay encoded.
const RECORD_BATCH: &str = "keelhub.v1.RecordBatch";

/// The fields of a message. It is a tree, because no request of the contract contains itself.
pub(super) struct Layout {
    name: String,
    /// The memory for the message when all its fields are empty.
    size: usize,
    fields: BTreeMap<u32, Field>,
}

struct Field {
    is_list: bool,
    value: Value,
}

enum Value {
    Number,
    Text,
    Bytes,
    Message(Layout),
}

impl Layout {
    pub(super) fn of(message: &MessageDescriptor) -> Self {
        let fields: BTreeMap<_, _> =
            message.fields().map(|field| (field.number(), Field::of(&field))).collect();
        let size = fields.values().map(|it| if it.is_list { FIELD_BYTES } else { it.value.size() });
        Self { name: message.full_name().to_owned(), size: size.sum(), fields }
    }

    /// Whether the message can hold a list or a file.
    pub(super) fn holds_bulk(&self) -> bool {
        self.fields.values().any(|field| match &field.value {
            Value::Bytes => true,
            Value::Message(layout) => field.is_list || layout.holds_bulk(),
            Value::Number | Value::Text => field.is_list,
        })
    }

    /// About how much memory the decoded message takes, beside its texts. Refuses a message that
    /// takes too much, has an unknown field or is malformed.
    pub(super) fn inspect(&self, message: &[u8]) -> Result<usize> {
        let mut bytes = self.size;
        self.add(message, &mut bytes).map(|()| bytes)
    }

    fn add(&self, mut rest: &[u8], bytes: &mut usize) -> Result<()> {
        while !rest.is_empty() {
            let (number, wire_type) = decode_key(&mut rest).map_err(|_| self.malformed())?;
            let field = self.fields.get(&number).ok_or_else(|| self.unknown(number))?;
            *bytes += VALUE_BYTES + if field.is_list { field.value.size() } else { 0 };
            match wire_type {
                WireType::LengthDelimited => {
                    let content = split_content(&mut rest).ok_or_else(|| self.malformed())?;
                    match &field.value {
                        Value::Message(layout) => layout.add(content, bytes)?,
                        // A packed list has up to one number for each byte.
                        Value::Number => *bytes += content.len() * field.value.size(),
                        Value::Text | Value::Bytes => {}
                    }
                }
                WireType::StartGroup | WireType::EndGroup => return Err(self.malformed()),
                _ => skip_field(wire_type, number, &mut rest, DecodeContext::default())
                    .map_err(|_| self.malformed())?,
            }
            if *bytes > MAX_BYTES {
                return Err(refused!(
                    LimitExceeded,
                    "the request is over the limit of {} MiB once it is decoded; put fewer entries \
                     in its lists",
                    MAX_BYTES >> 20
                )
                .at_most(MAX_BYTES));
            }
        }
        Ok(())
    }

    fn unknown(&self, number: u32) -> Error {
        refused!(
            InvalidRequest,
            "this hub does not know field {number} of {}; leave it unset, or ask the operator to \
             upgrade",
            self.name
        )
    }

    fn malformed(&self) -> Error {
        refused!(InvalidRequest, "a {} in the request is not valid Protobuf", self.name)
    }
}

impl Field {
    fn of(field: &FieldDescriptor) -> Self {
        let value = match field.kind() {
            Kind::Message(_) if field.parent_message().full_name() == RECORD_BATCH => Value::Bytes,
            Kind::Message(message) => Value::Message(Layout::of(&message)),
            Kind::Bytes => Value::Bytes,
            Kind::String => Value::Text,
            _ => Value::Number,
        };
        Self { is_list: field.is_list() || field.is_map(), value }
    }
}

impl Value {
    fn size(&self) -> usize {
        match self {
            Self::Number => size_of::<u64>(),
            Self::Text | Self::Bytes => FIELD_BYTES,
            Self::Message(layout) => layout.size,
        }
    }
}

/// Splits off a length and that many bytes.
fn split_content<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(decode_varint(rest).ok()?).ok()?;
    rest.split_off(..length)
}

#[cfg(test)]
mod tests {
    use keelhub_proto::{
        RecordBatch, descriptors,
        v1::{
            IssueOrderRequest, LineTerms, ListOrdersRequest, PullRequest, PushRequest, Terms,
            push_request::Part,
        },
    };
    use prost::{Message, Name};

    use super::*;

    fn inspect<M: Name>(bytes: &[u8]) -> Result<usize, String> {
        let layout = Layout::of(&descriptors().get_message_by_name(&M::full_name()).unwrap());
        layout.inspect(bytes).map_err(|error| error.to_string())
    }

    fn measure<M: Name>(request: &M) -> Result<usize, String> {
        inspect::<M>(&request.encode_to_vec())
    }

    fn order(line: LineTerms, lines: usize) -> IssueOrderRequest {
        IssueOrderRequest { lines: vec![line; lines], ..Default::default() }
    }

    #[test]
    fn the_estimate_is_near_the_size_of_the_decoded_lines() {
        let estimate = measure(&order(LineTerms::default(), 1000)).unwrap();
        let size = 1000 * size_of::<LineTerms>();
        assert!((size * 3 / 4..size * 3 / 2).contains(&estimate), "{estimate} for {size}");
    }

    #[test]
    fn long_lists_of_empty_entries_are_refused() {
        let states = ListOrdersRequest { states: vec![0; 3_000_000], ..Default::default() };
        for refusal in [measure(&order(LineTerms::default(), 100_000)), measure(&states)] {
            assert!(refusal.unwrap_err().contains("16 MiB once it is decoded"));
        }
    }

    #[test]
    fn the_fullest_valid_order_and_batch_pass() {
        let terms = Terms { product: "P".into(), quantity: "1".into(), ..Default::default() };
        let line = LineTerms { line: "1234".into(), terms: Some(terms) };
        let lines = (512 << 10) / line.encoded_len();
        measure(&order(line, lines)).unwrap();

        let records = vec![b"\xff not a record".as_slice().into(); (4 << 20) / 16];
        measure(&PushRequest { part: Some(Part::Records(RecordBatch { records })) }).unwrap();
    }

    #[test]
    fn a_nested_field_from_a_newer_client_is_refused() {
        let refusal = inspect::<PullRequest>(b"\x0a\x05\x0a\x01a\x48\x01").unwrap_err();
        assert!(refusal.contains("field 9 of keelhub.v1.VersionName"), "{refusal}");
    }

    #[test]
    fn a_default_that_is_spelled_out_is_accepted() {
        inspect::<PullRequest>(b"\x10\x00").unwrap();
    }

    #[test]
    fn a_malformed_message_is_refused() {
        for bytes in [&b"\x0a\x05ab"[..], b"\x0a", b"\x10\xff", b"\x0b\x0c", b"\x00", b"\x0f"] {
            assert!(inspect::<PullRequest>(bytes).unwrap_err().contains("not valid Protobuf"));
        }
    }
}
