//! Records in transit.

use bytes::Bytes;

/// `keelhub.v1.RecordBatch`, with each record left encoded.
///
/// On the wire this is the message in the contract. Decoding a record would silently drop the fields
/// that this build does not know, and the hub moves most records without looking inside them.
#[derive(Clone, PartialEq, Eq, Hash, prost::Message)]
pub struct RecordBatch {
    /// Each an encoded [`Record`](crate::v1::Record).
    #[prost(bytes = "bytes", repeated, tag = "1")]
    pub records: Vec<Bytes>,
}

impl RecordBatch {
    /// The size at which a sender should close a batch, well under gRPC's limit of 4 MiB.
    pub const TARGET_BYTES: usize = 512 << 10;
}
