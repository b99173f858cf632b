//! Accepting connections: TLS only, and only from a certificate of the hub's authority.

use std::{convert::Infallible, path::Path, sync::Arc, time::Duration};

use rustls::{
    RootCertStore, ServerConfig,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::WebPkiClientVerifier,
};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
    time::{sleep, timeout},
};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_stream::wrappers::ReceiverStream;

use crate::{
    SetupError,
    config::{CA_CERTIFICATE, HUB_CERTIFICATE, HUB_KEY},
};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long to wait when the system has no descriptor left for a connection.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

type Accepted = Result<TlsStream<TcpStream>, Infallible>;

pub(crate) fn acceptor(dir: &Path) -> Result<TlsAcceptor, SetupError> {
    let unusable = |error: &dyn ToString| SetupError::Tls(error.to_string());
    let provider = Arc::new(aws_lc_rs::default_provider());
    let mut roots = RootCertStore::empty();
    for certificate in certificates(&dir.join(CA_CERTIFICATE))? {
        roots.add(certificate).map_err(|error| unusable(&error))?;
    }
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
        .build()
        .map_err(|error| unusable(&error))?;
    let key_path = dir.join(HUB_KEY);
    let key =
        PrivateKeyDer::from_pem_file(&key_path).map_err(|e| SetupError::file(key_path, &e))?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| unusable(&error))?
        .with_client_cert_verifier(verifier)
        .with_single_cert(certificates(&dir.join(HUB_CERTIFICATE))?, key)
        .map_err(|error| unusable(&error))?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Arc::new(config).into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, SetupError> {
    CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .map_err(|error| SetupError::file(path, &error))
}

/// The connections whose handshakes succeed. Listening ends when the stream is dropped.
pub(crate) fn incoming(listener: TcpListener, acceptor: TlsAcceptor) -> ReceiverStream<Accepted> {
    let (accepted, stream) = mpsc::channel(64);
    tokio::spawn(async move {
        loop {
            let connection = tokio::select! {
                connection = listener.accept() => connection,
                () = accepted.closed() => return,
            };
            match connection {
                Ok((tcp, _)) => {
                    tokio::spawn(handshake(tcp, acceptor.clone(), accepted.clone()));
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    });
    ReceiverStream::new(stream)
}

async fn handshake(tcp: TcpStream, acceptor: TlsAcceptor, accepted: mpsc::Sender<Accepted>) {
    let peer = tcp.peer_addr().ok();
    let handshake = async {
        tcp.set_nodelay(true)?;
        timeout(HANDSHAKE_TIMEOUT, acceptor.accept(tcp)).await?
    };
    match handshake.await {
        Ok(connection) => drop(accepted.send(Ok(connection)).await),
        Err(error) => tracing::debug!(?peer, %error, "refused a connection"),
    }
}
