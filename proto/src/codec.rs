//! A Protobuf codec that refuses requests it cannot read in full.

use std::marker::PhantomData;

use bytes::{Buf, Bytes};
use prost::{
    Message, Name,
    encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field},
};
use prost_reflect::MessageDescriptor;
use tonic::{
    Code, Status,
    codec::{DecodeBuf, Decoder},
};
use tonic_prost::ProstEncoder;
use tonic_types::{ErrorDetails, StatusExt};

use crate::{
    ERROR_DOMAIN, descriptors,
    v1::{ErrorFact, ErrorReason},
};

/// The most messages in the lists of one request. An empty one takes two bytes on the wire, and up
/// to some hundreds once it is decoded.
const MAX_LIST_ITEMS: usize = 100_000;
/// The depth at which prost refuses a message.
const MAX_DEPTH: u32 = 100;

/// Encodes `T` and decodes `U`.
///
/// A request with a field that this build does not know is refused, since ignoring it would do
/// something other than what a newer client asked for. Responses may hold unknown fields. A request
/// with too many items in its lists is refused before it is decoded.
#[derive(Debug)]
pub struct Codec<T, U>(PhantomData<(T, U)>);

impl<T, U> Default for Codec<T, U> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T, U> tonic::codec::Codec for Codec<T, U>
where
    T: Message + Send + 'static,
    U: Name + Default + Send + 'static,
{
    type Encode = T;
    type Decode = U;
    type Encoder = ProstEncoder<T>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::default()
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<T, U: Name + Default> Decoder for Codec<T, U> {
    type Item = U;
    type Error = Status;

    fn decode(&mut self, buf: &mut DecodeBuf<'_>) -> Result<Option<U>, Status> {
        let bytes = buf.copy_to_bytes(buf.remaining());
        if U::NAME.ends_with("Request") {
            decode_request(&bytes).map(Some)
        } else {
            U::decode(bytes).map(Some).map_err(|error| Status::internal(error.to_string()))
        }
    }
}

fn decode_request<U: Name + Default>(bytes: &Bytes) -> Result<U, Status> {
    let inspect = || match descriptors().get_message_by_name(&U::full_name()) {
        Some(descriptor) => inspect(&descriptor, bytes, 0, &mut 0),
        None => Ok(()),
    };
    let may_have_too_many = bytes.len() > 2 * MAX_LIST_ITEMS;
    if may_have_too_many {
        inspect()?;
    }
    let request = U::decode(bytes.clone()).map_err(|error| invalid(error.to_string()))?;
    // Dropping a field shortens the message, so a short request rarely needs the slow look.
    if !may_have_too_many && request.encoded_len() != bytes.len() {
        inspect()?;
    }
    Ok(request)
}

/// Refuses an encoded message with an unknown field, or one that takes the count of list `items`
/// over the limit. Malformed bytes are left for the decoder to refuse.
fn inspect(
    message: &MessageDescriptor,
    mut bytes: &[u8],
    depth: u32,
    items: &mut usize,
) -> Result<(), Status> {
    // Records stay encoded, and the hub checks each by itself.
    if depth > MAX_DEPTH || message.full_name() == "keelhub.v1.RecordBatch" {
        return Ok(());
    }
    while !bytes.is_empty() {
        let Some((number, content)) = next_field(&mut bytes) else { break };
        let Some(field) = message.get_field(number) else {
            let message = format!(
                "this hub does not know field {number} of {}; leave it unset, or ask the operator \
                 to upgrade",
                message.full_name()
            );
            return Err(invalid(message));
        };
        if let Some(inner) = field.kind().as_message() {
            *items += usize::from(field.is_list() || field.is_map());
            if *items > MAX_LIST_ITEMS {
                return Err(too_many_items(field.full_name()));
            }
            inspect(inner, content, depth + 1, items)?;
        }
    }
    Ok(())
}

/// Takes a field off `bytes`. Returns its number, and its content if it is length-delimited.
fn next_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (number, wire_type) = decode_key(bytes).ok()?;
    if wire_type == WireType::LengthDelimited {
        let length = usize::try_from(decode_varint(bytes).ok()?).ok()?;
        return Some((number, bytes.split_off(..length)?));
    }
    skip_field(wire_type, number, bytes, DecodeContext::default()).ok()?;
    Some((number, &[]))
}

fn invalid(message: String) -> Status {
    let reason = ErrorReason::InvalidRequest.as_reason();
    let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, []);
    Status::with_error_details(Code::InvalidArgument, message, details)
}

fn too_many_items(field: &str) -> Status {
    let message = format!(
        "with {field} the request is over the limit of {MAX_LIST_ITEMS} items in its lists; split it"
    );
    let reason = ErrorReason::LimitExceeded.as_reason();
    let facts = [(ErrorFact::Maximum.key(), MAX_LIST_ITEMS.to_string())];
    let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, facts);
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1::{IssueOrderRequest, LineTerms, PartDelivery, PullRequest, Terms};

    #[test]
    fn list_items_are_counted_at_every_depth_before_any_is_decoded() {
        let empty_lines = |count| Bytes::from(b"\x2a\x00".repeat(count));
        let at_the_limit = decode_request::<IssueOrderRequest>(&empty_lines(MAX_LIST_ITEMS));
        assert_eq!(at_the_limit.unwrap().lines.len(), MAX_LIST_ITEMS);

        let terms = Terms { deliveries: vec![PartDelivery::default(); 60_000], ..Terms::default() };
        let lines = vec![LineTerms { line: "1".into(), terms: Some(terms) }; 2];
        let nested = IssueOrderRequest { lines, ..IssueOrderRequest::default() };
        for bytes in [empty_lines(MAX_LIST_ITEMS + 1), nested.encode_to_vec().into()] {
            let status = decode_request::<IssueOrderRequest>(&bytes).unwrap_err();
            assert_eq!(status.code(), Code::ResourceExhausted);
            assert!(status.message().contains("limit of 100000 items"), "{status}");
        }
    }

    #[test]
    fn a_nested_field_from_a_newer_client_is_refused() {
        let version_with_field_9 = Bytes::from_static(b"\x0a\x05\x0a\x01a\x48\x01");
        let status = decode_request::<PullRequest>(&version_with_field_9).unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
        assert!(status.message().contains("field 9 of keelhub.v1.VersionName"), "{status}");
    }

    #[test]
    fn a_default_that_is_spelled_out_is_accepted() {
        let request = decode_request::<PullRequest>(&Bytes::from_static(b"\x10\x00")).unwrap();
        assert_eq!(request, PullRequest::default());
    }
}
