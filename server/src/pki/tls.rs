//! The hub's TLS configuration, which requires a client certificate from a trusted CA.

use std::sync::Arc;

use rustls::{
    Error, RootCertStore, ServerConfig,
    client::verify_server_cert_signed_by_trust_anchor,
    crypto::aws_lc_rs::default_provider,
    pki_types::{CertificateDer, PrivateKeyDer, UnixTime},
    server::{ParsedCertificate, WebPkiClientVerifier, danger::ClientCertVerifier},
};
use tokio_rustls::TlsAcceptor;

use super::Certificate;

/// Each acceptor has its own sessions, so none is resumed under authorities that have changed.
pub(crate) fn acceptor(
    verifier: Arc<dyn ClientCertVerifier>,
    chain: &[Certificate],
    key: PrivateKeyDer<'static>,
) -> Result<TlsAcceptor, Error> {
    let mut config = ServerConfig::builder_with_provider(default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(verifier)
        .with_single_cert(encoded(chain), key)?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Arc::new(config).into())
}

pub(crate) fn verifier(authorities: &[Certificate]) -> Result<Arc<dyn ClientCertVerifier>, Error> {
    WebPkiClientVerifier::builder_with_provider(
        roots(authorities)?.into(),
        default_provider().into(),
    )
    // The hints would tell anyone who connects which companies use the hub.
    .clear_root_hint_subjects()
    .build()
    .map_err(|error| Error::General(error.to_string()))
}

/// Verifies a partner's chain as a handshake would.
pub(crate) fn check_client(
    chain: &[Certificate],
    authorities: &[Certificate],
) -> Result<(), Error> {
    let (first, rest) = chain.split_first().ok_or(Error::NoCertificatesPresented)?;
    verifier(authorities)?.verify_client_cert(&first.der, &encoded(rest), UnixTime::now()).map(drop)
}

/// Verifies the hub's chain as a partner would, except for its host names.
pub(crate) fn check_hub(chain: &[Certificate], authorities: &[Certificate]) -> Result<(), Error> {
    let (first, rest) = chain.split_first().ok_or(Error::NoCertificatesPresented)?;
    verify_server_cert_signed_by_trust_anchor(
        &ParsedCertificate::try_from(&first.der)?,
        &roots(authorities)?,
        &encoded(rest),
        UnixTime::now(),
        default_provider().signature_verification_algorithms.all,
    )
}

fn roots(authorities: &[Certificate]) -> Result<RootCertStore, Error> {
    let mut roots = RootCertStore::empty();
    encoded(authorities).into_iter().try_for_each(|authority| roots.add(authority))?;
    Ok(roots)
}

fn encoded(certificates: &[Certificate]) -> Vec<CertificateDer<'static>> {
    certificates.iter().map(|certificate| certificate.der.clone()).collect()
}
