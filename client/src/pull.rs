//! Reading a version.

use std::fmt::{self, Display};

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use keelhub_model::{Digest, Digester, RawRecord, Snapshot, SnapshotBuilder};
use keelhub_proto::v1::{PullRequest, PullResponse, Version, VersionName};
use tonic::{Response, Status, Streaming};

use crate::{
    Client, Error, Result,
    client::version_name,
    resume::{Resumable, Resuming, name_of},
};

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
        let request =
            PullRequest { version: Some(self.version?), technical_only: self.technical_only };
        let messages = Resuming::open(&self.client, request).await?;
        let version = messages.versions.first().ok_or_else(|| Error::missing("the version"))?;
        Ok(Pull { version: version.clone(), messages, digester: None, started: false })
    }

    /// Pulls the whole version into memory, where it is kept compressed.
    pub async fn snapshot(self) -> Result<(Version, Snapshot)> {
        self.open().await?.snapshot(|_| ()).await
    }
}

/// The records of a version: the technical ones in key order, then the commercial ones.
///
/// It carries on where it was after a cut, and ends without an error only if the records have the
/// version's digest.
pub struct Pull {
    version: Version,
    messages: Resuming<PullRequest>,
    digester: Option<Digester>,
    started: bool,
}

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
        if !self.started {
            (self.started, self.digester) = (true, Some(Digester::new()));
        }
        let batch = self.unverified_batch().await?;
        if let (Some(batch), Some(digester)) = (&batch, &mut self.digester) {
            for record in &batch.records {
                digester.push(record, batch.commercial);
            }
        } else if let Some(digester) = self.digester.take() {
            self.verify(digester.finish())?;
        }
        Ok(batch)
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
        if self.started {
            return Err(Error::Argument("a snapshot needs a pull that has not been read".into()));
        }
        let unusable = |error: std::io::Error| Error::Response(error.to_string());
        let (mut builder, mut count) = (SnapshotBuilder::new(), 0);
        while let Some(batch) = self.unverified_batch().await? {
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

    async fn unverified_batch(&mut self) -> Result<Option<Batch>> {
        let Some(message) = self.messages.next().await? else { return Ok(None) };
        let records = parse(message.batch.unwrap_or_default().records)?;
        Ok(Some(Batch { records, commercial: message.commercial }))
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

pub(crate) fn parse(records: Vec<Bytes>) -> Result<Vec<RawRecord>> {
    let mut parsed = Vec::with_capacity(records.len());
    for record in records {
        parsed.push(RawRecord::parse(record).map_err(|error| {
            Error::Response(format!("{error}; if the hub is newer than this client, upgrade"))
        })?);
    }
    Ok(parsed)
}

impl Resumable for PullRequest {
    type Message = PullResponse;
    type Item = Bytes;

    async fn send(self, client: &Client) -> Result<Response<Streaming<PullResponse>>, Status> {
        client.library_service().pull(self).await
    }

    fn pin(&mut self, first: &PullResponse) {
        self.version = first.version.as_ref().map(name_of);
    }

    fn versions(first: &PullResponse) -> Vec<&Version> {
        first.version.iter().collect()
    }

    fn items(message: &mut PullResponse) -> &mut Vec<Bytes> {
        &mut message.batch.get_or_insert_default().records
    }
}
