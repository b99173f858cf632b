//! Decompressing a request within its size limit.

use std::io::{self, Read};

use bytes::Bytes;
use http::HeaderMap;

use crate::{
    admission::SMALL_BYTES,
    error::{Result, refused},
    workers::blocking,
};

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// The compression that the headers of a call announce, if the hub knows it.
    pub(super) fn of(headers: &HeaderMap) -> Option<Self> {
        match headers.get("grpc-encoding")?.as_bytes() {
            b"gzip" => Some(Self::Gzip),
            b"zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The message, or `None` if it is longer than `limit`. A few bytes can take milliseconds to
    /// decompress, so a message that proves large goes to the worker pool.
    pub(super) async fn decompress(self, packed: Bytes, limit: usize) -> Result<Option<Bytes>> {
        if packed.len() <= SMALL_BYTES {
            let message = self.decompress_here(&packed, limit.min(SMALL_BYTES))?;
            if message.is_some() || limit <= SMALL_BYTES {
                return Ok(message);
            }
        }
        Box::pin(blocking(move || self.decompress_here(&packed, limit))).await
    }

    fn decompress_here(self, packed: &[u8], limit: usize) -> Result<Option<Bytes>> {
        let mut message = Vec::new();
        let mut read = |decoder: &mut dyn Read| -> io::Result<usize> {
            decoder.take(limit as u64 + 1).read_to_end(&mut message)
        };
        let length = match self {
            Self::Gzip => read(&mut flate2::bufread::GzDecoder::new(packed)),
            Self::Zstd => read(&mut zstd::Decoder::with_buffer(packed)?),
        };
        let length = length.map_err(|error| {
            refused!(InvalidRequest, "a message cannot be decompressed: {error}")
        })?;
        Ok((length <= limit).then(|| message.into()))
    }
}
