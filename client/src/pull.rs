//! Reading a version.

use std::{
    collections::VecDeque,
    fmt::{self, Display},
    io,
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
    on_demand,
    resume::{Resumable, ResumableStream, name_of, verify},
};

/// How many messages are unpacked on other threads while the caller is busy with one.
const PREFETCH_MESSAGES: usize = 3;
/// Most records are longer, so a batch with room for records of this length seldom has to grow.
const SMALL_RECORD_BYTES: usize = 64;
/// The most records that a batch has room for in advance, whatever size the hub claims for its pages.
const MAX_RESERVED_RECORDS: usize = 1 << 16;

impl Client {
    /// Begins a pull of `owner/id@label`. Without an owner the library is your own, and without a
    /// label the version is the latest.
    pub fn pull(&self, version: impl Display) -> PullBuilder {
        PullBuilder { client: self.clone(), version: version_name(version), technical_only: false }
    }
}

/// A pull that has not been opened.
#[derive(Debug)]
#[must_use = "nothing is pulled until `open`, `snapshot` or `on_demand` is awaited"]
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

    /// Gets only the list of the version's pages. The snapshot fetches each page when it is first
    /// read, checks it against the version's digest, and keeps it compressed. From a hub that
    /// cannot send single pages, the whole version is pulled at once.
    ///
    /// Reading the snapshot may wait for the hub, so do it in [`spawn_blocking`]. A call that fails
    /// gives an [`io::Error`](std::io::Error) that holds the [`Error`].
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> Result<(), Box<dyn std::error::Error>> {
    /// let (_, catalog) = client.pull("example-pumps/catalog").on_demand().await?;
    /// let relations = tokio::task::spawn_blocking(move || catalog.about("product/BP-350")).await??;
    /// println!("{} relations", relations.len());
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// The snapshot panics if it must fetch a page within a task of a single-threaded runtime.
    pub async fn on_demand(self) -> Result<(Version, Snapshot)> {
        let Self { client, version, technical_only } = self;
        let version = version?;
        match Box::pin(on_demand::open(&client, version.clone(), technical_only)).await {
            Err(error) if error.is_unknown_call() => {
                Box::pin(Self { client, version: Ok(version), technical_only }.snapshot()).await
            }
            opened => opened,
        }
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
            return verify(&self.version, Digest::of_pages(&self.hashes)).map(|()| None);
        };
        let unpacked = first.await;
        self.unpacking.pop_front();
        let (batch, hashes) = unpacked.map_err(Error::unusable)??;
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
                builder.push(record, batch.commercial).map_err(Error::unusable)?;
            }
            progress(count);
        }
        let snapshot = builder.finish().map_err(Error::unusable)?;
        verify(&self.version, snapshot.digest())?;
        Ok((self.version, snapshot))
    }
}

impl fmt::Debug for Pull {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pull").field("version", &self.version).finish_non_exhaustive()
    }
}

fn unpack(message: &PullResponse) -> Result<Unpacked> {
    let bytes = message.pages.iter().filter_map(|page| usize::try_from(page.size).ok());
    let expected = bytes.fold(0, usize::saturating_add) / SMALL_RECORD_BYTES;
    let mut records = Vec::with_capacity(expected.min(MAX_RESERVED_RECORDS));
    let hashes = message.pages.iter().map(|page| unpack_page(page, &mut records));
    let hashes = hashes.collect::<io::Result<_>>().map_err(Error::of_page)?;
    Ok((Batch { records, commercial: message.commercial }, hashes))
}

pub(crate) fn parse(records: Vec<Bytes>) -> Result<Vec<RawRecord>> {
    records.into_iter().map(|record| RawRecord::parse(record).map_err(Error::unreadable)).collect()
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
