//! The hub's certificate authority. Keys are P-256, which every gRPC library accepts.

use std::path::Path;

use keelhub_model::{Digest, PartnerId};
use rcgen::{
    BasicConstraints, CertificateParams, CertificateSigningRequestParams, DistinguishedName,
    DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
    PKCS_ECDSA_P256_SHA256, PublicKeyData,
};
use time::{Duration, OffsetDateTime};
use uuid::Uuid;

use crate::{
    SetupError,
    config::{self, CA_CERTIFICATE, CA_KEY},
    error::{Error, Result, refused},
};

const CA_DAYS: u16 = 20 * 365;
const HUB_DAYS: u16 = 5 * 365;
/// A certificate is valid from a little before it is made, for machines whose clocks are behind.
const CLOCK_SKEW: Duration = Duration::hours(1);

/// Signs certificates.
pub(crate) struct Authority(Issuer<'static, KeyPair>);

/// A certificate and its key, in PEM form.
pub(crate) struct Identity {
    pub certificate: String,
    pub key: String,
}

/// A partner's new certificate.
pub(crate) struct Issued {
    pub pem: String,
    pub fingerprint: Digest,
    pub holder: String,
    pub expires_at: i64,
}

pub(crate) fn new_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
}

impl Authority {
    pub(crate) fn generate() -> Result<(Self, Identity), rcgen::Error> {
        let key = new_key()?;
        let mut params = params("Keelhub", &format!("Keelhub CA {}", Uuid::new_v4()), CA_DAYS);
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages.extend([KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign]);
        let identity =
            Identity { certificate: params.self_signed(&key)?.pem(), key: key.serialize_pem() };
        Ok((Self(Issuer::new(params, key)), identity))
    }

    /// The authority of the hub in `dir`, if its key is there. A hub serves without it.
    pub(crate) fn load(dir: &Path) -> Result<Option<Self>, SetupError> {
        let (key_path, path) = (dir.join(CA_KEY), dir.join(CA_CERTIFICATE));
        if !key_path.exists() {
            return Ok(None);
        }
        let key = KeyPair::from_pem(&config::read(&key_path)?)
            .map_err(|error| SetupError::file(key_path, &error))?;
        let issuer = Issuer::from_ca_cert_pem(&config::read(&path)?, key)
            .map_err(|error| SetupError::file(path, &error))?;
        Ok(Some(Self(issuer)))
    }

    /// A new identity for the hub itself, under these host names and addresses.
    pub(crate) fn identify_hub(&self, hosts: Vec<String>) -> Result<Identity, rcgen::Error> {
        let key = new_key()?;
        let mut params = params("Keelhub", "Keelhub hub", HUB_DAYS);
        params.subject_alt_names = CertificateParams::new(hosts)?.subject_alt_names;
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        let certificate = params.signed_by(&key, &self.0)?.pem();
        Ok(Identity { certificate, key: key.serialize_pem() })
    }

    /// Certifies a partner's key. Nothing else is taken from a request, so it can claim nothing.
    pub(crate) fn certify(
        &self,
        key: &impl PublicKeyData,
        partner: &PartnerId,
        holder: &str,
        days: u16,
    ) -> Result<Issued> {
        let mut params = params(partner.as_str(), holder, days);
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
        let certificate =
            params.signed_by(key, &self.0).map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Issued {
            pem: certificate.pem(),
            fingerprint: Digest::of(certificate.der()),
            holder: holder.to_owned(),
            expires_at: params.not_after.unix_timestamp() * 1_000_000,
        })
    }
}

/// The public key of a signing request whose signature holds.
pub(crate) fn requested_key(csr: &str) -> Result<impl PublicKeyData + use<>> {
    let request = CertificateSigningRequestParams::from_pem(csr).map_err(|error| {
        refused!(
            InvalidRequest,
            "the certificate request cannot be used: {error}; make one with `openssl req -new \
             -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=keelhub -keyout my.key`"
        )
    })?;
    Ok(request.public_key)
}

fn params(organization: &str, name: &str, days: u16) -> CertificateParams {
    let now = OffsetDateTime::now_utc();
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::OrganizationName, organization);
    params.distinguished_name.push(DnType::CommonName, name);
    params.serial_number = Some(Uuid::new_v4().as_bytes().to_vec().into());
    params.not_before = now - CLOCK_SKEW;
    params.not_after = now + Duration::days(days.into());
    params.is_ca = IsCa::ExplicitNoCa;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.use_authority_key_identifier_extension = true;
    params
}
