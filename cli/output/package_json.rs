//! Packages as `--json` prints them.

use keelhub_formats::package::Manifest;
use keelhub_workflows::package::Verified;
use serde_json::{Value, json};

/// What a package holds.
pub fn manifest(manifest: &Manifest) -> Value {
    let subject = &manifest.subject;
    json!({
        "library": subject.version.library,
        "version": subject.version.version,
        "digest": subject.version.digest,
        "view": subject.view,
        "system": subject.system,
        "records": subject.records,
        "counts": manifest.counts,
        "withheld": manifest.withheld,
        "documents": manifest.documents,
        "missing_documents": manifest.missing_documents,
    })
}

/// What a package holds, and who vouches for it. `ca_from` says where the trusted CA came from.
pub fn verified(verified: &Verified, ca_from: &str) -> Value {
    let mut object = manifest(&verified.manifest);
    object["issued"] = json!(verified.issue.issued);
    object["issued_to"] = json!(verified.issue.issued_to);
    object["ca"] = json!(verified.authority.to_string());
    object["ca_from"] = json!(ca_from);
    object
}
