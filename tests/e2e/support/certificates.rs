//! Certificates that the hub did not issue.

use std::fs;

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
};
use sha2::{Digest, Sha256};
use tonic::transport::Identity;

use crate::harness::Hub;

/// A client certificate with its key.
pub struct Issued {
    pub identity: Identity,
    pub fingerprint: String,
}

/// A certificate authority whose key the test holds.
pub struct Authority(Issuer<'static, KeyPair>);

impl Authority {
    /// The hub's own.
    pub fn of(hub: &Hub) -> Self {
        let read = |file: &str| fs::read_to_string(hub.dir().join(file)).unwrap();
        let key = KeyPair::from_pem(&read("ca.key")).unwrap();
        Self(Issuer::from_ca_cert_pem(&read("ca.pem"), key).unwrap())
    }

    /// One that the hub has never heard of.
    pub fn foreign() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        Self(Issuer::new(params, KeyPair::generate().unwrap()))
    }

    /// A certificate in the name of `partner` that runs out at the start of `year`.
    pub fn issue(&self, partner: &str, year: i32) -> Issued {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, partner);
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
        params.not_after = rcgen::date_time_ymd(year, 1, 1);
        let key = KeyPair::generate().unwrap();
        let certificate = params.signed_by(&key, &self.0).unwrap();
        Issued {
            identity: Identity::from_pem(certificate.pem(), key.serialize_pem()),
            fingerprint: hex::encode(Sha256::digest(certificate.der())),
        }
    }
}

/// A signing request for a new key, in PEM form.
pub fn signing_request() -> String {
    let key = KeyPair::generate().unwrap();
    CertificateParams::default().serialize_request(&key).unwrap().pem().unwrap()
}
