//! A Protobuf codec that refuses requests it cannot read in full.

use std::marker::PhantomData;

use bytes::{Buf, Bytes};
use prost::{Message, Name};
use prost_reflect::{DynamicMessage, ReflectMessage, Value};
use tonic::{
    Code, Status,
    codec::{DecodeBuf, Decoder},
};
use tonic_prost::ProstEncoder;
use tonic_types::{ErrorDetails, StatusExt};

use crate::{ERROR_DOMAIN, descriptors, v1::ErrorReason};

/// Encodes `T` and decodes `U`.
///
/// A request with a field that this build does not know is refused, since ignoring it would do
/// something other than what a newer client asked for. Responses may hold unknown fields.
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
            decode_request(bytes).map(Some)
        } else {
            U::decode(bytes).map(Some).map_err(|error| Status::internal(error.to_string()))
        }
    }
}

fn decode_request<U: Name + Default>(bytes: Bytes) -> Result<U, Status> {
    let request = U::decode(bytes.clone()).map_err(|error| invalid(error.to_string()))?;
    // Dropping a field shortens the message, so the slow look is rarely needed.
    if request.encoded_len() != bytes.len()
        && let Some(descriptor) = descriptors().get_message_by_name(&U::full_name())
        && let Ok(message) = DynamicMessage::decode(descriptor, bytes)
        && let Some(field) = unknown_field(&message)
    {
        return Err(invalid(format!(
            "this hub does not know {field}; leave it unset, or ask the operator to upgrade"
        )));
    }
    Ok(request)
}

fn unknown_field(message: &DynamicMessage) -> Option<String> {
    if let Some(field) = message.unknown_fields().next() {
        return Some(format!("field {} of {}", field.number(), message.descriptor().full_name()));
    }
    message.fields().find_map(|(_, value)| match value {
        Value::List(values) => values.iter().filter_map(Value::as_message).find_map(unknown_field),
        value => value.as_message().and_then(unknown_field),
    })
}

fn invalid(message: String) -> Status {
    let reason = ErrorReason::InvalidRequest.as_reason();
    let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, []);
    Status::with_error_details(Code::InvalidArgument, message, details)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1::PullRequest;

    #[test]
    fn a_nested_field_from_a_newer_client_is_refused() {
        let version_with_field_9 = Bytes::from_static(b"\x0a\x05\x0a\x01a\x48\x01");
        let status = decode_request::<PullRequest>(version_with_field_9).unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
        assert!(status.message().contains("field 9 of keelhub.v1.VersionName"), "{status}");
    }

    #[test]
    fn a_default_that_is_spelled_out_is_accepted() {
        let request = decode_request::<PullRequest>(Bytes::from_static(b"\x10\x00")).unwrap();
        assert_eq!(request, PullRequest::default());
    }
}
