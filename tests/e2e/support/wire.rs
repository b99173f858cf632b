//! Any call of the contract by its name, as bytes.

use bytes::{Buf, BufMut, Bytes};
use keelhub_proto::descriptors;
use prost::Message;
use prost_reflect::{DynamicMessage, MethodDescriptor};
use tonic::{
    Request, Status, Streaming,
    client::Grpc,
    codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder},
    transport::Channel,
};

/// Every call of the contract.
pub fn methods() -> Vec<MethodDescriptor> {
    descriptors().services().flat_map(|service| service.methods().collect::<Vec<_>>()).collect()
}

/// The call with this name, such as `LibraryService.Pull`.
pub fn method(name: &str) -> MethodDescriptor {
    let full_name = format!("keelhub.v1.{name}");
    methods().into_iter().find(|method| method.full_name() == full_name).expect(name)
}

/// A request of `method` from its JSON form.
pub fn encode(method: &MethodDescriptor, json: &serde_json::Value) -> Bytes {
    DynamicMessage::deserialize(method.input(), json).unwrap().encode_to_vec().into()
}

/// Sends `requests` and returns the responses. On the wire, every call is a pair of streams.
pub async fn call(
    channel: Channel,
    method: &MethodDescriptor,
    requests: Vec<Bytes>,
) -> Result<Streaming<Bytes>, Status> {
    let path = format!("/{}/{}", method.parent_service().full_name(), method.name());
    let mut grpc = Grpc::new(channel);
    grpc.ready().await.map_err(|error| Status::from_error(error.into()))?;
    let requests = Request::new(tokio_stream::iter(requests));
    Ok(grpc.streaming(requests, path.parse().unwrap(), Verbatim).await?.into_inner())
}

struct Verbatim;

impl Codec for Verbatim {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put(message);
        Ok(())
    }
}

impl Decoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
