//! A running hub.

use std::{
    fmt,
    net::SocketAddr,
    path::{Path, PathBuf},
    time::Duration,
};

use keelhub_proto::{
    FILE_DESCRIPTOR_SET,
    v1::{
        audit_service_server, document_service_server, engineering_service_server,
        feed_service_server, library_service_server, order_service_server, partner_service_server,
        search_service_server,
    },
};
use tokio::net::TcpListener;
use tonic::{codec::CompressionEncoding, service::Routes, transport::Server};
use tonic_health::pb::health_server::HealthServer;

use crate::{
    SetupError, accept,
    config::Config,
    gate::{Gate, STREAM_WINDOW},
    health::Health,
    pki::Keyring,
    service::Api,
    store::{Store, search, versions},
    sweep,
    telemetry::{self, Observed},
};

/// How long the last reads and refusals may take to be stored, once calls have ended.
const AUDIT_TIMEOUT: Duration = Duration::from_secs(2);
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(30);
/// This many streams over the limits are accepted, so that their calls are refused instead of
/// queued.
const SPARE_STREAMS: usize = 64;

/// A hub that holds its address and its database, and is ready to serve.
pub struct Hub {
    dir: PathBuf,
    listener: TcpListener,
    address: SocketAddr,
    api: Api,
}

impl Hub {
    /// Opens the hub in `dir`, migrating its database. `listen` overrides the address in its settings.
    pub async fn bind(dir: &Path, listen: Option<SocketAddr>) -> Result<Self, SetupError> {
        let config = Config::load(dir)?;
        let keyring = Keyring::load(dir)?;
        let address = listen.unwrap_or(config.listen);
        let in_use =
            |error: std::io::Error| SetupError::Listen { address, problem: error.to_string() };
        let listener = TcpListener::bind(address).await.map_err(in_use)?;
        let address = listener.local_addr().map_err(in_use)?;
        let store = Store::open(&config.location(dir)?).await?;
        versions::add_standard(&store).await?;
        Ok(Self { dir: dir.to_owned(), listener, address, api: Api::new(config, store, keyring) })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `shutdown` completes. Then it ends the watches, and gives other calls until
    /// `limits.drain_seconds` to finish.
    pub async fn serve(self, shutdown: impl Future<Output = ()>) -> Result<(), SetupError> {
        let Self { dir, listener, address, api } = self;
        let health = Health::new(api.stopping.clone());
        let (limits, gated) = (api.config.limits, api.clone());
        let observed = api.clone();
        telemetry::observe_load(move || observed.admission.usage());
        let streams = limits.watches.saturating_add(limits.calls).saturating_add(SPARE_STREAMS);
        let server = Server::builder()
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(4 * STREAM_WINDOW)
            .max_concurrent_streams(u32::try_from(streams).ok())
            .http2_keepalive_interval(Some(KEEPALIVE_INTERVAL))
            .layer(tower::layer::layer_fn(Observed))
            .layer(tower::layer::layer_fn(move |inner| Gate { api: gated.clone(), inner }))
            .add_routes(routes(&api, health.clone())?)
            .serve_with_incoming_shutdown(
                accept::incoming(listener, api.keyring.clone(), limits),
                api.stopping.cancelled(),
            );
        // Revocations and the audit go on while calls drain.
        let deadline = async {
            shutdown.await;
            tracing::info!("stopping");
            api.stopping.cancel();
            tokio::time::sleep(limits.drain()).await;
        };
        tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "serving");
        let outcome = tokio::select! {
            outcome = server => outcome,
            () = api.notifier.run(&api.store) => Ok(()),
            () = health.follow(&api.store) => Ok(()),
            () = telemetry::observe(dir, &api.store, &health) => Ok(()),
            () = api.audit.run() => Ok(()),
            () = sweep::run(&api.store, limits.abandoned()) => Ok(()),
            () = search::keep_up(&api.store) => Ok(()),
            () = api.keyring.maintain(&api.store) => Ok(()),
            () = deadline => Ok(()),
        };
        if tokio::time::timeout(AUDIT_TIMEOUT, api.audit.close()).await.is_err() {
            tracing::warn!("the audit of the last reads and refusals was not stored");
        }
        api.store.close().await;
        outcome.map_err(|error| SetupError::Serve(error.to_string()))
    }
}

fn routes(api: &Api, health: Health) -> Result<Routes, SetupError> {
    macro_rules! accepting {
        ($server:ty) => {
            <$server>::new(api.clone())
                .accept_compressed(CompressionEncoding::Gzip)
                .accept_compressed(CompressionEncoding::Zstd)
        };
    }
    macro_rules! compressed {
        ($server:ty) => {
            accepting!($server)
                .send_compressed(CompressionEncoding::Gzip)
                .send_compressed(CompressionEncoding::Zstd)
        };
    }
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    let failed = |error: tonic_reflection::server::Error| SetupError::Serve(error.to_string());
    Ok(Routes::new(HealthServer::new(health))
        .add_service(reflection().build_v1().map_err(failed)?)
        .add_service(reflection().build_v1alpha().map_err(failed)?)
        .add_service(compressed!(partner_service_server::PartnerServiceServer<Api>))
        .add_service(compressed!(library_service_server::LibraryServiceServer<Api>))
        .add_service(compressed!(order_service_server::OrderServiceServer<Api>))
        .add_service(compressed!(search_service_server::SearchServiceServer<Api>))
        .add_service(compressed!(engineering_service_server::EngineeringServiceServer<Api>))
        .add_service(compressed!(document_service_server::DocumentServiceServer<Api>))
        .add_service(compressed!(audit_service_server::AuditServiceServer<Api>))
        // A stalled watch is charged for its unsent bytes, which compression would understate.
        .add_service(accepting!(feed_service_server::FeedServiceServer<Api>)))
}

impl fmt::Debug for Hub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hub").field("address", &self.address).finish_non_exhaustive()
    }
}
