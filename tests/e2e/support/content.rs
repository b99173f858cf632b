//! Content of documents, over plain gRPC.

use keelhub_model::document;
use keelhub_proto::{
    model::Document,
    v1::{
        ContentHeader, FileInfo, PutContentRequest, Record,
        document_service_client::DocumentServiceClient, put_content_request::Part,
    },
};
use tonic::{Status, transport::Channel};

use crate::harness::Partner;

pub fn file(content: impl AsRef<[u8]>) -> FileInfo {
    document::describe("sheet.txt", content.as_ref()).unwrap()
}

/// A `document` record whose key is its id.
pub fn naming(id: &str, file: &FileInfo) -> Record {
    let (size, sha256) = (Some(file.size), Some(file.sha256.clone()));
    Record::new(
        id,
        Document { id: id.into(), name: id.into(), size, sha256, ..Document::default() },
    )
}

/// The messages that announce `file` and then send `content`, in pieces that fit no chunk.
pub fn messages(file: &FileInfo, content: &[u8]) -> Vec<PutContentRequest> {
    let header = Part::Header(ContentHeader { size: file.size, sha256: file.sha256.clone() });
    let pieces = content.chunks(700_000).map(|piece| Part::Data(piece.into()));
    [header].into_iter().chain(pieces).map(|part| PutContentRequest { part: Some(part) }).collect()
}

impl Partner {
    pub fn documents(&self) -> DocumentServiceClient<Channel> {
        DocumentServiceClient::new(self.channel())
    }

    /// Says whether the content was created.
    pub async fn put_as(&self, file: &FileInfo, content: &[u8]) -> Result<bool, Status> {
        let messages = tokio_stream::iter(messages(file, content));
        Ok(self.documents().put_content(messages).await?.into_inner().created)
    }

    pub async fn put(&self, content: impl AsRef<[u8]>) -> FileInfo {
        let file = file(&content);
        self.put_as(&file, content.as_ref()).await.unwrap();
        file
    }
}
