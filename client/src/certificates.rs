//! Further certificates for a partner, and renewing one's own.

use std::fmt::Display;

use keelhub_model::package::certificates_only;
use keelhub_proto::v1::{
    AddCertificateRequest, Authorities, RenewCertificateRequest, RetireCertificatesRequest,
};
use rcgen::{CertificateParams, KeyPair, PKCS_ECDSA_P256_SHA256};

use crate::{Client, Enrolled, Error, Profile, ProfileError, Result, retry::request_id};

/// Where the key of a new certificate comes from.
#[derive(Debug, Default)]
pub(crate) enum KeySource {
    #[default]
    Fresh,
    Request(String),
    Certificate(String),
}

/// What a [`KeySource`] puts into a request, and the key that stays here. The unused are empty.
#[derive(Default)]
pub(crate) struct Application {
    pub csr: String,
    pub certificate: String,
    pub key: String,
}

impl KeySource {
    pub(crate) fn apply(self) -> Result<Application> {
        match self {
            Self::Fresh => Ok(fresh().map_err(|e| ProfileError::Credentials(e.to_string()))?),
            Self::Request(csr) => Ok(Application { csr, ..Application::default() }),
            // A key that lies in the same file is never sent.
            Self::Certificate(pem) => match certificates_only(&pem) {
                none if none.is_empty() => {
                    Err(Error::Argument("the certificate is not in PEM form".into()))
                }
                certificate => Ok(Application { certificate, ..Application::default() }),
            },
        }
    }
}

fn fresh() -> Result<Application, rcgen::Error> {
    let key = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)?;
    let csr = CertificateParams::default().serialize_request(&key)?.pem()?;
    Ok(Application { csr, key: key.serialize_pem(), certificate: String::new() })
}

/// A further certificate that has not been asked for.
#[derive(Debug)]
#[must_use = "no certificate is added until `send` is awaited"]
pub struct AddCertificateBuilder {
    client: Client,
    request: AddCertificateRequest,
    source: KeySource,
}

impl Client {
    /// Begins to give a partner a further certificate, for the person or system `holder`. For the
    /// operator.
    pub fn add_certificate(
        &self,
        id: impl Display,
        holder: impl Into<String>,
    ) -> AddCertificateBuilder {
        let request = AddCertificateRequest {
            id: id.to_string(),
            holder: holder.into(),
            request_id: request_id(),
            ..AddCertificateRequest::default()
        };
        AddCertificateBuilder { client: self.clone(), request, source: KeySource::Fresh }
    }

    /// Gets a profile with a fresh key, a new certificate and the hub's present authorities.
    ///
    /// The certificate in use stays valid. Once the new profile is stored safely, connect with it
    /// and call [`Self::retire_certificates`].
    pub async fn renew(&self) -> Result<Profile> {
        let Application { csr, key, .. } = KeySource::Fresh.apply()?;
        let request = RenewCertificateRequest { csr, request_id: request_id() };
        let renew = |r| async { self.partner_service().renew_certificate(r).await };
        let response = self.call(request, renew).await?;
        self.profile(response.certificate, key, response.authorities)
    }

    /// Revokes the certificates that the one in use was renewed from, and gives their fingerprints.
    pub async fn retire_certificates(&self) -> Result<Vec<String>> {
        let retire = |r| async move { self.partner_service().retire_certificates(r).await };
        Ok(self.call(RetireCertificatesRequest {}, retire).await?.fingerprints)
    }

    /// A profile for this hub.
    pub(crate) fn profile(
        &self,
        certificate: String,
        key: String,
        authorities: Option<Authorities>,
    ) -> Result<Profile> {
        let authorities = authorities.ok_or_else(|| Error::missing("the authorities"))?;
        Ok(Profile::new(self.address(), "", certificate, key).with_authorities(authorities))
    }
}

impl AddCertificateBuilder {
    /// Certifies the holder's own key, from a PKCS #10 request in PEM form. The profile then has
    /// no key. Without this, a P-256 key is made here; the hub never sees it.
    pub fn csr(self, pem: impl Into<String>) -> Self {
        Self { source: KeySource::Request(pem.into()), ..self }
    }

    /// Registers a certificate from an authority that the hub trusts, in PEM form with any
    /// intermediates after it. The profile then has no key.
    pub fn certificate(self, pem: impl Into<String>) -> Self {
        Self { source: KeySource::Certificate(pem.into()), ..self }
    }

    /// Adds the certificate.
    pub async fn send(self) -> Result<Enrolled> {
        let Application { csr, certificate, key } = self.source.apply()?;
        let (client, request) =
            (&self.client, AddCertificateRequest { csr, certificate, ..self.request });
        let add = |r| async { client.partner_service().add_certificate(r).await };
        let response = client.call(request, add).await?;
        Ok(Enrolled {
            partner: response.partner.ok_or_else(|| Error::missing("the partner"))?,
            profile: client.profile(response.certificate, key, response.authorities)?,
        })
    }
}
