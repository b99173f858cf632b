//! Identifies a caller by its certificate's fingerprint. No name in the certificate is trusted.

use keelhub_model::Digest;
use keelhub_proto::v1::ErrorCause;

use crate::{
    audit,
    caller::Caller,
    clock,
    error::{Result, refused},
    store::{Store, partners},
};

/// The holder of this certificate, if it is enrolled, not revoked and not expired.
pub(crate) async fn authenticate(store: &Store, fingerprint: Digest) -> Result<Caller> {
    let certificate = store.certificate(fingerprint).await?;
    if let Some(certificate) = &certificate {
        audit::caller(&certificate.partner, &certificate.holder);
    }
    let (problem, cause) = match certificate {
        None => ("is not enrolled at this hub", ErrorCause::CertificateNotEnrolled),
        Some(certificate) if certificate.revoked_at.is_some() => {
            ("has been revoked", ErrorCause::CertificateRevoked)
        }
        Some(certificate) if certificate.expires_at <= clock::now() => {
            ("has expired", ErrorCause::CertificateExpired)
        }
        Some(partners::Certificate { partner, holder, .. }) => {
            return Ok(Caller { partner: partner.parse()?, holder, fingerprint });
        }
    };
    Err(refused!(
        CertificateRefused,
        "your certificate {problem}; ask the hub's operator for a new profile"
    )
    .because(cause))
}
