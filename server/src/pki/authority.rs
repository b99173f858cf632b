//! The hub's certificate authority. The keys it makes are P-256, which every gRPC library accepts.

use std::{path::PathBuf, slice};

use keelhub_model::{Digest, PartnerId};
use keelhub_proto::v1::ErrorCause;
use rcgen::{
    BasicConstraints, CertificateParams, CertificateSigningRequestParams, DistinguishedName,
    DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
    PKCS_ECDSA_P256_SHA256, PublicKeyData,
};
use time::{Duration, OffsetDateTime};
use uuid::Uuid;

use super::{Certificate, tls};
use crate::{
    SetupError, clock, config,
    error::{Error, Result, refused},
    store::partners::NewCertificate,
};

const CA_DAYS: u16 = 20 * 365;
const HUB_DAYS: u16 = 5 * 365;
/// A certificate is valid from a little before it is made, for machines whose clocks are behind.
const CLOCK_SKEW: Duration = Duration::hours(1);

/// A company's authority, for the hub to issue under instead of one of its own.
#[derive(Clone, Debug)]
pub struct CompanyCa {
    /// A PEM file with its certificate, and any above it that partners should trust as well.
    pub certificate: PathBuf,
    /// A PEM file with its key.
    pub key: PathBuf,
}

/// Signs certificates.
pub(crate) struct Authority {
    issuer: Issuer<'static, KeyPair>,
    pub certificate: Certificate,
}

/// A certificate and its key, in PEM form.
pub(crate) struct Identity {
    pub certificate: String,
    pub key: String,
}

pub(crate) fn new_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
}

impl Authority {
    /// A new authority, or a company's, with the PEM texts to store. Its own certificate comes
    /// first.
    pub(crate) fn establish(company: Option<&CompanyCa>) -> Result<(Self, Identity), SetupError> {
        let (authority, mut chain) = match company {
            Some(company) => Self::adopt(company)?,
            None => (Self::generate()?, Vec::new()),
        };
        chain.retain(|certificate| *certificate != authority.certificate);
        let certificate = Certificate::pem([&authority.certificate].into_iter().chain(&chain));
        let key = authority.issuer.key().serialize_pem();
        Ok((authority, Identity { certificate, key }))
    }

    fn generate() -> Result<Self, rcgen::Error> {
        let key = new_key()?;
        let mut params = params("Keelhub", &format!("Keelhub CA {}", Uuid::new_v4()), CA_DAYS);
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages.extend([KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign]);
        let certificate = Certificate::parse(params.self_signed(&key)?.into())
            .ok_or(rcgen::Error::CouldNotParseCertificate)?;
        Ok(Self { issuer: Issuer::new(params, key), certificate })
    }

    fn adopt(company: &CompanyCa) -> Result<(Self, Vec<Certificate>), SetupError> {
        let chain = Certificate::read_all(&company.certificate)?;
        let authority = Self::new(&config::read(&company.key)?, &chain)
            .map_err(|problem| SetupError::file(&company.key, &problem))?;
        let unfit = |problem: &str| SetupError::file(&company.certificate, &problem);
        if !authority.certificate.is_ca {
            return Err(unfit("it is not a CA's certificate; ask for one with CA:TRUE"));
        }
        if authority.certificate.expires_at <= clock::now() {
            return Err(unfit("it has expired; ask for a new one"));
        }
        // rcgen cannot reproduce every subject name exactly, and a chain verifies only if it does.
        // So issue a trial certificate and verify it.
        let params = authority.params("Keelhub", "Trial", 1);
        let trial = params.signed_by(&new_key()?, &authority.issuer)?;
        let trial = Certificate::parse(trial.into());
        tls::check_client(trial.as_slice(), slice::from_ref(&authority.certificate)).map_err(
            |error| {
                unfit(&format!(
                    "what the hub issues under it does not verify ({error}); ask for one in whose \
                 subject no attribute, such as DC or OU, comes twice"
                ))
            },
        )?;
        Ok((authority, chain))
    }

    /// The authority whose certificate, among `certificates`, belongs to `key`.
    pub(super) fn new(key: &str, certificates: &[Certificate]) -> Result<Self, String> {
        let key = KeyPair::from_pem(key).map_err(|_| "it is not an unencrypted key in PEM form")?;
        let certificate = certificates.iter().find(|one| one.public_key == key.public_key_raw());
        let certificate = certificate.ok_or("it is not the key of any of the CA's certificates")?;
        let issuer = Issuer::from_ca_cert_der(&certificate.der, key).map_err(|e| e.to_string())?;
        Ok(Self { issuer, certificate: certificate.clone() })
    }

    /// A new identity for the hub itself, under these host names and addresses.
    pub(crate) fn identify_hub(
        &self,
        hosts: Vec<String>,
        days: Option<u16>,
    ) -> Result<Identity, SetupError> {
        let key = new_key()?;
        let mut params = self.params("Keelhub", "Keelhub hub", days.unwrap_or(HUB_DAYS));
        params.subject_alt_names = CertificateParams::new(hosts)?.subject_alt_names;
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        let certificate = params.signed_by(&key, &self.issuer)?.pem();
        let chain = Certificate::parse_all(&certificate).map_err(SetupError::Tls)?;
        tls::check_hub(&chain, slice::from_ref(&self.certificate)).map_err(|error| {
            SetupError::Tls(format!("the CA cannot vouch for the hub under these names: {error}"))
        })?;
        Ok(Identity { certificate, key: key.serialize_pem() })
    }

    /// Certifies a partner's key. Nothing else is taken from a request, so it can claim nothing.
    pub(crate) fn certify(
        &self,
        key: &impl PublicKeyData,
        partner: &PartnerId,
        holder: &str,
        days: u16,
    ) -> Result<NewCertificate> {
        let mut params = self.params(partner.as_str(), holder, days);
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
        let certificate = params.signed_by(key, &self.issuer);
        let certificate = certificate.map_err(|error| Error::Internal(error.to_string()))?;
        Ok(NewCertificate {
            pem: certificate.pem(),
            fingerprint: Digest::of(certificate.der()),
            holder: holder.to_owned(),
            expires_at: params.not_after.unix_timestamp() * 1_000_000,
            issuer: self.certificate.fingerprint(),
            registered: false,
            replaces: None,
        })
    }

    /// No certificate outlasts its authority.
    fn params(&self, organization: &str, name: &str, days: u16) -> CertificateParams {
        let mut params = params(organization, name, days);
        let end = OffsetDateTime::from_unix_timestamp(self.certificate.expires_at / 1_000_000);
        params.not_after = end.map_or(params.not_after, |end| end.min(params.not_after));
        params
    }
}

/// The public key of a signing request whose signature holds.
pub(crate) fn requested_key(csr: &str) -> Result<impl PublicKeyData + use<>> {
    let request = CertificateSigningRequestParams::from_pem(csr).map_err(|error| {
        refused!(InvalidRequest, "the certificate request cannot be used: {error}")
            .because(ErrorCause::InvalidSigningRequest)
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
