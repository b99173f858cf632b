//! Receiving content.

use keelhub_model::document::ContentHasher;
use keelhub_proto::v1::{ContentHeader, PutContentRequest, put_content_request::Part};
use tonic::Streaming;

use crate::{
    caller::Member,
    error::{Result, refused},
    service::{Api, blocking, check_hash, incoming::Incoming, stream::AccessMonitor},
    store::contents::{self, ContentWriter},
    workers,
};

/// Stores content, and says whether the member lacked it.
pub(super) async fn put(
    api: &Api,
    member: &Member,
    messages: Streaming<PutContentRequest>,
) -> Result<bool> {
    let _slot = api.pushes.take(&member.partner)?;
    let mut incoming = Incoming::new(messages);
    let header = incoming.announcement(api.config.limits.document_bytes).await?;
    let stored = contents::own(&mut api.store.read().await?, member, &header.sha256).await?;
    if stored.is_some_and(|stored| stored.size() == header.size) {
        return Ok(false);
    }
    api.store.check_room(&member.partner, header.size).await?;
    let mut writer = ContentWriter::new(api.store.clone(), member, header.clone());
    let mut monitor = AccessMonitor::new(api, member, Vec::new());
    let outcome = match monitor.over(incoming.content(&header, &mut writer)).await {
        Ok(()) => writer.finish().await,
        Err(error) => Err(error),
    };
    if !matches!(outcome, Ok(true)) {
        // Spawned, so that a caller that disconnects does not cancel the cleanup.
        let discarding = tokio::spawn(workers::inherit(writer.discard()));
        if let Err(error) = discarding.await? {
            tracing::warn!(%error, "an unfinished upload stays in the database");
        }
    }
    outcome
}

impl Incoming<PutContentRequest> {
    async fn announcement(&mut self, limit: u64) -> Result<ContentHeader> {
        let Some(Part::Header(header)) = self.next().await? else {
            return Err(refused!(InvalidRequest, "an upload starts with its header"));
        };
        check_hash(&header.sha256)?;
        match u64::try_from(header.size) {
            Ok(size) if size <= limit => Ok(header),
            Ok(size) => Err(refused!(
                LimitExceeded,
                "{size} bytes is over the limit of {limit} for a document (document_bytes); \
                 split the file, or ask the hub's operator to raise the limit"
            )
            .over_limit("document_bytes", limit)),
            Err(_) => Err(refused!(InvalidRequest, "the size of content cannot be negative")),
        }
    }

    /// Reads the messages after the header. A cancelled call looks like a stream that was closed,
    /// so only the size and the hash make content whole.
    async fn content(&mut self, header: &ContentHeader, writer: &mut ContentWriter) -> Result<()> {
        let mut hasher = ContentHasher::default();
        while let Some(part) = self.next().await? {
            let Part::Data(mut data) = part else {
                return Err(refused!(InvalidRequest, "an upload has one header"));
            };
            (hasher, data) = blocking(move || {
                hasher.add(&data);
                Ok((hasher, data))
            })
            .await?;
            if hasher.size() > header.size {
                break;
            }
            writer.write(&data).await?;
        }
        if hasher.size() == header.size && hasher.sha256() == header.sha256 {
            return Ok(());
        }
        Err(refused!(
            IncompletePush,
            "the content is not the {} bytes with the hash that its header names, and was not \
             stored; if the file changed meanwhile, send it again",
            header.size
        ))
    }
}
