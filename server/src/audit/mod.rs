//! The audit log.
//!
//! The gate opens a [`Call`] for every request, so none goes unrecorded. The store adds a write's
//! entry in the write's own transaction, and notes each version whose records it hands out. Entries
//! for reads and refusals wait in the [`Buffer`], so they cost the call no statement.
//!
//! The functions here add facts to the running call, if there is one.

mod buffer;
mod call;

use std::fmt::Display;

use keelhub_model::{Label, LibraryName, PartnerId, VersionId, excerpt};
use keelhub_proto::v1::{Access, AuditEntry, AuditKind, ErrorReason};

use self::call::{Outcome, note};
pub(crate) use self::{
    buffer::Buffer,
    call::{Call, within, within_blocking},
};

/// An entry as one partner sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ViewerEntry {
    pub viewer: String,
    pub entry: AuditEntry,
}

/// Records the partner and the holder of the certificate, even if it is revoked or expired.
pub(crate) fn caller(partner: &str, holder: &str) {
    note(|notes| (notes.entry.partner, notes.entry.holder) = (partner.into(), holder.into()));
}

/// Records the library, order or partner that the call names, which need not exist.
pub(crate) fn about(subject: &impl Display, label: Option<&Label>) {
    note(|notes| {
        notes.entry.subject = excerpt(&subject.to_string());
        notes.entry.label = label.map(Label::to_string).unwrap_or_default();
        notes.owner = None;
    });
}

/// Records the partner that owns the subject of the call. It sees a read in its own audit log.
pub(crate) fn owned_by(partner: &str) {
    note(|notes| notes.owner = Some(partner.to_owned()));
}

/// Records a description for people, which is kept only if the call succeeds.
pub(crate) fn detail(text: &str) {
    note(|notes| notes.entry.detail = excerpt(text));
}

/// Records the access that the call grants.
pub(crate) fn access(access: Access) {
    note(|notes| notes.entry.set_access(access));
}

/// Records a grant that the call makes beside its main write.
pub(crate) fn extra_grant(library: &LibraryName, detail: &str, access: Access) {
    note(|notes| {
        notes.extra_grant = Some(AuditEntry {
            kind: AuditKind::Grant.into(),
            subject: library.to_string(),
            label: String::new(),
            detail: detail.to_owned(),
            access: access.into(),
            ..notes.entry.clone()
        });
    });
}

/// Records that the call opened `version` with this `access`, which the partner `reader` has.
pub(crate) fn read(version: &VersionId, reader: &PartnerId, access: Access) {
    note(|notes| {
        let highest = notes.reads.entry((version.clone(), reader.clone())).or_default();
        *highest = access.max(*highest);
    });
}

/// Records the call as a read, since its write changed nothing.
pub(crate) fn unchanged() {
    note(|notes| notes.outcome = Outcome::Answered);
}

/// Records a refusal that the caller gets in a response, rather than as an error.
pub(crate) fn refused(reason: ErrorReason) {
    note(|notes| notes.outcome = Outcome::Refused(reason));
}
