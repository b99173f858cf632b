//! What a hub says, over its signature, about a package that it gave out.

use std::collections::BTreeSet;

use jiff::Timestamp;
use keelhub_proto::{Kind, v1::Version};
use serde::{Deserialize, Serialize};

use crate::{Digest, Digester, RawRecord};

/// The name of the view that holds the specification.
pub const AS_SPECIFIED: &str = "as-specified";
/// The name of the view that holds the design too.
pub const AS_DESIGNED: &str = "as-designed";

/// The signed part of an attestation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type")]
pub enum Statement {
    /// The hub gave out a package.
    #[serde(rename = "keelhub.package.v1")]
    Package(Issue),
}

impl Statement {
    /// The bytes that are signed.
    pub fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec_pretty(self)
    }
}

/// Which records went to whom, and when.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Issue {
    /// What the package is a view of.
    #[serde(flatten)]
    pub subject: Subject,
    /// The digest of its records.
    pub records_digest: String,
    /// The SHA-256 of the content that its documents name.
    pub documents: BTreeSet<String>,
    /// Who took it.
    pub issued_to: Recipient,
    /// When, by the hub's clock.
    pub issued: Timestamp,
}

/// What a package is a view of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    /// [`AS_SPECIFIED`] or [`AS_DESIGNED`].
    pub view: String,
    /// The one system that was asked for, if any.
    pub system: Option<String>,
    /// The version.
    #[serde(flatten)]
    pub version: Source,
    /// The other versions from which records were carried along.
    pub sources: BTreeSet<Source>,
    /// How many records the package holds.
    pub records: u64,
}

/// A version that a package draws on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// `owner/id`.
    pub library: String,
    /// The version's label.
    pub version: String,
    /// The technical digest of the whole version.
    pub digest: String,
    /// When it was published.
    pub published: Option<Timestamp>,
    /// What the publisher said about it.
    pub message: String,
}

impl From<&Version> for Source {
    fn from(version: &Version) -> Self {
        let time = version.publish_time;
        Self {
            library: version.library.clone(),
            version: version.label.clone(),
            digest: version.digest.clone(),
            published: time.and_then(|time| Timestamp::new(time.seconds, time.nanos).ok()),
            message: version.message.clone(),
        }
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{}", self.library, self.version)
    }
}

/// The caller that took a package.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipient {
    /// The partner's id.
    pub partner: String,
    /// Who holds the certificate.
    pub holder: String,
    /// The SHA-256 of that certificate in DER form.
    pub certificate: String,
}

/// The digest of a package's records, which are in key order: that of a version with only those.
pub fn records_digest(records: &[RawRecord]) -> Digest {
    let mut digester = Digester::default();
    for record in records {
        digester.push(record, false);
    }
    digester.finish()
}

/// The hashes of the content that the documents among these records name.
pub fn document_hashes(records: &[RawRecord]) -> BTreeSet<String> {
    let documents = records.iter().filter(|record| record.kind() == Kind::Document);
    documents.filter_map(|document| document.text("sha256")).map(str::to_owned).collect()
}

/// Only the certificates of a PEM text, so that a key kept beside them is never passed on.
pub fn certificates_only(pem: &str) -> String {
    const BEGIN: &str = "-----BEGIN CERTIFICATE-----";
    const END: &str = "-----END CERTIFICATE-----";
    let bodies = pem.split(BEGIN).skip(1).filter_map(|rest| rest.split_once(END));
    bodies.flat_map(|(body, _)| [BEGIN, body, END, "\n"]).collect()
}
