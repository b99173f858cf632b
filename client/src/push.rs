//! Publishing a version.

use std::{
    borrow::Borrow,
    fmt::{self, Display},
    io,
    sync::Arc,
};

use keelhub_proto::v1::{
    FindPushRequest, PushHeader, PushRequest, PushResponse, Reading, Record, Version,
    push_request::Part,
};
use tokio::{sync::mpsc, task::spawn_blocking};
use tokio_stream::wrappers::ReceiverStream;

use crate::{Client, Error, Problems, Result, Upload, retry::request_id, upload::Spool};

impl Client {
    /// Begins a push to one of your libraries, which the first push creates.
    pub fn push(&self, library: impl Display) -> PushBuilder {
        let header = PushHeader {
            library: library.to_string(),
            return_problems: true,
            request_id: request_id(),
            ..PushHeader::default()
        };
        PushBuilder { client: self.clone(), header, progress: Arc::new(|_| ()) }
    }

    /// The result of the push with this [request id](PushBuilder::request_id), whose answer was
    /// lost. `None` if it has stored nothing so far: it may have failed, or still be running.
    pub async fn find_push(
        &self,
        library: impl Display,
        request_id: &str,
    ) -> Result<Option<Pushed>> {
        let request =
            FindPushRequest { library: library.to_string(), request_id: request_id.to_owned() };
        let found = self.call(request, |r| async { self.library_service().find_push(r).await });
        found.await?.response.map(Pushed::from_response).transpose()
    }
}

/// A push that has not been sent. It publishes a whole version or nothing.
#[must_use = "nothing is pushed until `send` or `upload` is awaited"]
pub struct PushBuilder {
    client: Client,
    header: PushHeader,
    progress: Arc<dyn Fn(u64) + Send + Sync>,
}

/// The result of a push, or in a dry run the result that it would have.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pushed {
    /// The version that holds the records.
    pub version: Version,
    /// Whether a version was made. Not in a dry run, nor if the latest held these records already.
    pub created: bool,
    /// Records whose keys the version before did not have.
    pub added: u64,
    /// Records that differ from the version before.
    pub changed: u64,
    /// Records of the version before that are gone.
    pub removed: u64,
    /// The library's reading afterwards, if the push [replaced](PushBuilder::reading) it.
    pub reading: Option<Reading>,
}

impl Pushed {
    fn from_response(response: PushResponse) -> Result<Self> {
        if response.problem_count > 0 {
            let count = response.problem_count.unsigned_abs();
            return Err(Error::Invalid(Problems { listed: response.problems, count }));
        }
        Ok(Self {
            version: response.version.ok_or_else(|| Error::missing("the version"))?,
            created: response.created,
            added: response.added.unsigned_abs(),
            changed: response.changed.unsigned_abs(),
            removed: response.removed.unsigned_abs(),
            reading: response.reading,
        })
    }
}

impl PushBuilder {
    /// Labels the version. Without this, the label is its sequence number.
    pub fn label(mut self, label: impl Display) -> Self {
        self.header.label = label.to_string();
        self
    }

    /// Sets the message that describes the version. Every reader of the version sees it.
    pub fn message(mut self, message: impl Into<String>) -> Self {
        self.header.message = message.into();
        self
    }

    /// Makes the hub refuse the push as stale unless the latest version has this label.
    pub fn expect_latest(mut self, label: impl Display) -> Self {
        self.header.expected_label = Some(label.to_string());
        self
    }

    /// Makes the hub refuse the push as stale if the library has a latest version.
    pub fn expect_new(self) -> Self {
        self.expect_latest("")
    }

    /// Makes the push incremental: it holds only the records that are new or changed since this
    /// version, which must still be the latest, and the [deletions](Upload::delete).
    pub fn based_on(mut self, label: impl Display) -> Self {
        self.header.incremental = true;
        self.expect_latest(label)
    }

    /// Checks the push and reports the changes that it would make, but stores nothing.
    pub fn dry_run(mut self, dry_run: bool) -> Self {
        self.header.dry_run = dry_run;
        self
    }

    /// Replaces the random request id, so that the push has one effect even if it is repeated by
    /// another run of your program.
    pub fn request_id(mut self, id: impl Into<String>) -> Self {
        self.header.request_id = id.into();
        self
    }

    /// Stores the library's new reading with the version. The hub refuses the push as stale unless
    /// `revision` is still that of [`Client::reading`].
    ///
    /// A commercial property stays so, unless its column has `access_chosen` and not `commercial`.
    pub fn reading(mut self, reading: Reading, revision: i64) -> Self {
        (self.header.reading, self.header.reading_revision) = (Some(reading), revision);
        self
    }

    /// Drops the stored reading, so that only this push says which properties are commercial.
    pub fn forget_reading(mut self, forget: bool) -> Self {
        self.header.forget_reading = forget;
        self
    }

    /// Reports how many records have been sent. The count starts again if the push does.
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.progress = Arc::new(report);
        self
    }

    /// Pushes these records. For a source that can fail, or for deletions, fill an [`Upload`].
    pub async fn send(self, records: impl IntoIterator<Item: Borrow<Record>>) -> Result<Pushed> {
        let mut upload = Upload::new();
        for record in records {
            upload.add(record.borrow()).map_err(Error::Spool)?;
        }
        self.upload(upload).await
    }

    /// Pushes an upload. Records that break the rules give [`Error::Invalid`].
    pub async fn upload(self, upload: Upload) -> Result<Pushed> {
        let spool = upload.seal().map_err(Error::Spool)?;
        Pushed::from_response(self.client.retry(|| self.attempt(&spool)).await?)
    }

    async fn attempt(&self, spool: &Spool) -> Result<PushResponse> {
        let (sender, messages) = mpsc::channel(2);
        let mut service = self.client.library_service();
        let call = service.push(ReceiverStream::new(messages));
        // The hub may answer before it has read everything, so the answer ends the attempt.
        tokio::select! {
            biased;
            Err(error) = self.send_messages(spool, sender) => Err(Error::Spool(error)),
            response = call => Ok(response.map_err(|status| self.client.error(status))?.into_inner()),
        }
    }

    /// Sends the commit only after every other message, and stops when the call has ended.
    async fn send_messages(
        &self,
        spool: &Spool,
        sender: mpsc::Sender<PushRequest>,
    ) -> io::Result<()> {
        let send = async |part| sender.send(PushRequest { part: Some(part) }).await.is_ok();
        let mut records = 0;
        send(Part::Header(self.header.clone())).await;
        for &chunk in spool.chunks.iter() {
            let spool = spool.clone();
            let part = spawn_blocking(move || spool.read(chunk)).await??;
            if let Part::Records(batch) = &part {
                records += batch.records.len() as u64;
            }
            if !send(part).await {
                return Ok(());
            }
            (self.progress)(records);
        }
        send(Part::Commit(spool.commit)).await;
        Ok(())
    }
}

impl fmt::Debug for PushBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PushBuilder").field("header", &self.header).finish_non_exhaustive()
    }
}
