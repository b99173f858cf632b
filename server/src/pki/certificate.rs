//! Parses certificates. A caller's identity never comes from here, only from the database.

use std::{net::IpAddr, path::Path};

use base64::{Engine as _, engine::general_purpose::STANDARD};
use keelhub_model::Digest;
use rustls::pki_types::{CertificateDer, pem::PemObject};
use x509_parser::{extensions::GeneralName, parse_x509_certificate};

use crate::{SetupError, config};

const PEM_LINE_BYTES: usize = 48;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Certificate {
    pub der: CertificateDer<'static>,
    pub subject: String,
    /// The host names and addresses that it is for.
    pub hosts: Vec<String>,
    pub public_key: Vec<u8>,
    pub is_ca: bool,
    pub expires_at: i64,
}

impl Certificate {
    /// The certificates in a PEM text. Text that holds none must be blank.
    pub(crate) fn parse_all(pem: &str) -> Result<Vec<Self>, String> {
        let mut certificates = Vec::new();
        for (number, der) in (1..).zip(CertificateDer::pem_slice_iter(pem.as_bytes())) {
            let certificate = der.ok().and_then(Self::parse);
            certificates.push(certificate.ok_or(format!("certificate {number} is damaged"))?);
        }
        if certificates.is_empty() && !pem.trim().is_empty() {
            return Err("it holds no certificate in PEM form".to_owned());
        }
        Ok(certificates)
    }

    /// The certificates in a file.
    pub(crate) fn read_all(path: &Path) -> Result<Vec<Self>, SetupError> {
        Self::parse_all(&config::read(path)?).map_err(|problem| SetupError::file(path, &problem))
    }

    pub(super) fn parse(der: CertificateDer<'static>) -> Option<Self> {
        let (_, parsed) = parse_x509_certificate(&der).ok()?;
        let names = parsed.subject_alternative_name().ok()?;
        let names = names.iter().flat_map(|names| &names.value.general_names);
        Some(Self {
            subject: parsed.subject().to_string(),
            hosts: names.filter_map(host).collect(),
            public_key: parsed.public_key().subject_public_key.data.to_vec(),
            is_ca: parsed.is_ca(),
            expires_at: parsed.validity().not_after.timestamp().saturating_mul(1_000_000),
            der,
        })
    }

    pub(crate) fn fingerprint(&self) -> Digest {
        Digest::of(&self.der)
    }

    /// Certificates as one PEM text.
    pub(crate) fn pem<'a>(certificates: impl IntoIterator<Item = &'a Self>) -> String {
        let mut lines = Vec::new();
        for certificate in certificates {
            lines.push("-----BEGIN CERTIFICATE-----".to_owned());
            lines.extend(certificate.der.chunks(PEM_LINE_BYTES).map(|line| STANDARD.encode(line)));
            lines.push("-----END CERTIFICATE-----".to_owned());
        }
        lines.iter().flat_map(|line| [line, "\n"]).collect()
    }
}

fn host(name: &GeneralName<'_>) -> Option<String> {
    match *name {
        GeneralName::DNSName(name) => Some(name.to_owned()),
        GeneralName::IPAddress(bytes) => (<[u8; 4]>::try_from(bytes).map(IpAddr::from))
            .or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
            .map(|address| address.to_string())
            .ok(),
        _ => None,
    }
}
