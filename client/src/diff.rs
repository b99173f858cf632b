//! Comparing two versions.

use std::fmt::Display;

use keelhub_proto::v1::{Change, DiffRequest, DiffResponse, Version};
use tonic::{Response, Status, Streaming};

use crate::{
    Client, Error, Result,
    client::version_name,
    resume::{Resumable, ResumableStream, name_of},
};

impl Client {
    /// Opens the stream of changes between two versions, each named as for [`Self::pull`].
    ///
    /// A change has no `before` if its record was added, and no `after` if it was removed.
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let mut diff = client.diff("example-pumps/catalog@1", "example-pumps/catalog").await?;
    /// let changes = diff.collect().await?;
    /// println!("{} records changed up to version {}", changes.len(), diff.after().label);
    /// # Ok(())
    /// # }
    /// ```
    pub async fn diff(&self, before: impl Display, after: impl Display) -> Result<Diff> {
        let request =
            DiffRequest { before: Some(version_name(before)?), after: Some(version_name(after)?) };
        let messages = ResumableStream::open(self, request).await?;
        let [before, after] =
            messages.versions.clone().try_into().map_err(|_| Error::missing("the versions"))?;
        Ok(Diff { before, after, messages })
    }
}

/// The changes from one version to another, in key order. It resumes after a lost connection.
#[derive(Debug)]
pub struct Diff {
    before: Version,
    after: Version,
    messages: ResumableStream<DiffRequest>,
}

impl Diff {
    /// The version compared from.
    pub fn before(&self) -> &Version {
        &self.before
    }

    /// The version compared to.
    pub fn after(&self) -> &Version {
        &self.after
    }

    /// The next changes, or `None` after the last.
    pub async fn next_batch(&mut self) -> Result<Option<Vec<Change>>> {
        Ok(self.messages.next().await?.map(|message| message.changes))
    }

    /// All the remaining changes.
    pub async fn collect(&mut self) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        while let Some(batch) = self.next_batch().await? {
            changes.extend(batch);
        }
        Ok(changes)
    }
}

impl Resumable for DiffRequest {
    type Message = DiffResponse;
    type Item = Change;

    async fn send(self, client: &Client) -> Result<Response<Streaming<DiffResponse>>, Status> {
        client.library_service().diff(self).await
    }

    fn pin(&mut self, first: &DiffResponse) {
        self.before = first.before.as_ref().map(name_of);
        self.after = first.after.as_ref().map(name_of);
    }

    fn versions(first: &DiffResponse) -> Vec<&Version> {
        first.before.iter().chain(&first.after).collect()
    }

    fn items(message: &mut DiffResponse) -> &mut Vec<Change> {
        &mut message.changes
    }
}
