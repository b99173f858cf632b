//! Steps that the readers of all BMEcat elements share.

use crate::{
    Error,
    catalog::CatalogImport,
    text::is_among,
    xml::{Element, Reader},
};

pub(super) fn is_deletion(element: &Element, catalog: &mut CatalogImport) -> bool {
    let is_deletion = element.attribute("mode").eq_ignore_ascii_case("delete");
    if is_deletion && catalog.file.update.is_none() {
        catalog.refuse(
            element.line,
            "a new catalog cannot delete; leave this out, or use T_UPDATE_PRODUCTS",
        );
    }
    is_deletion
}

/// Reads the rest of an element, and renames it and its descendants as BMEcat 2005 does.
pub(super) fn complete(reader: &mut Reader, element: Element) -> Result<Element, Error> {
    let mut element = reader.complete(element)?;
    let mut unvisited = vec![&mut element];
    while let Some(next) = unvisited.pop() {
        modernise(next);
        unvisited.extend(&mut next.children);
    }
    Ok(element)
}

pub(super) fn modernise(element: &mut Element) {
    if let Some(rest) = element.name.strip_prefix("ARTICLE") {
        element.name = format!("PRODUCT{rest}");
    } else if let Some(start) = element.name.strip_suffix("_AID") {
        element.name = format!("{start}_PID");
    } else if element.name == "ART_ID" {
        "PROD_ID".clone_into(&mut element.name);
    }
}

pub(super) fn skip(
    reader: &mut Reader,
    element: &Element,
    catalog: &mut CatalogImport,
) -> Result<(), Error> {
    catalog.skipped.add(&element.name, 1);
    reader.skip()
}

/// Counts as skipped each child that has content and whose name is not in `taken`.
pub(super) fn count_skipped(element: &Element, taken: &str, catalog: &mut CatalogImport) {
    for child in &element.children {
        let is_empty = child.text().is_empty() && child.children.is_empty();
        if !is_empty && !is_among(&child.name, taken) {
            catalog.skipped.add(&child.name, 1);
        }
    }
}
