//! Reading a version.

use std::{
    collections::VecDeque,
    fmt::{self, Display},
};

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use keelhub_model::{Digest, RawRecord, Snapshot, SnapshotBuilder, unpack_page};
use keelhub_proto::v1::{PackedPage, PullRequest, PullResponse, Version, VersionName};
use tokio::task::{JoinHandle, spawn_blocking};
use tonic::{Response, Status, Streaming};

use crate::{
    Client, Error, Result,
    client::version_name,
    resume::{Resumable, ResumableStream, name_of},
};

/// How many messages are unpacked on other threads while the caller is busy with one.
const PREFETCH_MESSAGES: usize = 3;

impl Client {
    /// Begins a pull of `owner/id@label`. Without an owner the library is your own, and without a
    /// label the version is the latest.
    pub fn pull(&self, version: impl Display) -> PullBuilder {
        PullBuilder { client: self.clone(), version: version_name(version), technical_only: false }
    }
}

/// A pull that has not been opened.
#[derive(Debug)]
#[must_use = "nothing is pulled until `open` or `snapshot` is awaited"]
pub struct PullBuilder {
    client: Client,
    version: Result<VersionName>,
    technical_only: bool,
}

impl PullBuilder {
    /// Leaves out the commercial records even if you may read them.
    pub fn technical_only(self, technical_only: bool) -> Self {
        Self { technical_only, ..self }
    }

    /// Opens the stream of records.
    pub async fn open(self) -> Result<Pull> {
        let (version, technical_only) = (Some(self.version?), self.technical_only);
        let request = PullRequest { version, technical_only, packed: true };
        let messages = ResumableStream::open(&self.client, request).await?;
        let version = messages.versions.first().ok_or_else(|| Error::missing("the version"))?;
        let (version, messages) = (version.clone(), Some(messages));
        Ok(Pull { version, messages, unpacking: VecDeque::new(), hashes: Vec::new() })
    }

    /// Pulls the whole version into memory, where it is kept compressed.
    pub async fn snapshot(self) -> Result<(Version, Snapshot)> {
        self.open().await?.snapshot(|_| ()).await
    }
}

/// The records of a version: the technical ones in key order, then the commercial ones.
///
/// It resumes after a lost connection, and ends without an error only if the records have the
/// version's digest.
pub struct Pull {
    version: Version,
    /// `None` once the last message has arrived.
    messages: Option<ResumableStream<PullRequest>>,
    unpacking: VecDeque<JoinHandle<Result<Unpacked>>>,
    /// The hashes of the pages whose records have been returned.
    hashes: Vec<Digest>,
}

/// The records of a message, and the hashes of its pages.
type Unpacked = (Batch, Vec<Digest>);

/// Some records of a [`Pull`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// The records, still encoded.
    pub records: Vec<RawRecord>,
    /// Whether they are commercial.
    pub commercial: bool,
}

impl Pull {
    /// The version that is being pulled.
    pub fn version(&self) -> &Version {
        &self.version
    }

    /// The next records, or `None` once all have come and their digest is right.
    pub async fn next_batch(&mut self) -> Result<Option<Batch>> {
        while let Some(messages) =
            self.messages.as_mut().filter(|_| self.unpacking.len() < PREFETCH_MESSAGES)
        {
            match messages.next().await? {
                Some(message) => self.unpacking.push_back(spawn_blocking(move || unpack(&message))),
                None => self.messages = None,
            }
        }
        let Some(first) = self.unpacking.front_mut() else {
            return self.verify(Digest::of_pages(&self.hashes)).map(|()| None);
        };
        let unpacked = first.await;
        self.unpacking.pop_front();
        let (batch, hashes) = unpacked.map_err(unusable)??;
        self.hashes.extend(hashes);
        Ok(Some(batch))
    }

    /// The records one by one.
    pub fn into_stream(self) -> impl Stream<Item = Result<RawRecord>> + Send + Unpin {
        let batches = stream::try_unfold(self, |mut pull| async {
            let batch = pull.next_batch().await?;
            Ok::<_, Error>(
                batch.map(|batch| (stream::iter(batch.records.into_iter().map(Ok)), pull)),
            )
        });
        Box::pin(batches.try_flatten())
    }

    /// Collects a pull from which nothing has been read, reporting how many records have come.
    pub async fn snapshot(mut self, mut progress: impl FnMut(u64)) -> Result<(Version, Snapshot)> {
        if !self.hashes.is_empty() {
            return Err(Error::Argument("a snapshot needs a pull that has not been read".into()));
        }
        let (mut builder, mut count) = (SnapshotBuilder::new(), 0);
        while let Some(batch) = self.next_batch().await? {
            count += batch.records.len() as u64;
            for record in batch.records {
                builder.push(record, batch.commercial).map_err(unusable)?;
            }
            progress(count);
        }
        let snapshot = builder.finish().map_err(unusable)?;
        self.verify(snapshot.digest())?;
        Ok((self.version, snapshot))
    }

    fn verify(&self, digest: Digest) -> Result<()> {
        let Version { library, label, digest: announced, .. } = &self.version;
        if digest.to_string() == *announced {
            return Ok(());
        }
        Err(Error::Response(format!(
            "the records of {library}@{label} have the digest {digest}, not {announced}; tell the \
             operator"
        )))
    }
}

impl fmt::Debug for Pull {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pull").field("version", &self.version).finish_non_exhaustive()
    }
}

fn unpack(message: &PullResponse) -> Result<Unpacked> {
    let (mut records, mut hashes) = (Vec::new(), Vec::new());
    for page in &message.pages {
        let (hash, encoded) = unpack_page(page).map_err(unusable)?;
        hashes.push(hash);
        for record in encoded {
            records.push(parse_one(record)?);
        }
    }
    Ok((Batch { records, commercial: message.commercial }, hashes))
}

pub(crate) fn parse(records: Vec<Bytes>) -> Result<Vec<RawRecord>> {
    records.into_iter().map(parse_one).collect()
}

fn parse_one(record: Bytes) -> Result<RawRecord> {
    RawRecord::parse(record).map_err(|error| {
        unusable(format!("{error}; if the hub is newer than this client, upgrade"))
    })
}

fn unusable(error: impl Display) -> Error {
    Error::Response(error.to_string())
}

impl Resumable for PullRequest {
    type Message = PullResponse;
    type Item = PackedPage;

    async fn send(self, client: &Client) -> Result<Response<Streaming<PullResponse>>, Status> {
        client.library_service().pull(self).await
    }

    fn pin(&mut self, first: &PullResponse) {
        self.version = first.version.as_ref().map(name_of);
    }

    fn versions(first: &PullResponse) -> Vec<&Version> {
        first.version.iter().collect()
    }

    fn items(message: &mut PullResponse) -> &mut Vec<PackedPage> {
        &mut message.pages
    }
}
