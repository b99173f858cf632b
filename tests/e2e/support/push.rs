//! Pushes, well-formed or not.

use bytes::Bytes;
use keelhub_proto::{
    RecordBatch,
    v1::{
        Deletions, Problem, PushCommit, PushHeader, PushRequest, PushResponse, Record, Version,
        push_request::Part,
    },
};
use prost::Message;
use tokio::{sync::mpsc, task::JoinHandle};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Status};

use super::records::described;
use crate::harness::{Partner, within};

/// What a push sends.
#[derive(Clone)]
pub struct Push {
    pub header: PushHeader,
    pub records: Vec<Bytes>,
    pub deletions: Vec<String>,
}

impl Push {
    /// A whole version of `library`, or of `library@label`.
    pub fn new(target: &str, records: &[Record]) -> Self {
        let name = super::name(target);
        Self {
            header: PushHeader { library: name.library, label: name.label, ..Default::default() },
            records: records.iter().map(|record| record.encode_to_vec().into()).collect(),
            deletions: Vec::new(),
        }
    }

    /// 120 records that overfill the buffers on the way, so once they are sent the hub is reading.
    pub fn large(target: &str) -> Self {
        let text = "pump ".repeat(40_000);
        let records: Vec<_> = (0..120).map(|n| described(&format!("P-{n}"), &text)).collect();
        Self::new(target, &records)
    }

    pub fn message(mut self, message: &str) -> Self {
        message.clone_into(&mut self.header.message);
        self
    }

    pub fn expecting(mut self, label: &str) -> Self {
        self.header.expected_label = Some(label.to_owned());
        self
    }

    /// Makes the records changes to the version `base`, from which `deletions` are dropped.
    pub fn onto(mut self, base: &str, deletions: &[&str]) -> Self {
        self.header.incremental = true;
        self.deletions = deletions.iter().map(|&key| key.to_owned()).collect();
        self.expecting(base)
    }

    pub fn dry_run(mut self) -> Self {
        self.header.dry_run = true;
        self
    }

    pub fn request_id(mut self, id: &str) -> Self {
        id.clone_into(&mut self.header.request_id);
        self
    }

    /// The header, the records in batches, the deletions and the commit.
    pub fn parts(&self) -> Vec<Part> {
        let largest = self.records.iter().map(Bytes::len).max().unwrap_or_default();
        let per_batch = (RecordBatch::TARGET_BYTES / largest.max(1)).clamp(1, 250);
        let mut parts = vec![Part::Header(self.header.clone())];
        let batches = self.records.chunks(per_batch);
        parts.extend(batches.map(|batch| Part::Records(RecordBatch { records: batch.to_vec() })));
        if !self.deletions.is_empty() {
            parts.push(Part::Deletions(Deletions { keys: self.deletions.clone() }));
        }
        parts.push(Part::Commit(PushCommit {
            record_count: self.records.len().try_into().unwrap(),
            deletion_count: self.deletions.len().try_into().unwrap(),
        }));
        parts
    }

    /// Every part but the commit, and the commit.
    pub fn split(&self) -> (Vec<Part>, Part) {
        let mut parts = self.parts();
        let commit = parts.pop().unwrap();
        (parts, commit)
    }
}

/// A push whose stream is still open.
pub struct OpenPush {
    parts: mpsc::Sender<PushRequest>,
    call: JoinHandle<Result<Response<PushResponse>, Status>>,
}

impl OpenPush {
    /// Sends the parts, or as many as the hub takes before it answers.
    pub async fn send(&self, parts: impl IntoIterator<Item = Part>) {
        for part in parts {
            let sent = self.parts.send(PushRequest { part: Some(part) });
            if within("the hub to take a part", sent).await.is_err() {
                return;
            }
        }
    }

    /// Closes the stream and awaits the answer.
    pub async fn close(self) -> Result<PushResponse, Status> {
        drop(self.parts);
        within("a push to end", self.call).await.unwrap().map(Response::into_inner)
    }

    /// Awaits the answer with the stream left open.
    pub async fn answer(self) -> Result<PushResponse, Status> {
        within("an early answer", self.call).await.unwrap().map(Response::into_inner)
    }

    /// Drops the call, as a client does that is interrupted.
    pub async fn cancel(self) {
        self.call.abort();
        assert!(self.call.await.unwrap_err().is_cancelled());
    }
}

impl Partner {
    /// Begins a push with these parts.
    pub async fn begin_push(&self, first: Vec<Part>) -> OpenPush {
        let (parts, receiver) = mpsc::channel(1);
        let mut libraries = self.libraries();
        let call = tokio::spawn(async move { libraries.push(ReceiverStream::new(receiver)).await });
        let push = OpenPush { parts, call };
        push.send(first).await;
        push
    }

    pub async fn push_parts(&self, parts: Vec<Part>) -> Result<PushResponse, Status> {
        self.begin_push(parts).await.close().await
    }

    pub async fn push(&self, push: Push) -> Result<PushResponse, Status> {
        self.push_parts(push.parts()).await
    }

    /// Pushes a whole version, which must be taken.
    pub async fn publish(&self, target: &str, records: &[Record]) -> Version {
        self.push(Push::new(target, records)).await.unwrap().version.unwrap()
    }

    /// The problems for which a push is refused.
    pub async fn problems(&self, mut push: Push) -> Vec<Problem> {
        push.header.return_problems = true;
        let response = self.push(push).await.unwrap();
        assert!(!response.created && response.version.is_none(), "{response:?}");
        response.problems
    }
}
