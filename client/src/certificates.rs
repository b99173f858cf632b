//! Where a certificate's key comes from, and renewing one's own certificate.

use keelhub_model::package::certificates_only;
use keelhub_proto::v1::{Authorities, RenewCertificateRequest, RetireCertificatesRequest};
use rcgen::{CertificateParams, KeyPair, PKCS_ECDSA_P256_SHA256};

use crate::{Client, Error, Profile, ProfileError, Result, retry::request_id};

/// Where the key of a new certificate comes from. The hub never sees a private key.
///
/// Only with [`Self::Fresh`] does the new profile hold the key. Otherwise the key's holder adds it,
/// with [`Profile::with_key`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum KeySource {
    /// A P-256 key is made here, and the hub certifies it.
    #[default]
    Fresh,
    /// The hub certifies the holder's own key, from this PKCS #10 request in PEM form.
    Csr(String),
    /// The hub registers this certificate from an authority that it trusts. It is in PEM form,
    /// with any intermediates after it.
    Certificate(String),
}

/// The fields that a [`KeySource`] sets in a request, and the private key, which is never sent.
/// Fields that do not apply are empty.
#[derive(Default)]
pub(crate) struct KeyMaterial {
    pub csr: String,
    pub certificate: String,
    pub key: String,
}

impl KeySource {
    pub(crate) fn into_material(self) -> Result<KeyMaterial> {
        match self {
            Self::Fresh => {
                Ok(generate_key().map_err(|e| ProfileError::Credentials(e.to_string()))?)
            }
            Self::Csr(csr) => Ok(KeyMaterial { csr, ..KeyMaterial::default() }),
            // A key that lies in the same file is never sent.
            Self::Certificate(pem) => match certificates_only(&pem) {
                none if none.is_empty() => {
                    Err(Error::Argument("the certificate is not in PEM form".into()))
                }
                certificate => Ok(KeyMaterial { certificate, ..KeyMaterial::default() }),
            },
        }
    }
}

fn generate_key() -> Result<KeyMaterial, rcgen::Error> {
    let key = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)?;
    let csr = CertificateParams::default().serialize_request(&key)?.pem()?;
    Ok(KeyMaterial { csr, key: key.serialize_pem(), certificate: String::new() })
}

impl Client {
    /// Gets a profile with a fresh key, a new certificate and the hub's present authorities.
    ///
    /// The certificate in use stays valid. Once the new profile is stored safely, connect with it
    /// and call [`Self::retire_certificates`].
    ///
    /// ```no_run
    /// use keelhub_client::{Client, ProfileUpdate};
    ///
    /// # async fn renew() -> keelhub_client::Result<()> {
    /// let mut file = ProfileUpdate::open("profile.toml")?;
    /// let profile = Client::connect(file.profile()).await?.renew().await?;
    /// file.replace(profile)?;
    /// Client::connect(file.profile()).await?.retire_certificates().await?;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn renew(&self) -> Result<Profile> {
        let KeyMaterial { csr, key, .. } = KeySource::Fresh.into_material()?;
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
