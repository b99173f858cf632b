//! Streams that resume after a lost connection.
//!
//! Versions are immutable, so asking again for the same ones gives the same items in the same
//! order, and the items that were already returned can be skipped.

use keelhub_model::Digest;
use keelhub_proto::v1::{Version, VersionName};
use tonic::{Response, Status, Streaming};

use crate::{Client, Error, Result, retry::Backoff};

/// A request for a stream over versions, whose first message says which they are.
pub(crate) trait Resumable: Clone {
    type Message;
    type Item;

    async fn send(self, client: &Client) -> Result<Response<Streaming<Self::Message>>, Status>;

    /// Makes the request name the versions in `first` by their labels, since `latest` may mean
    /// another version by the time of a reconnect.
    fn pin(&mut self, first: &Self::Message);

    fn versions(first: &Self::Message) -> Vec<&Version>;

    fn items(message: &mut Self::Message) -> &mut Vec<Self::Item>;
}

/// The messages of a [`Resumable`] request, with every item exactly once.
#[derive(Debug)]
pub(crate) struct ResumableStream<R: Resumable> {
    client: Client,
    request: R,
    backoff: Backoff,
    pub(crate) versions: Vec<Version>,
    connection: Option<Connection<R::Message>>,
    delivered: usize,
}

#[derive(Debug)]
struct Connection<M> {
    first: Option<M>,
    rest: Streaming<M>,
    received: usize,
}

impl<R: Resumable> ResumableStream<R> {
    pub(crate) async fn open(client: &Client, mut request: R) -> Result<Self> {
        let (first, rest) = client.retry(|| connect(client, request.clone())).await?;
        request.pin(&first);
        Ok(Self {
            client: client.clone(),
            request,
            backoff: client.backoff(),
            versions: R::versions(&first).into_iter().cloned().collect(),
            connection: Some(Connection { first: Some(first), rest, received: 0 }),
            delivered: 0,
        })
    }

    /// The next message that holds items.
    pub(crate) async fn next(&mut self) -> Result<Option<R::Message>> {
        loop {
            match self.attempt().await {
                Ok(message) => {
                    self.backoff.reset();
                    return Ok(message);
                }
                Err(error) => {
                    self.connection = None;
                    self.backoff.after(error).await?;
                }
            }
        }
    }

    async fn attempt(&mut self) -> Result<Option<R::Message>> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            none => none.insert(reconnect(&self.client, &self.request, &self.versions).await?),
        };
        loop {
            let message = match connection.first.take() {
                None => connection.rest.message().await.map_err(|s| self.client.error(s))?,
                first => first,
            };
            let Some(mut message) = message else { return Ok(None) };
            let items = R::items(&mut message);
            let repeated = self.delivered.saturating_sub(connection.received).min(items.len());
            connection.received += items.len();
            items.drain(..repeated);
            if !items.is_empty() {
                self.delivered += items.len();
                return Ok(Some(message));
            }
        }
    }
}

async fn connect<R: Resumable>(
    client: &Client,
    request: R,
) -> Result<(R::Message, Streaming<R::Message>)> {
    let mut rest = request.send(client).await.map_err(|status| client.error(status))?.into_inner();
    let first = rest.message().await.map_err(|status| client.error(status))?;
    Ok((first.ok_or_else(|| Error::missing("a first message"))?, rest))
}

async fn reconnect<R: Resumable>(
    client: &Client,
    request: &R,
    versions: &[Version],
) -> Result<Connection<R::Message>> {
    let (first, rest) = connect(client, request.clone()).await?;
    if !R::versions(&first).iter().map(|v| &v.digest).eq(versions.iter().map(|v| &v.digest)) {
        return Err(Error::Response("your access changed on the way; start again".into()));
    }
    Ok(Connection { first: Some(first), rest, received: 0 })
}

pub(crate) fn name_of(version: &Version) -> VersionName {
    VersionName { library: version.library.clone(), label: version.label.clone() }
}

/// Checks that the records which came have the digest that the hub announced.
pub(crate) fn verify(version: &Version, digest: Digest) -> Result<()> {
    let Version { library, label, digest: announced, .. } = version;
    if digest.to_string() == *announced {
        return Ok(());
    }
    Err(Error::Response(format!(
        "the records of {library}@{label} have the digest {digest}, not {announced}; tell the \
         operator"
    )))
}
