//! The objects that `--json` prints. Scripts rely on these fields: add, but never rename.

use std::collections::BTreeMap;

use anyhow::Result;
use keelhub_model::{RawRecord, Snapshot};
use keelhub_proto::v1::{Change, FileInfo, Grant, Partner, Record, Version, grant::Grantee};
use keelhub_workflows::text;
use serde_json::{Value, json};

/// The fields of two objects as one.
pub fn join(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}

/// A text, or null if it is empty.
pub fn given(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

/// RFC 3339, or null.
pub fn time(time: Option<prost_types::Timestamp>) -> Value {
    json!(text::timestamp(time))
}

/// A version at the hub.
pub fn version(version: &Version) -> Value {
    json!({
        "library": version.library,
        "version": version.label,
        "digest": version.digest,
        "records": version.record_count,
        "counts": version.counts,
        "sequence": version.sequence,
        "message": version.message,
        "published": time(version.publish_time),
        "publisher": version.publisher,
        "access": text::access(version.access()),
        "technical_digest": version.technical_digest,
        "withdrawn": version.withdrawn,
    })
}

/// Records that were checked offline.
pub fn snapshot(snapshot: &Snapshot, unchecked: u64) -> Value {
    let counts: BTreeMap<_, _> = snapshot.counts().iter().map(|(k, n)| (k.name(), *n)).collect();
    json!({
        "records": snapshot.record_count(),
        "digest": snapshot.digest().to_string(),
        "counts": counts,
        "unchecked": unchecked,
    })
}

/// A record, as in a JSON Lines file.
pub fn record(record: &RawRecord) -> Value {
    json!(record)
}

/// What happened to one key.
pub fn change(change: &Change) -> Result<Value> {
    let (name, either) = match (&change.before, &change.after) {
        (None, after) => ("added", after.as_ref()),
        (before, None) => ("removed", before.as_ref()),
        (_, after) => ("changed", after.as_ref()),
    };
    let side =
        |side: Option<&Record>| side.map(|r| RawRecord::new(r).map(|r| record(&r))).transpose();
    Ok(json!({
        "change": name,
        "key": either.map(|record| &record.key),
        "entity": either.and_then(Record::kind).map(keelhub_proto::Kind::name),
        "before": side(change.before.as_ref())?,
        "after": side(change.after.as_ref())?,
    }))
}

/// A grant. Its `version` is null for every version, and its `partner` for all partners.
pub fn grant(grant: &Grant) -> Value {
    let partner = match &grant.grantee {
        Some(Grantee::Partner(id)) => Some(id),
        _ => None,
    };
    json!({
        "library": grant.library,
        "version": Some(&grant.label).filter(|label| !label.is_empty()),
        "partner": partner,
        "all": partner.is_none(),
        "access": text::access(grant.access()),
    })
}

/// A partner with its certificates.
pub fn partner(partner: &Partner) -> Value {
    let certificates = partner.certificates.iter().map(|certificate| {
        json!({
            "fingerprint": certificate.fingerprint,
            "holder": certificate.holder,
            "issued": time(certificate.create_time),
            "expires": time(certificate.expire_time),
            "revoked": time(certificate.revoke_time),
            "issuer": certificate.issuer,
            "registered": certificate.registered,
            "replaces": given(&certificate.replaces),
        })
    });
    json!({
        "id": partner.id,
        "name": partner.name,
        "roles": text::roles(partner),
        "enrolled": time(partner.create_time),
        "certificates": certificates.collect::<Value>(),
    })
}

/// The file of a document or an attachment.
pub fn file(FileInfo { file_name, media_type, size, sha256 }: &FileInfo) -> Value {
    json!({"file_name": file_name, "media_type": media_type, "size": size, "sha256": sha256})
}
