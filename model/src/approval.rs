//! Who has approved the records of a version.

use std::io;

use keelhub_proto::{Kind, v1::ItemApproval};

use crate::{Reader, Snapshot, VersionId};

/// The approvals in `holder` of records of the reader's home version, which is `home`.
///
/// Only its owner writes a library, so that is who approves, whatever the record says.
pub fn list(
    reader: &Reader<'_>,
    home: &VersionId,
    (held_in, holder): (&VersionId, &Snapshot),
) -> io::Result<Vec<ItemApproval>> {
    let prefix = home.reference("");
    let mut approvals = Vec::new();
    for approval in holder.of_kind(Kind::Approval) {
        let approval = approval?;
        let text = |attribute| approval.text(attribute).unwrap_or_default().to_owned();
        let reference = held_in.qualify(&text("item"));
        let Some(key) = reference.strip_prefix(&prefix) else { continue };
        approvals.push(ItemApproval {
            item: Some(reader.item(key)?),
            partner: held_in.library.owner.to_string(),
            held_in: held_in.to_string(),
            status: text("status"),
            date: text("date"),
            approver: text("approver"),
            comment: text("comment"),
        });
    }
    Ok(approvals)
}
