//! Receiving the body of a call. Each message has a size limit and a deadline, counts against its
//! partner's memory budget, and is inspected before any handler decodes it.

#[cfg(test)]
mod tests;

use std::{sync::Arc, time::Duration};

use bytes::{Buf, BufMut, Bytes, BytesMut};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use keelhub_proto::v1::ErrorReason;
use tokio::time::{Instant, timeout_at};
use tonic::{Status, body::Body};

use super::{
    Request,
    compression::Compression,
    method::{Method, Role},
};
use crate::{
    admission::{Account, Charge},
    error::{Error, Result, refused},
};

/// How much a caller may send ahead on one stream: enough to fill a gigabit line at 30 ms.
pub(crate) const STREAM_WINDOW: u32 = 4 << 20;
/// A message that comes slower than this many bytes a second uses up its deadline.
const MIN_RATE: u32 = 1 << 10;
/// The flag for compression and the length, which go before each gRPC message.
const PREFIX_BYTES: usize = 5;

/// Passes on a request whose messages keep the limits. A single message is read at once, and the
/// charge for it is returned. A stream is read as the handler asks for its messages.
pub(super) async fn receive(
    request: Request,
    method: &'static Method,
    account: Arc<Account>,
    idle: Duration,
) -> Result<(Request, Option<Charge>)> {
    let (head, body) = request.into_parts();
    let compression = Compression::of(&head.headers);
    let source = Source { body, chunk: Bytes::new(), method, idle, patience: idle };
    let mut reader = Reader { source, method, compression, account, charge: None };
    let (body, charge) = if method.streams_requests {
        // Reflection reads nothing while its answers go unread, so a whole window can pile up.
        // Uploads do the same, but `pushes` limits their number.
        let window = (method.role == Role::Reflection)
            .then(|| reader.account.requests.charge(STREAM_WINDOW as usize));
        let messages = stream::try_unfold(reader, |mut reader| async {
            Ok(reader.next().await?.map(|message| (message, reader)))
        });
        (into_body(messages), window.transpose()?)
    } else {
        let message = reader.next().await?;
        if reader.source.has_more().await? {
            return Err(refused!(InvalidRequest, "this call takes one message, and more came"));
        }
        (into_body(stream::iter(message.map(Ok))), reader.charge)
    };
    Ok((Request::from_parts(head, body), charge))
}

struct Message {
    /// Stays set if the compression is unknown, for which tonic then refuses the call.
    flag: u8,
    content: Bytes,
}

fn into_body(messages: impl Stream<Item = Result<Message>> + Send + 'static) -> Body {
    let frames = messages.map_err(Status::from).map_ok(|Message { flag, content }| {
        let mut prefix = Vec::with_capacity(PREFIX_BYTES);
        prefix.put_u8(flag);
        prefix.put_uint(content.len() as u64, PREFIX_BYTES - 1);
        stream::iter([prefix.into(), content]).map(|bytes| Ok::<_, Status>(Frame::data(bytes)))
    });
    Body::new(StreamBody::new(frames.try_flatten()))
}

/// Cuts a body into messages.
struct Reader {
    source: Source,
    method: &'static Method,
    compression: Option<Compression>,
    account: Arc<Account>,
    /// For the last message, which the handler has until it asks for the next.
    charge: Option<Charge>,
}

impl Reader {
    async fn next(&mut self) -> Result<Option<Message>> {
        let Self { source, method, compression, account, charge } = self;
        *charge = None;
        source.patience = source.idle;
        if !source.has_more().await? {
            return Ok(None);
        }
        let mut prefix = source.take(PREFIX_BYTES).await?;
        let (mut flag, length) = (prefix.get_u8(), prefix.get_u32() as usize);
        if length > method.max_bytes {
            return Err(method.too_large());
        }
        // The whole length is charged ahead, so half-received messages never wait for each other.
        let arriving = account.requests.charge(length)?;
        let mut content = source.take(length).await?;
        if let (1, Some(compression)) = (flag, *compression) {
            let unpacked = compression.decompress(content, method.max_bytes).await?;
            (flag, content) = (0, unpacked.ok_or_else(|| method.too_large())?);
        }
        let decoded = match &method.layout {
            Some(layout) if flag == 0 => layout.inspect(&content)?,
            _ => 0,
        };
        drop(arriving);
        *charge = Some(account.requests.charge(content.len() + decoded)?);
        Ok(Some(Message { flag, content }))
    }
}

/// The bytes of a body, which must keep coming.
struct Source {
    body: Body,
    /// Received, and not yet taken.
    chunk: Bytes,
    method: &'static Method,
    idle: Duration,
    /// How much longer the hub waits. Waiting uses it up, and bytes restore it up to `idle`, so a
    /// slow line passes and a trickle does not.
    patience: Duration,
}

impl Source {
    /// Waits for more bytes, or for the end of the body.
    async fn has_more(&mut self) -> Result<bool> {
        while self.chunk.is_empty() {
            let deadline = Instant::now() + self.patience;
            let frame = timeout_at(deadline, self.body.frame()).await.map_err(|_| self.late())?;
            let Some(frame) = frame else { return Ok(false) };
            self.chunk = frame?.into_data().unwrap_or_default();
            let earned = Duration::from_secs(self.chunk.len() as u64) / MIN_RATE;
            self.patience = (deadline.duration_since(Instant::now()) + earned).min(self.idle);
        }
        Ok(true)
    }

    async fn take(&mut self, length: usize) -> Result<Bytes> {
        if length <= self.chunk.len() {
            return Ok(self.chunk.split_to(length));
        }
        let mut bytes = BytesMut::with_capacity(length);
        while bytes.len() < length {
            if !self.has_more().await? {
                return Err(refused!(InvalidRequest, "the request ends within a message"));
            }
            bytes.put(self.chunk.split_to(self.chunk.len().min(length - bytes.len())));
        }
        Ok(bytes.freeze())
    }

    fn late(&self) -> Error {
        let is_upload = self.method.streams_requests && self.method.role == Role::Write;
        let reason = if is_upload { ErrorReason::IncompletePush } else { ErrorReason::Busy };
        let seconds = self.idle.as_secs();
        let message = format!(
            "the request stalled for the limit of {seconds} seconds (idle_seconds), and nothing was \
             stored; send it again"
        );
        Error::refused(reason, message).over_limit("idle_seconds", seconds)
    }
}
