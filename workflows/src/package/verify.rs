//! Checking a package without its hub.

use std::io::{Read, Seek};

use keelhub_formats::package::{
    ATTESTATION, ATTESTATION_SIGNATURE, Archive, CA_CERTIFICATE, Flaw, HUB_CERTIFICATE, MANIFEST,
    MANIFEST_SIGNATURE, Manifest, PARTNER_CERTIFICATE,
};
use keelhub_model::{
    Digest,
    package::{Issue, Statement},
};

use super::signature::{CertificateError, Certificates};

/// Why a package does not verify.
#[derive(Debug, thiserror::Error)]
pub enum VerifyError {
    /// A file is missing, damaged or changed.
    #[error(transparent)]
    Flaw(#[from] Flaw),
    /// The hub's certificate cannot be trusted.
    #[error("{}", Flaw::new(HUB_CERTIFICATE, .0))]
    Hub(CertificateError),
}

/// A package whose signatures and files all hold.
#[derive(Debug)]
pub struct Verified {
    /// The hub's signed statement of what it gave out, and to whom.
    pub issue: Issue,
    /// The list of files, signed by the partner that made the package.
    pub manifest: Manifest,
    /// The fingerprint of the authority that certified the hub.
    pub authority: Digest,
}

/// Checks a package against the `trusted` authorities. With none it takes the package's own, which
/// shows that the package is whole but not where it is from.
pub fn verify(
    zip: impl Read + Seek,
    trusted: Option<Certificates>,
) -> Result<Verified, VerifyError> {
    let mut archive = Archive::open(zip)?;
    let (listing, manifest) = archive.read_json::<Manifest>(MANIFEST)?;
    let (statement, Statement::Package(issue)) = archive.read_json(ATTESTATION)?;
    let mut certificates = |name| {
        Certificates::parse(&archive.read(name)?)
            .map_err(|error| Flaw::new(name, format_args!("cannot be read ({error})")))
    };
    let (hub, partner) = (certificates(HUB_CERTIFICATE)?, certificates(PARTNER_CERTIFICATE)?);
    let trusted = trusted.map_or_else(|| certificates(CA_CERTIFICATE), Ok)?;

    hub.signed(ATTESTATION, &statement, &archive.read(ATTESTATION_SIGNATURE)?)?;
    let authority = hub.certified(&trusted, issue.issued).map_err(VerifyError::Hub)?;
    // The hub vouches for the partner's certificate, which may be from a CA that only it trusts.
    if partner.fingerprint().to_string() != issue.issued_to.certificate {
        return Err(
            Flaw::new(PARTNER_CERTIFICATE, "is not the one that the hub gave it out to").into()
        );
    }
    partner.signed(MANIFEST, &listing, &archive.read(MANIFEST_SIGNATURE)?)?;
    archive.check(&manifest, &issue)?;
    Ok(Verified { issue, manifest, authority })
}
