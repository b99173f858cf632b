//! The zip of a package: its records and documents, a report and a workbook, and two signatures.
//!
//! A [`Writer`] makes one and an [`Archive`] reads it back. Neither signs nor trusts anything.

mod archive;
mod contents;
mod names;
mod report;
mod tables;
mod writer;

use std::collections::{BTreeMap, BTreeSet};

use keelhub_model::package::Subject;
use serde::{Deserialize, Serialize};

pub use self::{
    archive::{Archive, Flaw},
    contents::{Contents, Document},
    writer::{Entry, Writer},
};
use crate::Format;

/// The list of files.
pub const MANIFEST: &str = "manifest.json";
/// The records, one a line.
pub const RECORDS: &str = "records.jsonl";
/// The page for people.
const REPORT: &str = "report.html";
/// The report's tables as a workbook.
pub const TABLES: &str = "tables.xlsx";
/// The folder of the documents' content.
const DOCUMENTS: &str = "documents/";
/// The hub's statement.
pub const ATTESTATION: &str = "signatures/attestation.json";
/// The hub's signature over [`ATTESTATION`].
pub const ATTESTATION_SIGNATURE: &str = "signatures/attestation.sig";
/// The partner's signature over [`MANIFEST`].
pub const MANIFEST_SIGNATURE: &str = "signatures/manifest.sig";
/// The hub's certificate.
pub const HUB_CERTIFICATE: &str = "signatures/hub.pem";
/// The certificate of the partner that made the package.
pub const PARTNER_CERTIFICATE: &str = "signatures/partner.pem";
/// The certificate of the authority that issued both.
pub const CA_CERTIFICATE: &str = "signatures/ca.pem";

/// The files that may hold the records as STEP.
const STEP_FILES: [(Format, &str); 3] =
    [(Format::Part21, "records.stp"), (Format::Part28, "records.xml"), (Format::Ap239, "plcs.stp")];

const FORMAT_VERSION: u32 = 1;

/// The content of `manifest.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The layout of the zip and of this manifest.
    pub format_version: u32,
    /// The version that the package is a view of.
    #[serde(flatten)]
    pub subject: Subject,
    /// The records, counted by entity.
    pub counts: BTreeMap<String, u64>,
    /// References that could not be followed.
    pub withheld: BTreeSet<String>,
    /// The file that holds each document's content, by the document's key.
    pub documents: BTreeMap<String, String>,
    /// The keys of the documents whose content is not in the package.
    pub missing_documents: BTreeSet<String>,
    /// Every file of the zip by name, but for this one and its signature.
    pub files: BTreeMap<String, FileEntry>,
}

/// The size and the hash that a file of the zip must have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileEntry {
    /// Its length in bytes.
    pub size: u64,
    /// Its SHA-256 in lowercase hexadecimal.
    pub sha256: String,
}
