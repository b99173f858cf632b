//! The answer to a question about a version, whole or as it arrives.

use std::fmt;

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use keelhub_proto::v1::Version;
use tonic::{Response, Status, Streaming};

use crate::{Client, Error, Result};

/// The whole answer to a question about a version.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer<T> {
    /// The version that it is about.
    pub version: Version,
    /// The results, in the hub's order.
    pub items: Vec<T>,
}

/// The answer to a question about a version, a batch at a time, so that it need not fit in memory.
///
/// It ends with an error if the connection is lost, since asking again may give other results.
pub struct AnswerStream<T> {
    version: Version,
    first: Option<Vec<T>>,
    rest: BoxStream<'static, Result<Vec<T>>>,
}

/// Takes a message of an answer apart, into the version and the next results.
pub(crate) type Parts<M, T> = fn(M) -> (Option<Version>, Vec<T>);

impl<T: 'static> AnswerStream<T> {
    /// Waits for the first message, which names the version.
    pub(crate) async fn open<M: Send + 'static>(
        client: &Client,
        response: impl Future<Output = Result<Response<Streaming<M>>, Status>>,
        into_parts: Parts<M, T>,
    ) -> Result<Self> {
        let messages = response.await.map_err(|status| client.error(status))?.into_inner();
        let client = client.clone();
        let mut messages = messages.map_err(move |status| client.error(status)).map_ok(into_parts);
        let Some((Some(version), first)) = messages.try_next().await? else {
            return Err(Error::missing("the version"));
        };
        Ok(Self { version, first: Some(first), rest: messages.map_ok(|(_, it)| it).boxed() })
    }

    /// The version that it is about.
    pub fn version(&self) -> &Version {
        &self.version
    }

    /// The next results, or `None` after the last.
    pub async fn next_batch(&mut self) -> Result<Option<Vec<T>>> {
        match self.first.take() {
            None => self.rest.try_next().await,
            first => Ok(first),
        }
    }

    pub(crate) async fn collect(mut self) -> Result<Answer<T>> {
        let mut items = Vec::new();
        while let Some(batch) = self.next_batch().await? {
            items.extend(batch);
        }
        Ok(Answer { version: self.version, items })
    }
}

impl<T> fmt::Debug for AnswerStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnswerStream").field("version", &self.version).finish_non_exhaustive()
    }
}
