//! Signing statements with the hub's own key, which needs no key of the authority.

use keelhub_model::package::Statement;
use keelhub_proto::v1::Attestation;
use rustls::{
    SignatureScheme, crypto::aws_lc_rs::sign::any_supported_type, pki_types::PrivateKeyDer,
    sign::Signer,
};

use crate::error::{Error, Result};

/// One for each type of key.
const SCHEMES: [SignatureScheme; 4] = [
    SignatureScheme::ECDSA_NISTP256_SHA256,
    SignatureScheme::ECDSA_NISTP384_SHA384,
    SignatureScheme::ED25519,
    SignatureScheme::RSA_PKCS1_SHA256,
];

/// Signs with the key that the hub shows in TLS.
///
/// TLS never signs JSON, so a handshake's signature cannot pass for a statement's, nor the reverse.
pub(crate) struct Attester {
    signer: Box<dyn Signer>,
    certificate: String,
}

impl Attester {
    pub(crate) fn new(key: &PrivateKeyDer<'_>, certificate: String) -> Result<Self, rustls::Error> {
        let signer = any_supported_type(key)?.choose_scheme(&SCHEMES).ok_or_else(|| {
            rustls::Error::General("it must be P-256, P-384, Ed25519 or RSA".to_owned())
        })?;
        Ok(Self { signer, certificate })
    }

    pub(crate) fn attest(&self, statement: &Statement) -> Result<Attestation> {
        let statement = statement.to_json().map_err(|error| Error::Internal(error.to_string()))?;
        let signature =
            self.signer.sign(&statement).map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Attestation { statement, signature, certificate: self.certificate.clone() })
    }
}
