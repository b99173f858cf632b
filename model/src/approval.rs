//! Approvals of the records of a version: how they are stored, and listing them.

use std::io;

use keelhub_proto::{
    Kind,
    extension::Approval,
    v1::{Item, ItemApproval, Record},
};

use crate::{
    Digest, PartnerId, QueryError, Reader, Snapshot, VersionId, budget::Budget, excerpt, keys,
    parse_date, reader, schema, text::compare_naturally,
};

/// The length of the longest library id.
const MAX_LIBRARY_BYTES: usize = 63;
/// How many of the records that share an id are named in the error.
const SHOWN_KEYS: usize = 10;

/// Says what is wrong with a verdict's status or date, if anything is.
pub fn check(status: &str, date: Option<&str>) -> Result<(), String> {
    match date.filter(|date| parse_date(date).is_none()) {
        Some(date) => Err(format!("{:?} is not a date; write it as 2027-03-01", excerpt(date))),
        None if status.trim().is_empty() => {
            Err("the status is empty; give one such as approved or rejected".to_owned())
        }
        None => Ok(()),
    }
}

/// The id of the library in which a partner keeps its verdicts on the records of `owner`.
///
/// There is one for each owner, so that no owner sees the verdicts on another's work.
pub fn library(owner: &PartnerId) -> String {
    let whole = format!("approvals-{owner}");
    if whole.len() <= MAX_LIBRARY_BYTES {
        whole
    } else {
        format!("{whole:.46}.{:.16}", hash(owner.as_str()))
    }
}

/// The record that stores a verdict. Its key depends on the item alone, so a later verdict replaces
/// an earlier one. A verdict on a commercial record is commercial.
pub fn record(verdict: Approval, is_item_commercial: bool) -> Record {
    let key = keys::item(Kind::Approval, &format!("{:.32}", hash(&verdict.item)));
    Record::new(key, verdict).with_commercial(is_item_commercial)
}

fn hash(text: &str) -> String {
    Digest::of(text.as_bytes()).to_string()
}

/// The record that a verdict on `id` is about, in the `snapshot` of `version`: the record with this
/// key, else the only one with this id.
///
/// An element also goes by its kind and id, as in `zone:D2`.
pub fn item(snapshot: &Snapshot, version: &VersionId, id: &str) -> Result<Item, QueryError> {
    for key in [id, &keys::item(Kind::BreakdownElement, id)] {
        if let Some(record) = snapshot.get(key)? {
            return Ok(reader::item(&record));
        }
    }
    let (mut found, mut count) = (Vec::new(), 0_u64);
    for record in snapshot.records() {
        let record = record?;
        let kind = record.kind();
        if record.text("id").or(record.text("identification")) == Some(id)
            && !schema::PROPERTIES.contains(&kind)
            && kind != Kind::IdentifierAssignment
        {
            count += 1;
            found.extend((found.len() < SHOWN_KEYS).then(|| reader::item(&record)));
        }
    }
    let id = excerpt(id);
    if count > 1 {
        let keys: Vec<_> = found.iter().map(|item| item.reference.as_str()).collect();
        return Err(QueryError::Unanswerable(format!(
            "{count} records of {version} have the id {id:?}; name one by its key, such as {}",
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
    budget: &Budget,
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
        approvals.push(budget.keep(ItemApproval {
            item: Some(reader.item(key)?),
            partner: held_in.library.owner.to_string(),
            held_in: held_in.to_string(),
            status: text("status"),
            date: text("date"),
            approver: text("approver"),
            comment: text("comment"),
        })?);
    }
    approvals.sort_by(|a, b| compare_naturally(item_id(a), item_id(b)));
    Ok(approvals)
}

fn item_id(approval: &ItemApproval) -> &str {
    approval.item.as_ref().map_or("", |item| &item.id)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LibraryId;

    #[test]
    fn owners_with_the_longest_ids_each_have_a_library() {
        let [a, b] = ["a", "b"].map(|end| library(&format!("{end:x>63}").parse().unwrap()));
        assert!(a != b && a.parse::<LibraryId>().is_ok(), "{a}");
    }
}
