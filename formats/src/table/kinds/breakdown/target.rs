//! How a cell names an element, a design or a product: `[owner/id@label:][KIND:]ID`.

use std::collections::BTreeSet;

use keelhub_model::{RawRecord, Reference, keys};
use keelhub_proto::{Kind, v1::record::Entity};

use super::viewpoint::Viewpoint;
use crate::{
    table::{
        records::{directory::Directory, index::Index},
        schema::reference,
    },
    text::{list, quote},
};

/// The prefixes for items that are not elements.
const ITEMS: [(&str, Kind); 3] = [
    ("product", Kind::Product),
    ("design", Kind::ComponentDesign),
    ("specification", Kind::ComponentSpecification),
];

/// The reference in a cell that has a kind, a version or both. In another library, a bare id names
/// an element of `view`, or a product if `view` is `None`.
pub(super) fn qualified(cell: &str, view: Option<Viewpoint>) -> Result<Option<String>, String> {
    if cell.starts_with("//") {
        return reference::parse(Kind::Product, cell).map(Some);
    }
    let (Some(version), id) = reference::split(cell)? else { return Ok(with_kind(cell)) };
    let plain = || view.map_or_else(|| keys::item(Kind::Product, id), |view| view.table().key(id));
    Ok(Some(version.reference(&with_kind(id).unwrap_or_else(plain))))
}

fn with_kind(cell: &str) -> Option<String> {
    let (word, id) = cell.split_once(':')?;
    let (word, id) = (word.trim().to_lowercase(), id.trim());
    let view = Viewpoint::ALL.iter().find(|view| view.table().name() == word);
    let item = || ITEMS.iter().find(|item| item.0 == word).map(|item| keys::item(item.1, id));
    view.map(|view| view.table().key(id)).or_else(item)
}

/// The key of the element of `view` with this id, if a row defines it.
pub(super) fn defined(directory: &Directory, view: Viewpoint, id: &str) -> Option<String> {
    let key = view.table().key(id);
    directory.with_id(Kind::BreakdownElement, id).any(|entry| entry.key == key).then_some(key)
}

/// The element, design or product that a cell of the element `own` names.
pub(super) fn any(directory: &Directory, own: &str, cell: &str) -> Result<String, String> {
    if let Some(reference) = qualified(cell, None)? {
        return Ok(reference);
    }
    let kinds = [Kind::BreakdownElement, Kind::ComponentDesign, Kind::Product];
    let entries = kinds.into_iter().flat_map(|kind| directory.with_id(kind, cell));
    let found: BTreeSet<_> = entries.map(|entry| &*entry.key).filter(|key| *key != own).collect();
    match found.first() {
        Some(only) if found.len() == 1 => Ok((*only).to_owned()),
        Some(_) => Err(format!(
            "{} could be {}; write the one that you mean",
            quote(cell),
            list(found.iter().map(|key| quote(&of_key(key).unwrap_or_else(|| (*key).to_owned()))))
        )),
        None => Err(format!(
            "no element, design or product in these files has the id {}; correct it, or say where \
             it is, as in physical:ID or owner/id@label:ID",
            quote(cell)
        )),
    }
}

/// The point of view of a breakdown.
pub(super) fn view_of(breakdown: &RawRecord) -> Option<Viewpoint> {
    let Entity::Breakdown(breakdown) = breakdown.decode().entity? else { return None };
    Viewpoint::ALL.iter().copied().find(|view| view.stored() == breakdown.kind())
}

/// The cell that names a reference, if one can. An element of `view` goes by its id alone.
pub(super) fn cell(index: &Index<'_>, reference: &str, view: Option<Viewpoint>) -> Option<String> {
    if let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) {
        let Some(cell) = of_key(key) else { return Some(reference.to_owned()) };
        let product =
            cell.strip_prefix("product:").filter(|id| view.is_none() && !id.contains(':'));
        return Some(format!("{version}:{}", product.unwrap_or(&cell)));
    }
    let record = index.get(reference)?;
    let id = record.text("id")?;
    if record.kind() != Kind::BreakdownElement {
        let (word, _) = ITEMS.iter().find(|item| item.1 == record.kind())?;
        return Some(format!("{word}:{id}"));
    }
    let own = view_of(index.get(record.text("breakdown")?)?)?;
    Some(if Some(own) == view { id.to_owned() } else { format!("{}:{id}", own.table()) })
}

/// `KIND:ID` for a key that a table gave.
fn of_key(key: &str) -> Option<String> {
    let (entity, id) = key.split_once('/')?;
    let id = id.replace("%2F", "/").replace("%23", "#").replace("%25", "%");
    let item = ITEMS.iter().find(|item| item.1.name() == entity);
    let cell = item.map_or_else(|| id.clone(), |(word, _)| format!("{word}:{id}"));
    (with_kind(&cell)? == key).then_some(cell)
}
