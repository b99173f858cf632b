//! Signatures by the keys that a hub's authority has certified.

use std::{io, time::Duration};

use jiff::Timestamp;
use keelhub_formats::package::Flaw;
use keelhub_model::Digest;
use rustls::{
    SignatureScheme,
    crypto::aws_lc_rs::sign::any_supported_type,
    pki_types::{
        CertificateDer, PrivateKeyDer, UnixTime,
        pem::{self, PemObject},
    },
};
use webpki::{ALL_VERIFICATION_ALGS, EndEntityCert, KeyUsage};

/// A signature scheme for each type of key.
const SCHEMES: [SignatureScheme; 4] = [
    SignatureScheme::ECDSA_NISTP256_SHA256,
    SignatureScheme::ECDSA_NISTP384_SHA384,
    SignatureScheme::ED25519,
    SignatureScheme::RSA_PKCS1_SHA256,
];
/// The DER of the extended key usage `serverAuth`.
const SERVER_AUTH: &[u8] = &[43, 6, 1, 5, 5, 7, 3, 1];

/// Signs with a private key in PEM form.
pub fn sign(key: &str, message: &[u8]) -> io::Result<Vec<u8>> {
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes()).map_err(io::Error::other)?;
    let signer = any_supported_type(&key).map_err(io::Error::other)?.choose_scheme(&SCHEMES);
    let signer = signer.ok_or_else(|| io::Error::other("the profile's type of key cannot sign"))?;
    signer.sign(message).map_err(io::Error::other)
}

/// Why certificates cannot be read or trusted. A message follows the name of their file.
#[derive(Debug, thiserror::Error)]
pub enum CertificateError {
    /// The text is not PEM.
    #[error(transparent)]
    Pem(#[from] pem::Error),
    /// The text holds no certificate.
    #[error("it holds no certificate in PEM form")]
    Missing,
    /// The certificate cannot be parsed.
    #[error("is damaged")]
    Damaged,
    /// The certificate is not for a server.
    #[error("is not a hub's")]
    NotForHub,
    /// The certificate was not valid at this time.
    #[error("was not valid at {0:.0}, when the package was made")]
    NotValidAt(Timestamp),
    /// None of the trusted CAs issued the certificate. The first of them has this fingerprint.
    #[error("is not from the trusted CA, {0}")]
    UnknownIssuer(Digest),
    /// The certificate failed another check.
    #[error("does not hold ({0})")]
    Invalid(webpki::Error),
}

/// The certificates in a PEM text: at least one.
#[derive(Debug)]
pub struct Certificates {
    first: CertificateDer<'static>,
    rest: Vec<CertificateDer<'static>>,
}

impl Certificates {
    /// Reads them, passing over anything else that the text holds.
    pub fn parse(pem: &[u8]) -> Result<Self, CertificateError> {
        let mut rest = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>()?;
        if rest.is_empty() {
            return Err(CertificateError::Missing);
        }
        Ok(Self { first: rest.remove(0), rest })
    }

    /// The SHA-256 of the first certificate.
    pub fn fingerprint(&self) -> Digest {
        Digest::of(&self.first)
    }

    /// Checks that one of `authorities` had certified the first certificate as a hub's at that time, and
    /// gives that authority's fingerprint.
    pub fn certified(
        &self,
        authorities: &Self,
        time: Timestamp,
    ) -> Result<Digest, CertificateError> {
        // A certificate that names no usage at all must not pass for the hub's.
        let usage = KeyUsage::required(SERVER_AUTH);
        let seconds = u64::try_from(time.as_second()).unwrap_or_default();
        let at = UnixTime::since_unix_epoch(Duration::from_secs(seconds));
        let certificate =
            EndEntityCert::try_from(&self.first).map_err(|_| CertificateError::Damaged)?;
        let mut refusal = webpki::Error::UnknownIssuer;
        for authority in [&authorities.first].into_iter().chain(&authorities.rest) {
            let Ok(anchor) = webpki::anchor_from_trusted_cert(authority) else { continue };
            let (anchors, algorithms) = ([anchor], ALL_VERIFICATION_ALGS);
            match certificate
                .verify_for_usage(algorithms, &anchors, &self.rest, at, usage, None, None)
            {
                Ok(_) => return Ok(Digest::of(authority)),
                Err(webpki::Error::UnknownIssuer) => {}
                Err(error) => refusal = error,
            }
        }
        Err(match refusal {
            webpki::Error::RequiredEkuNotFoundContext(_) => CertificateError::NotForHub,
            webpki::Error::CertExpired { .. } | webpki::Error::CertNotValidYet { .. } => {
                CertificateError::NotValidAt(time)
            }
            webpki::Error::UnknownIssuer => {
                CertificateError::UnknownIssuer(authorities.fingerprint())
            }
            error => CertificateError::Invalid(error),
        })
    }

    /// Checks that the first certificate's key signed `content`, which was read from `file`.
    pub fn signed(&self, file: &str, content: &[u8], signature: &[u8]) -> Result<(), Flaw> {
        let holds = EndEntityCert::try_from(&self.first).is_ok_and(|certificate| {
            let mut algorithms = ALL_VERIFICATION_ALGS.iter();
            algorithms.any(|one| certificate.verify_signature(*one, content, signature).is_ok())
        });
        holds.then_some(()).ok_or_else(|| Flaw::new(file, "or its signature has been changed"))
    }
}

#[cfg(test)]
mod tests {
    use rcgen::{
        BasicConstraints, CertificateParams, CertifiedIssuer, ExtendedKeyUsagePurpose, IsCa,
        KeyPair, date_time_ymd,
    };

    use super::*;

    #[test]
    fn a_certificate_is_judged_at_signing_time_and_must_name_its_usage() {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        let ca = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        let trusted = Certificates::parse(ca.pem().as_bytes()).unwrap();
        let judge = |usages: &[ExtendedKeyUsagePurpose], time: &str| {
            let mut params = CertificateParams::default();
            params.not_after = date_time_ymd(2021, 1, 1);
            params.extended_key_usages = usages.into();
            let pem = params.signed_by(&KeyPair::generate().unwrap(), &ca).unwrap().pem();
            let hub = Certificates::parse(pem.as_bytes()).unwrap();
            hub.certified(&trusted, time.parse().unwrap()).map_err(|e| e.to_string())
        };
        let server = [ExtendedKeyUsagePurpose::ServerAuth];
        assert_eq!(judge(&server, "2020-06-01T00:00Z"), Ok(trusted.fingerprint()));
        assert!(judge(&server, "2021-06-01T00:00Z").unwrap_err().contains("was not valid"));
        assert_eq!(judge(&[], "2020-06-01T00:00Z"), Err("is not a hub's".to_owned()));
    }
}
