//! Receiving the stream of a push.

use bytes::Bytes;
use keelhub_model::Draft;
use keelhub_proto::v1::{PushCommit, PushHeader, PushRequest, push_request::Part};
use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::{
    config::Limits,
    error::{Result, refused},
    service::{blocking, incoming::Incoming},
    slots::Slot,
    telemetry::metrics,
};

/// The records of a push. It holds the push's slot for as long as any thread works on them.
pub(super) struct Upload {
    pub draft: Draft,
    /// A hash of the records and deletions that does not depend on their order or batching.
    pub fingerprint: u128,
    received: PushCommit,
    /// The size of the records and keys so far, which wait in a temporary file.
    bytes: u64,
    _slot: Slot,
}

impl Incoming<PushRequest> {
    pub(super) async fn header(&mut self) -> Result<PushHeader> {
        match self.next().await? {
            Some(Part::Header(header)) => Ok(header),
            Some(_) => Err(refused!(InvalidRequest, "a push starts with its header")),
            None => Err(incomplete()),
        }
    }

    /// Reads the messages after the header. A cancelled call looks like a stream that was closed,
    /// so only a commit with the right counts makes a push whole.
    pub(super) async fn upload(
        mut self,
        limits: &Limits,
        is_incremental: bool,
        slot: Slot,
    ) -> Result<Upload> {
        let mut upload = Upload::new(limits, slot);
        let commit = loop {
            match self.next().await?.ok_or_else(incomplete)? {
                Part::Commit(commit) => break commit,
                Part::Header(_) => return Err(refused!(InvalidRequest, "a push has one header")),
                Part::Deletions(_) if !is_incremental => {
                    return Err(refused!(InvalidRequest, "only an incremental push has deletions"));
                }
                part => upload = blocking(move || upload.take(part)).await?,
            }
            if upload.bytes > limits.stored_bytes {
                return Err(refused!(
                    LimitExceeded,
                    "the push alone is over the limit of {} bytes for all that a partner stores \
                     (stored_bytes); ask the hub's operator to raise it",
                    limits.stored_bytes
                )
                .over_limit("stored_bytes", limits.stored_bytes));
            }
        };
        if commit != upload.received {
            return Err(refused!(
                IncompletePush,
                "the commit counts {} records and {} deletions, but {} and {} came; nothing was stored",
                commit.record_count,
                commit.deletion_count,
                upload.received.record_count,
                upload.received.deletion_count,
            ));
        }
        match self.next().await? {
            None => Ok(upload),
            Some(_) => Err(refused!(InvalidRequest, "nothing may follow a push's commit")),
        }
    }
}

impl Upload {
    pub(super) fn new(limits: &Limits, slot: Slot) -> Self {
        let draft = Draft::new(limits.of_versions(), tempfile::tempfile);
        Self { draft, fingerprint: 0, received: PushCommit::default(), bytes: 0, _slot: slot }
    }

    fn take(mut self, part: Part) -> Result<Self> {
        match part {
            Part::Records(batch) => {
                metrics::records_received(batch.records.len());
                // A record in the draft keeps its whole buffer alive, and the message's buffer may
                // be mostly padding. So the records move to a buffer of their own.
                let mut buffer = Bytes::from(batch.records.concat());
                for record in batch.records.iter().map(|record| buffer.split_to(record.len())) {
                    self.received.record_count += 1;
                    self.bytes += record.len() as u64;
                    self.fingerprint =
                        self.fingerprint.wrapping_add(xxh3_128_with_seed(&record, 1));
                    self.draft.add(record)?;
                }
            }
            Part::Deletions(deletions) => {
                for key in deletions.keys {
                    self.received.deletion_count += 1;
                    self.bytes += key.len() as u64;
                    let hash = xxh3_128_with_seed(key.as_bytes(), 2);
                    self.fingerprint = self.fingerprint.wrapping_add(hash);
                    self.draft.delete(key)?;
                }
            }
            Part::Header(_) | Part::Commit(_) => {}
        }
        Ok(self)
    }
}

fn incomplete() -> crate::error::Error {
    refused!(IncompletePush, "the push ended without its commit; nothing was stored")
}
