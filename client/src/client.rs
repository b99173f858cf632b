//! The connection to a hub.

use std::{error::Error as _, fmt::Display, net::IpAddr, sync::Arc, time::Duration};

use keelhub_model::Selector;
use keelhub_proto::v1::{
    VersionName, audit_service_client::AuditServiceClient,
    document_service_client::DocumentServiceClient,
    engineering_service_client::EngineeringServiceClient, feed_service_client::FeedServiceClient,
    library_service_client::LibraryServiceClient, order_service_client::OrderServiceClient,
    partner_service_client::PartnerServiceClient, search_service_client::SearchServiceClient,
};
use tonic::{
    Response, Status,
    codec::CompressionEncoding,
    transport::{Certificate, ClientTlsConfig, Endpoint, Identity},
};

use crate::{Channel, Error, Profile, ProfileError, Result, retry::Backoff};

/// How many items of a list are asked for at a time.
pub(crate) const PAGE_SIZE: i32 = 500;

const DEFAULT_RETRY_TIMEOUT: Duration = Duration::from_secs(20);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const KEEPALIVE: Duration = Duration::from_secs(30);
/// The HTTP/2 window of a stream: large enough to fill a fast link to another continent.
const STREAM_WINDOW: u32 = 8 << 20;
/// The HTTP/2 window of the connection: large enough that a few unread streams do not stall the
/// rest.
const CONNECTION_WINDOW: u32 = 128 << 20;
const MAX_MESSAGE_BYTES: usize = 64 << 20;

/// A connection to a hub, as one partner. Clones share it, and it reconnects by itself.
#[derive(Clone, Debug)]
pub struct Client {
    channel: Channel,
    address: Arc<str>,
    retry_timeout: Duration,
    compress: bool,
}

macro_rules! services {
    ($($name:ident: $stub:ident),*) => {$(
        pub(crate) fn $name(&self) -> $stub<Channel> {
            let stub = $stub::new(self.channel()).max_decoding_message_size(MAX_MESSAGE_BYTES);
            let zstd = CompressionEncoding::Zstd;
            if self.compress { stub.send_compressed(zstd).accept_compressed(zstd) } else { stub }
        }
    )*};
}

impl Client {
    /// Connects over mTLS, and fails at once if the hub cannot be reached or is not trusted.
    ///
    /// A revoked or unenrolled certificate shows only at the first call, such as [`Self::whoami`].
    pub async fn connect(profile: &Profile) -> Result<Self> {
        let endpoint = endpoint(profile)?;
        let channel = endpoint.connect().await;
        let channel = channel.map_err(|error| Error::from_transport(&profile.address, &error))?;
        Ok(Self {
            channel: Channel(channel),
            address: profile.address.as_str().into(),
            retry_timeout: DEFAULT_RETRY_TIMEOUT,
            compress: !endpoint.uri().host().is_some_and(is_loopback),
        })
    }

    /// Sets how long a call is retried while the hub is unreachable or busy: 20 seconds unless set,
    /// and zero for no retries. An open [`Watch`](crate::Watch) never gives up.
    #[must_use]
    pub fn with_patience(self, retry_timeout: Duration) -> Self {
        Self { retry_timeout, ..self }
    }

    /// Sets whether messages are compressed. Unless set they are, except to a hub on this machine.
    #[must_use]
    pub fn with_compression(self, compress: bool) -> Self {
        Self { compress, ..self }
    }

    /// The authenticated channel, for the generated stubs in [`v1`](crate::v1).
    ///
    /// Calls made through these stubs are not retried.
    pub fn channel(&self) -> Channel {
        self.channel.clone()
    }

    /// The hub's address, as the profile gave it.
    pub fn address(&self) -> &str {
        &self.address
    }

    services!(
        audit_service: AuditServiceClient,
        document_service: DocumentServiceClient,
        library_service: LibraryServiceClient,
        partner_service: PartnerServiceClient,
        order_service: OrderServiceClient,
        search_service: SearchServiceClient,
        engineering_service: EngineeringServiceClient,
        feed_service: FeedServiceClient
    );

    pub(crate) fn backoff(&self) -> Backoff {
        Backoff::new(self.retry_timeout)
    }

    pub(crate) fn error(&self, status: Status) -> Error {
        Error::from_status(&self.address, status)
    }

    /// Repeats an attempt, which must be safe to repeat, until it succeeds or fails permanently.
    pub(crate) async fn retry<T, F>(&self, mut attempt: impl FnMut() -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let mut backoff = self.backoff();
        loop {
            match attempt().await {
                Ok(value) => return Ok(value),
                Err(error) => backoff.after(error).await?,
            }
        }
    }

    /// Makes a unary call, with retries.
    pub(crate) async fn call<R: Clone, T, F>(&self, request: R, send: impl Fn(R) -> F) -> Result<T>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        self.retry(|| {
            let response = send(request.clone());
            async { response.await.map(Response::into_inner).map_err(|status| self.error(status)) }
        })
        .await
    }
}

/// Parses `LIB` or `LIB@LABEL`.
pub(crate) fn version_name(version: impl Display) -> Result<VersionName> {
    let selector = version.to_string().parse::<Selector>();
    selector.map(Into::into).map_err(|error| Error::Argument(error.to_string()))
}

fn endpoint(profile: &Profile) -> Result<Endpoint, ProfileError> {
    if profile.key.trim().is_empty() {
        return Err(ProfileError::NoKey);
    }
    let address = &profile.address;
    let authority = address.strip_prefix("https://").unwrap_or(address).trim_end_matches('/');
    let endpoint = Endpoint::from_shared(format!("https://{authority}"))
        .ok()
        .filter(|endpoint| endpoint.uri().port().is_some() && !authority.contains(['/', '@']))
        .ok_or_else(|| ProfileError::Address(address.clone()))?;
    let host = bare_host(endpoint.uri().host().unwrap_or_default());
    let tls = ClientTlsConfig::new()
        .domain_name(host)
        .ca_certificate(Certificate::from_pem(&profile.ca))
        .identity(Identity::from_pem(&profile.certificate, &profile.key))
        .timeout(CONNECT_TIMEOUT);
    endpoint
        .connect_timeout(CONNECT_TIMEOUT)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .http2_keep_alive_interval(KEEPALIVE)
        .keep_alive_timeout(KEEPALIVE)
        .tls_config(tls)
        .map_err(|error| ProfileError::Credentials(error.source().unwrap_or(&error).to_string()))
}

fn bare_host(host: &str) -> &str {
    host.trim_matches(['[', ']'])
}

fn is_loopback(host: &str) -> bool {
    host == "localhost" || bare_host(host).parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_needs_a_host_and_a_real_port() {
        let is_refused = |address| {
            let profile = Profile::new(address, "ca", "certificate", "key");
            matches!(endpoint(&profile), Err(ProfileError::Address(_)))
        };
        for address in ["hub", "hub:99999", "http://hub:7443", "hub:7443/path", "a b:1", ""] {
            assert!(is_refused(address), "{address}");
        }
        for address in ["hub:7443", "https://hub:7443/", "[::1]:7443"] {
            assert!(!is_refused(address), "{address}");
        }
    }
}
