//! Holding a computed answer until its caller has read it.
//!
//! An answer is made whole before any of it is sent, so a caller that stalls holds no worker, and a
//! refusal comes before the first message. All but its last message wait compressed: in memory while
//! they are few, and then in a temporary file.

use std::{
    io::{self, Read, Seek, Write},
    mem,
};

use futures_util::{Stream, StreamExt, stream};
use keelhub_model::budget::{Budget, OverLimit};
use keelhub_proto::{RecordBatch, v1::Version};
use prost::Message;
use tempfile::SpooledTempFile;

use super::stream::off_runtime;
use crate::{error::Result, slots::Slot};

/// The most bytes in an answer, as it is sent.
const ANSWER_BYTES: usize = 2 << 30;
/// The most compressed bytes that wait in memory.
const MEMORY_BYTES: usize = 1 << 20;
const COMPRESSION_LEVEL: i32 = 1;

/// Takes the items of an answer, and gives them back as messages.
pub(super) struct Spool<T, R> {
    message: fn(Option<Version>, Vec<T>) -> R,
    /// The items of the last message so far.
    batch: Vec<T>,
    batch_bytes: usize,
    size: Budget,
    file: SpooledTempFile,
    /// The compressed and the full length of each message in `file`.
    lengths: Vec<(usize, usize)>,
    file_bytes: usize,
    /// Gives the slot that bounds a partner's temporary files.
    take_slot: Box<dyn Fn() -> Result<Slot> + Send>,
    slot: Option<Slot>,
}

impl<T: Message, R: Message + Default + 'static> Spool<T, R> {
    /// `take_slot` is called if the answer outgrows memory. The slot is held until it has been read.
    pub(super) fn new(
        message: fn(Option<Version>, Vec<T>) -> R,
        take_slot: impl Fn() -> Result<Slot> + Send + 'static,
    ) -> Self {
        Self {
            message,
            batch: Vec::new(),
            batch_bytes: 0,
            size: Budget::new(OverLimit {
                subject: "the answer",
                maximum: ANSWER_BYTES,
                advice: "ask about a part of the version",
            }),
            file: SpooledTempFile::new(MEMORY_BYTES),
            lengths: Vec::new(),
            file_bytes: 0,
            take_slot: Box::new(take_slot),
            slot: None,
        }
    }

    /// Adds an item. It blocks, so call it off the runtime.
    pub(super) fn push(&mut self, item: T) -> io::Result<()> {
        let bytes = item.encoded_len();
        self.size.charge(bytes)?;
        if !self.batch.is_empty() && self.batch_bytes + bytes > RecordBatch::TARGET_BYTES {
            self.store_batch()?;
        }
        self.batch.push(item);
        self.batch_bytes += bytes;
        Ok(())
    }

    /// The encoded size of the part that waits in memory.
    pub(super) fn bytes_in_memory(&self) -> usize {
        self.batch_bytes + if self.file.is_rolled() { 0 } else { self.file_bytes }
    }

    /// The messages, in order.
    pub(super) fn into_stream(self) -> impl Stream<Item = Result<R>> + Send + use<T, R> {
        let Self { message, batch, mut file, lengths, slot, .. } = self;
        let count = lengths.len();
        let stored = lengths.into_iter().enumerate().map(move |(position, (packed, size))| {
            let _held = &slot;
            if position == 0 {
                file.rewind()?;
            }
            let mut bytes = vec![0; packed];
            file.read_exact(&mut bytes)?;
            Ok(R::decode(zstd::bulk::decompress(&bytes, size)?.as_slice())?)
        });
        let last = (!batch.is_empty()).then(|| Ok(message(None, batch)));
        // With `take`, an answer of one message never waits for a worker.
        off_runtime(stored).take(count).chain(stream::iter(last))
    }

    fn store_batch(&mut self) -> io::Result<()> {
        let encoded = (self.message)(None, mem::take(&mut self.batch)).encode_to_vec();
        let packed = zstd::bulk::compress(&encoded, COMPRESSION_LEVEL)?;
        self.batch_bytes = 0;
        self.file_bytes += packed.len();
        if self.file_bytes > MEMORY_BYTES && self.slot.is_none() {
            self.slot = Some((self.take_slot)()?);
        }
        self.lengths.push((packed.len(), encoded.len()));
        self.file.write_all(&packed)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use futures_util::TryStreamExt;
    use keelhub_model::Digest;
    use keelhub_proto::v1::{ErrorReason, ItemApproval, ListApprovalsResponse};

    use super::*;
    use crate::{error::Error, slots::Slots};

    type Approvals = Spool<ItemApproval, ListApprovalsResponse>;

    /// An item of 64 bytes that compresses to no less than half.
    fn approval(number: u32) -> ItemApproval {
        let comment = Digest::of(&number.to_le_bytes()).to_string();
        ItemApproval { comment, ..ItemApproval::default() }
    }

    fn spool(slots: &Arc<Slots<u8>>, count: u32) -> Result<Approvals, Error> {
        let slots = slots.clone();
        let message = |version, approvals| ListApprovalsResponse { version, approvals };
        let mut spool = Spool::new(message, move || slots.take(&0));
        (0..count).try_for_each(|number| spool.push(approval(number)))?;
        Ok(spool)
    }

    #[tokio::test]
    async fn only_an_answer_that_outgrows_memory_holds_a_slot_and_it_comes_back_whole() {
        let slots = Arc::new(Slots::new("pushes", 1));
        let large = spool(&slots, 50_000).unwrap();
        assert!(large.file.is_rolled() && large.batch_bytes <= RecordBatch::TARGET_BYTES);
        assert!(spool(&slots, 50_000).err().unwrap().has_reason(ErrorReason::Busy));
        assert!(!spool(&slots, 10_000).unwrap().file.is_rolled());

        let messages: Vec<_> = large.into_stream().try_collect().await.unwrap();

        let items = messages.into_iter().flat_map(|message| message.approvals);
        assert!(items.eq((0..50_000).map(approval)));
        assert!(slots.take(&0).is_ok());
    }
}
