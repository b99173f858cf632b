//! The record of who did what.
//!
//! The gate opens a [`Call`] for every request, so none goes unrecorded. The store files a call's
//! write in the transaction that makes it, and notes each version whose records it hands out. Reads
//! and refusals wait in the [`Buffer`] for a moment, and cost the call no statement.
//!
//! The functions here add particulars to the call that is running, if there is one.

mod buffer;
mod call;

use std::fmt::Display;

use keelhub_model::{Label, PartnerId, VersionId, excerpt};
use keelhub_proto::v1::{Access, AuditEntry, ErrorReason};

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

/// The certificate is in this partner's name, whether or not it is still good.
pub(crate) fn caller(partner: &str, holder: &str) {
    note(|notes| (notes.entry.partner, notes.entry.holder) = (partner.into(), holder.into()));
}

/// The call is about this library, order or partner, which need not exist.
pub(crate) fn about(subject: &impl Display, label: Option<&Label>) {
    note(|notes| {
        notes.entry.subject = excerpt(&subject.to_string());
        notes.entry.label = label.map(Label::to_string).unwrap_or_default();
        notes.owner = None;
    });
}

/// What the call is about is this partner's, which is told if the call reads it.
pub(crate) fn owned_by(partner: &str) {
    note(|notes| notes.owner = Some(partner.to_owned()));
}

/// Particulars for people, which are kept only if the call succeeds.
pub(crate) fn detail(text: &str) {
    note(|notes| notes.entry.detail = excerpt(text));
}

/// The call gives this much access.
pub(crate) fn access(access: Access) {
    note(|notes| notes.entry.set_access(access));
}

/// Records that the call opened `version` with this `access`, which the partner `reader` has.
pub(crate) fn read(version: &VersionId, reader: &PartnerId, access: Access) {
    note(|notes| {
        let highest = notes.reads.entry((version.clone(), reader.clone())).or_default();
        *highest = access.max(*highest);
    });
}

/// The call's write changes nothing, so it is recorded as a read.
pub(crate) fn unchanged() {
    note(|notes| notes.outcome = Outcome::Answered);
}

/// The call is refused, though it may be told so in a response.
pub(crate) fn refused(reason: ErrorReason) {
    note(|notes| notes.outcome = Outcome::Refused(reason));
}
