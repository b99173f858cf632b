//! Uploading and downloading the content of documents and attachments, in chunks.

use std::{
    fmt::Display,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use keelhub_model::document::{self, ContentHasher};
use keelhub_proto::v1::{
    AttachmentName, ContentHeader, DocumentName, FileInfo, FindMissingContentRequest,
    GetContentRequest, GetContentResponse, PutContentRequest, get_content_request::Through,
    put_content_request::Part,
};
use tokio::{sync::mpsc, task::spawn_blocking};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;

use crate::{Client, Error, Result, client::version_name, retry::Backoff};

const CHUNK_BYTES: usize = 1 << 20;
const HASHES_PER_CALL: usize = 1000;

impl Client {
    /// Returns the hashes for which you have stored no content. Each is a SHA-256 in hexadecimal.
    pub async fn missing_content(
        &self,
        hashes: impl IntoIterator<Item: Display>,
    ) -> Result<Vec<String>> {
        let hashes: Vec<_> = hashes.into_iter().map(|hash| hash.to_string()).collect();
        let mut missing = Vec::new();
        for hashes in hashes.chunks(HASHES_PER_CALL) {
            let request = FindMissingContentRequest { sha256: hashes.to_vec() };
            let find = |r| async { self.document_service().find_missing_content(r).await };
            missing.extend(self.call(request, find).await?.sha256);
        }
        Ok(missing)
    }

    /// Stores a file's content, unless you have stored it before. Others can read it once a
    /// `document` record or an [attachment](crate::StepBuilder::attach) of yours names the returned
    /// hash.
    pub async fn put_file(&self, path: impl AsRef<Path>) -> Result<FileInfo> {
        let path = path.as_ref();
        let file = blocking_io(path, |path| {
            if !path.metadata()?.is_file() {
                return Err(io::Error::other("it is not a plain file"));
            }
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            document::describe(&name, File::open(path)?)
        })
        .await?;
        if !self.missing_content([&file.sha256]).await?.is_empty() {
            self.put_content(path, &file, |_| {}).await?;
        }
        Ok(file)
    }

    /// Stores a file whose size and hash are known, and says whether the hub lacked it. `progress`
    /// is told how many bytes have been sent, and starts again if the upload does.
    pub async fn put_content(
        &self,
        path: &Path,
        file: &FileInfo,
        progress: impl Fn(u64),
    ) -> Result<bool> {
        self.retry(|| async {
            let (sender, messages) = mpsc::channel(2);
            let mut service = self.document_service();
            // The hub may answer before it has read everything, so the answer ends the attempt.
            tokio::select! {
                biased;
                Err(error) = send_content(path, file, sender, &progress) => Err(error),
                response = service.put_content(ReceiverStream::new(messages)) => {
                    Ok(response.map_err(|status| self.error(status))?.into_inner().created)
                }
            }
        })
        .await
    }

    /// Opens the content of a `document` record, named by its key or id, in a version that is named
    /// as for [`Self::pull`]. A symbol stands for the document that is assigned to it.
    pub async fn document(
        &self,
        version: impl Display,
        document: impl Display,
    ) -> Result<Download> {
        let (version, document) = (Some(version_name(version)?), document.to_string());
        Download::open(self, Through::Document(DocumentName { version, document })).await
    }

    /// Opens the content of an attachment to a step of an order, by the hash in the step's
    /// `attachments`.
    pub async fn attachment(
        &self,
        order: impl Display,
        step: i64,
        sha256: impl Display,
    ) -> Result<Download> {
        let name = AttachmentName { order: order.to_string(), step, sha256: sha256.to_string() };
        Download::open(self, Through::Attachment(name)).await
    }
}

/// Sends the header and the file, and stops when the call has ended.
async fn send_content(
    path: &Path,
    file: &FileInfo,
    sender: mpsc::Sender<PutContentRequest>,
    progress: &impl Fn(u64),
) -> Result<()> {
    let content = Arc::new(blocking_io(path, |path| File::open(path)).await?);
    let mut part = Part::Header(ContentHeader { size: file.size, sha256: file.sha256.clone() });
    let mut sent = 0;
    while sender.send(PutContentRequest { part: Some(part) }).await.is_ok() {
        progress(sent);
        let content = content.clone();
        let chunk = blocking_io(path, move |_| {
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            content.take(CHUNK_BYTES as u64).read_to_end(&mut chunk).map(|_| chunk)
        })
        .await?;
        if chunk.is_empty() {
            break;
        }
        sent += chunk.len() as u64;
        part = Part::Data(chunk);
    }
    Ok(())
}

/// Runs blocking file I/O off the async runtime, and names the file in any error.
async fn blocking_io<T: Send + 'static>(
    path: &Path,
    work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
) -> Result<T> {
    let owned = PathBuf::from(path);
    let outcome = spawn_blocking(move || work(&owned)).await;
    let outcome = outcome.unwrap_or_else(|error| Err(error.into()));
    outcome.map_err(|cause| Error::File { path: path.into(), cause })
}

/// A download from the hub. It resumes after a lost connection, and is checked against its hash.
#[derive(Debug)]
pub struct Download {
    client: Client,
    through: Through,
    file: FileInfo,
    backoff: Backoff,
    connection: Option<Connection>,
    received: ContentHasher,
}

#[derive(Debug)]
struct Connection {
    /// The bytes of the first message, until they are handed out.
    first: Option<Vec<u8>>,
    rest: Streaming<GetContentResponse>,
}

impl Download {
    async fn open(client: &Client, through: Through) -> Result<Self> {
        let (file, connection) = client.retry(|| connect(client, &through, 0)).await?;
        Ok(Self {
            client: client.clone(),
            through,
            file,
            backoff: client.backoff(),
            connection: Some(connection),
            received: ContentHasher::default(),
        })
    }

    /// The file's name, type, size and hash. Its owner chose the name, so never use it as a path.
    pub fn file(&self) -> &FileInfo {
        &self.file
    }

    /// The next bytes. `None` means that all have come, and that they have the hash of the file.
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            match self.attempt().await {
                Ok(chunk) => {
                    self.backoff.reset();
                    return Ok(chunk);
                }
                Err(error) => {
                    self.connection = None;
                    self.backoff.after(error).await?;
                }
            }
        }
    }

    /// Reads the rest of the content into memory.
    pub async fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        while let Some(chunk) = self.next().await? {
            content.extend_from_slice(&chunk);
        }
        Ok(content)
    }

    async fn attempt(&mut self) -> Result<Option<Vec<u8>>> {
        let Self { client, through, file, received, .. } = self;
        let connection = match &mut self.connection {
            Some(connection) => connection,
            none => {
                let (now, connection) = connect(client, through, received.size()).await?;
                if now.sha256 != file.sha256 {
                    let problem = "a new version changed the document on the way; start again";
                    return Err(Error::Response(problem.into()));
                }
                none.insert(connection)
            }
        };
        let chunk = match connection.first.take().filter(|chunk| !chunk.is_empty()) {
            None => connection.rest.message().await.map_err(|s| client.error(s))?.map(|m| m.data),
            first => first,
        };
        match &chunk {
            Some(chunk) => received.add(chunk),
            None if received.sha256() == file.sha256 => {}
            None => return Err(Error::Response("the content does not have its hash".into())),
        }
        Ok(chunk)
    }
}

async fn connect(
    client: &Client,
    through: &Through,
    offset: i64,
) -> Result<(FileInfo, Connection)> {
    let request = GetContentRequest { through: Some(through.clone()), offset };
    let response = client.document_service().get_content(request).await;
    let mut rest = response.map_err(|status| client.error(status))?.into_inner();
    let first = rest.message().await.map_err(|status| client.error(status))?.unwrap_or_default();
    let file = first.file.ok_or_else(|| Error::missing("the file"))?;
    Ok((file, Connection { first: Some(first.data), rest }))
}
