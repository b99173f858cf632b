//! A Protobuf codec that blames a malformed request on its sender.

use std::marker::PhantomData;

use bytes::Buf;
use prost::{Message, Name};
use tonic::{
    Code, Status,
    codec::{DecodeBuf, Decoder},
};
use tonic_prost::ProstEncoder;
use tonic_types::{ErrorDetails, StatusExt};

use crate::{ERROR_DOMAIN, v1::ErrorReason};

/// Encodes `T` and decodes `U`.
///
/// A request that cannot be decoded is refused as `INVALID_REQUEST`. Unknown fields are dropped: the
/// hub refuses a request that has any before it is decoded.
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
        U::decode(buf.copy_to_bytes(buf.remaining())).map(Some).map_err(|error| {
            let problem = error.to_string();
            if U::NAME.ends_with("Request") { invalid(problem) } else { Status::internal(problem) }
        })
    }
}

fn invalid(message: String) -> Status {
    let reason = ErrorReason::InvalidRequest.as_reason();
    let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, []);
    Status::with_error_details(Code::InvalidArgument, message, details)
}
