//! TLS to a PostgreSQL server that trusts the operator's root certificates, and no others.

use std::{fs, io, sync::Arc};

use rustls::{
    ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{
        WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature,
    },
    pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};
use sqlx::postgres::PgConnectOptions;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use tokio_rustls::{TlsConnector, client::TlsStream};

/// PostgreSQL's `SSLRequest` message: its length, and its code.
const SSL_REQUEST: [[u8; 4]; 2] = [8_u32.to_be_bytes(), 80_877_103_u32.to_be_bytes()];

pub(super) enum Roots {
    /// The authorities that the operating system trusts.
    System,
    /// A PEM file's path, or its text.
    Pem(String),
}

/// The settings of a connection whose server is verified.
pub(super) struct Verification {
    pub roots: Roots,
    /// Whether the server's certificate must also be for its host name.
    pub checks_name: bool,
    /// The IP address to connect to, in place of the host name's.
    pub address: Option<String>,
    /// The client certificate and its key, each as a PEM file's path or its text.
    pub certificate: Option<String>,
    pub key: Option<String>,
}

/// A PostgreSQL server, and how to reach it.
pub(super) struct Server {
    address: (String, u16),
    name: ServerName<'static>,
    connector: TlsConnector,
}

impl Server {
    pub(super) fn new(options: &PgConnectOptions, settings: Verification) -> Result<Self, String> {
        let host = options.get_host().trim_matches(['[', ']']).to_owned();
        let name =
            ServerName::try_from(host.clone()).map_err(|error| format!("{host}: {error}"))?;
        let trusted = match &settings.roots {
            Roots::System => rustls_native_certs::load_native_certs().certs,
            Roots::Pem(source) => certificates("sslrootcert", source)?,
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let provider = aws_lc_rs::default_provider();
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Verifier { roots, trusted, checks_name: settings.checks_name, algorithms };
        let config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (settings.certificate, settings.key) {
            (None, None) => config.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                let key = PrivateKeyDer::from_pem_slice(&pem("sslkey", &key)?);
                let key = key.map_err(|error| format!("sslkey: {error}"))?;
                let config =
                    config.with_client_auth_cert(certificates("sslcert", &certificate)?, key);
                config.map_err(|error| format!("sslcert: {error}"))?
            }
            _ => return Err("sslcert and sslkey go together".to_owned()),
        };
        let address = (settings.address.unwrap_or(host), options.get_port());
        Ok(Self { address, name, connector: Arc::new(config).into() })
    }

    /// A verified connection, on which the client's startup message comes next.
    pub(super) async fn connect(&self) -> io::Result<TlsStream<TcpStream>> {
        let mut socket = TcpStream::connect(&self.address).await?;
        socket.set_nodelay(true)?;
        socket.write_all(SSL_REQUEST.as_flattened()).await?;
        if socket.read_u8().await? != b'S' {
            return Err(io::Error::other("the server does not support TLS"));
        }
        self.connector.connect(self.name.clone(), socket).await
    }
}

fn pem(setting: &str, source: &str) -> Result<Vec<u8>, String> {
    if source.trim_start().starts_with("-----BEGIN") {
        return Ok(source.into());
    }
    fs::read(source).map_err(|error| format!("{setting} {source}: {error}"))
}

fn certificates(setting: &str, source: &str) -> Result<Vec<CertificateDer<'static>>, String> {
    let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem(setting, source)?).collect();
    (all.ok().filter(|all| !all.is_empty()))
        .ok_or_else(|| format!("{setting} holds no certificates in PEM form"))
}

#[derive(Debug)]
struct Verifier {
    roots: RootCertStore,
    /// The same roots, as certificates.
    trusted: Vec<CertificateDer<'static>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    /// A self-signed server may be its own root. Such a certificate usually calls itself an
    /// authority, which the check of a chain would refuse.
    fn is_valid_root(&self, certificate: &CertificateDer<'_>) -> bool {
        self.trusted.contains(certificate)
            && x509_parser::parse_x509_certificate(certificate)
                .is_ok_and(|(_, parsed)| parsed.validity().is_valid())
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let (parsed, algorithms) = (ParsedCertificate::try_from(certificate)?, self.algorithms.all);
        if !self.is_valid_root(certificate) {
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.roots,
                chain,
                now,
                algorithms,
            )?;
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
