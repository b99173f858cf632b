//! The certificates and keys in a hub's folder, as they stood at one moment.

use std::{
    fs, io,
    path::{Path, PathBuf},
    slice,
};

use keelhub_proto::v1::Authorities;
use rustls::pki_types::{PrivateKeyDer, pem::PemObject};
use tokio_rustls::TlsAcceptor;

use super::{Authority, Certificate, RETIRED_CA, TRUSTED, attester::Attester, tls};
use crate::{
    SetupError,
    config::{CA_CERTIFICATE, CA_KEY, HUB_CERTIFICATE, HUB_KEY},
    error::{Result, refused},
    store::partners::NewCertificate,
};

/// The contents of the files at one moment. Comparing two values shows whether any file changed.
#[derive(Clone, PartialEq)]
pub(super) struct Files {
    hub: File,
    hub_key: File,
    ca: File,
    ca_key: File,
    trusted: File,
    retired: File,
}

#[derive(Clone, PartialEq)]
struct File {
    path: PathBuf,
    text: Result<String, io::ErrorKind>,
}

impl Files {
    pub(super) fn read(dir: &Path) -> Self {
        let read = |name| {
            let path = dir.join(name);
            File { text: fs::read_to_string(&path).map_err(|error| error.kind()), path }
        };
        Self {
            hub: read(HUB_CERTIFICATE),
            hub_key: read(HUB_KEY),
            ca: read(CA_CERTIFICATE),
            ca_key: read(CA_KEY),
            trusted: read(TRUSTED),
            retired: read(RETIRED_CA),
        }
    }
}

impl File {
    fn fault(&self, problem: &dyn ToString) -> SetupError {
        SetupError::file(&self.path, problem)
    }

    fn if_present(&self) -> Option<&Self> {
        Some(self).filter(|file| file.text != Err(io::ErrorKind::NotFound))
    }

    fn text(&self) -> Result<&str, SetupError> {
        self.text.as_deref().map_err(|kind| self.fault(&format!("it cannot be read: {kind}")))
    }

    fn certificates(&self) -> Result<Vec<Certificate>, SetupError> {
        Certificate::parse_all(self.text()?).map_err(|problem| self.fault(&problem))
    }

    fn any_certificates(&self) -> Result<Vec<Certificate>, SetupError> {
        self.if_present().map_or(Ok(Vec::new()), Self::certificates)
    }
}

/// Files that were found to fit together, ready for use.
pub(crate) struct Keys {
    pub acceptor: TlsAcceptor,
    pub attester: Attester,
    pub hub: Certificate,
    /// The hub's CAs, as they go into a profile. Partners' own CAs are left out, since they could
    /// impersonate the hub.
    pub authorities: Authorities,
    /// The authorities whose client certificates get through a handshake.
    pub trusted: Vec<Certificate>,
    authority: Option<Authority>,
}

impl Keys {
    pub(super) fn new(files: &Files) -> Result<Self, SetupError> {
        let (chain, ca) = (files.hub.certificates()?, files.ca.certificates()?);
        let hub = chain.first().cloned().ok_or_else(|| files.hub.fault(&"it is empty"))?;
        tls::check_hub(&chain, &ca).map_err(|error| {
            files.hub.fault(&format!(
                "partners would refuse it ({error}); run `keelhub certificate reissue`, or add \
                 its CA to {CA_CERTIFICATE}"
            ))
        })?;
        let key = PrivateKeyDer::from_pem_slice(files.hub_key.text()?.as_bytes())
            .map_err(|_| files.hub_key.fault(&"it is not an unencrypted key in PEM form"))?;
        let authority = files
            .ca_key
            .if_present()
            .map(|file| Authority::new(file.text()?, &ca).map_err(|problem| file.fault(&problem)));
        let authorities = Authorities {
            ca: Certificate::pem(&ca),
            retired_ca: Certificate::pem(&files.retired.any_certificates()?),
        };
        let trusted = [ca, files.trusted.any_certificates()?].concat();
        let verifier = tls::verifier(&trusted).map_err(|error| files.trusted.fault(&error))?;
        let unfit = |error| {
            files.hub_key.fault(&format!("it does not serve for {HUB_CERTIFICATE}: {error}"))
        };
        Ok(Self {
            attester: Attester::new(&key, Certificate::pem(&chain)).map_err(unfit)?,
            acceptor: tls::acceptor(verifier, &chain, key).map_err(unfit)?,
            authority: authority.transpose()?,
            hub,
            authorities,
            trusted,
        })
    }

    pub(crate) fn authority(&self) -> Result<&Authority> {
        self.authority.as_ref().ok_or_else(|| {
            refused!(
                NotPossible,
                "this hub process has no ca.key, so it issues no certificates; call one that has"
            )
        })
    }

    /// Validates a certificate from another CA as a handshake would, for enrolment.
    pub(crate) fn register(&self, pem: &str, holder: &str) -> Result<NewCertificate> {
        let unusable =
            |problem: &str| refused!(InvalidRequest, "the certificate cannot be used: {problem}");
        let chain = Certificate::parse_all(pem).map_err(|problem| unusable(&problem))?;
        let certificate = chain.first().ok_or_else(|| unusable("it is empty"))?;
        let mut problem = format!(
            "no CA that the hub trusts issued it; add its CA to {TRUSTED} in the hub's folder, and \
             put any intermediate certificates after it"
        );
        for authority in &self.trusted {
            match tls::check_client(&chain, slice::from_ref(authority)) {
                Ok(()) => {
                    return Ok(NewCertificate {
                        pem: Certificate::pem(&chain),
                        fingerprint: certificate.fingerprint(),
                        holder: holder.to_owned(),
                        expires_at: certificate.expires_at,
                        issuer: authority.fingerprint(),
                        registered: true,
                        replaces: None,
                    });
                }
                Err(rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer)) => {
                }
                Err(error) => problem = format!("{error}; ask its CA for a client certificate"),
            }
        }
        Err(unusable(&problem))
    }
}
