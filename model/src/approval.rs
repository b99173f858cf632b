//! Who has approved the records of a version.

use std::io;

use keelhub_proto::{
    Kind,
    v1::{Item, ItemApproval},
};

use crate::{
    QueryError, Reader, Snapshot, VersionId, excerpt, keys, natural_order, reader, schema,
};

/// The one record of `snapshot`, which is `version`, that a verdict on `id` is about: that with this
/// key, else this id. An element also goes by its kind and id, as in `zone:D2`.
pub fn item(snapshot: &Snapshot, version: &VersionId, id: &str) -> Result<Item, QueryError> {
    for key in [id, &keys::item(Kind::BreakdownElement, id)] {
        if let Some(record) = snapshot.get(key)? {
            return Ok(reader::item(&record));
        }
    }
    let mut found = Vec::new();
    for record in snapshot.records() {
        let record = record?;
        let kind = record.kind();
        if record.text("id").or(record.text("identification")) == Some(id)
            && !schema::PROPERTIES.contains(&kind)
            && kind != Kind::IdentifierAssignment
        {
            found.push(reader::item(&record));
        }
    }
    let id = excerpt(id);
    if found.len() > 1 {
        let keys: Vec<_> = found.iter().take(10).map(|item| item.reference.as_str()).collect();
        return Err(QueryError::Unanswerable(format!(
            "{} records of {version} have the id {id:?}; name one by its key, such as {}",
            found.len(),
            keys.join(", ")
        )));
    }
    found
        .pop()
        .ok_or_else(|| QueryError::Unknown(format!("{version} has nothing with the id {id:?}")))
}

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
    approvals.sort_by_cached_key(|it| it.item.as_ref().map(|item| natural_order(&item.id)));
    Ok(approvals)
}
