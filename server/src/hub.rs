//! A running hub.

use std::{fmt, net::SocketAddr, path::Path, pin::pin, time::Duration};

use keelhub_proto::{
    FILE_DESCRIPTOR_SET,
    v1::{
        document_service_server, engineering_service_server, feed_service_server,
        library_service_server, order_service_server, partner_service_server,
        search_service_server,
    },
};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tonic::{codec::CompressionEncoding, service::Routes, transport::Server};
use tonic_health::ServingStatus;

use crate::{
    SetupError,
    config::Config,
    gate::Gate,
    notary::Notary,
    pki::Authority,
    service::Api,
    store::{Store, versions},
    tls,
};

/// How long calls may take to finish once the hub is told to stop.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(10);
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(30);
/// Enough to fill a gigabit line at 30 ms.
const STREAM_WINDOW: u32 = 4 << 20;

const SERVICES: [&str; 7] = [
    partner_service_server::SERVICE_NAME,
    library_service_server::SERVICE_NAME,
    order_service_server::SERVICE_NAME,
    search_service_server::SERVICE_NAME,
    engineering_service_server::SERVICE_NAME,
    document_service_server::SERVICE_NAME,
    feed_service_server::SERVICE_NAME,
];

/// A hub that holds its address and its database, and is ready to serve.
pub struct Hub {
    listener: TcpListener,
    address: SocketAddr,
    acceptor: TlsAcceptor,
    api: Api,
}

impl Hub {
    /// Opens the hub in `dir`, migrating its database. `listen` overrides the address in its settings.
    pub async fn bind(dir: &Path, listen: Option<SocketAddr>) -> Result<Self, SetupError> {
        let config = Config::load(dir)?;
        let acceptor = tls::acceptor(dir)?;
        let (authority, notary) = (Authority::load(dir)?, Notary::load(dir)?);
        let address = listen.unwrap_or(config.listen);
        let in_use =
            |error: std::io::Error| SetupError::Listen { address, problem: error.to_string() };
        let listener = TcpListener::bind(address).await.map_err(in_use)?;
        let address = listener.local_addr().map_err(in_use)?;
        let store = Store::open(&config.location(dir)?).await?;
        versions::add_standard(&store).await?;
        Ok(Self { listener, address, acceptor, api: Api::new(config, store, authority, notary) })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `shutdown` completes. Then it ends the watches, and gives other calls a few
    /// seconds to finish.
    pub async fn serve(self, shutdown: impl Future<Output = ()>) -> Result<(), SetupError> {
        let Self { listener, acceptor, api, .. } = self;
        let store = api.store.clone();
        let streams = api.config.limits.watches.saturating_add(1000);
        let server = Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(4 * STREAM_WINDOW)
            .max_concurrent_streams(u32::try_from(streams).ok())
            .http2_keepalive_interval(Some(KEEPALIVE_INTERVAL))
            .layer(tower::layer::layer_fn(move |inner| Gate { store: store.clone(), inner }))
            .add_routes(routes(&api).await?)
            .serve_with_incoming_shutdown(
                tls::incoming(listener, acceptor),
                api.stopping.cancelled(),
            );
        let mut server = pin!(server);
        let outcome = tokio::select! {
            outcome = &mut server => outcome,
            () = api.pulse.run(&api.store) => Ok(()),
            () = shutdown => {
                api.stopping.cancel();
                tokio::time::timeout(DRAIN_TIMEOUT, server).await.unwrap_or(Ok(()))
            }
        };
        api.store.close().await;
        outcome.map_err(|error| SetupError::Serve(error.to_string()))
    }
}

async fn routes(api: &Api) -> Result<Routes, SetupError> {
    macro_rules! compressed {
        ($server:ty) => {
            <$server>::new(api.clone())
                .accept_compressed(CompressionEncoding::Gzip)
                .accept_compressed(CompressionEncoding::Zstd)
                .send_compressed(CompressionEncoding::Gzip)
                .send_compressed(CompressionEncoding::Zstd)
        };
    }
    let (reporter, health) = tonic_health::server::health_reporter();
    for service in SERVICES {
        reporter.set_service_status(service, ServingStatus::Serving).await;
    }
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let failed = |error: tonic_reflection::server::Error| SetupError::Serve(error.to_string());
    Ok(Routes::new(health)
        .add_service(reflection().build_v1().map_err(failed)?)
        .add_service(reflection().build_v1alpha().map_err(failed)?)
        .add_service(compressed!(partner_service_server::PartnerServiceServer<Api>))
        .add_service(compressed!(library_service_server::LibraryServiceServer<Api>))
        .add_service(compressed!(order_service_server::OrderServiceServer<Api>))
        .add_service(compressed!(search_service_server::SearchServiceServer<Api>))
        .add_service(compressed!(engineering_service_server::EngineeringServiceServer<Api>))
        .add_service(compressed!(document_service_server::DocumentServiceServer<Api>))
        .add_service(compressed!(feed_service_server::FeedServiceServer<Api>)))
}

impl fmt::Debug for Hub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hub").field("address", &self.address).finish_non_exhaustive()
    }
}
