//! `owner/id@label:ID`: a product, and the version that it is pinned in.

use keelhub_model::{Reference, VersionId, keys};
use keelhub_proto::{Kind, v1::Terms};

/// The product and the pin in a cell. An id of any other shape has no pin.
pub(super) fn parse(cell: &str) -> Result<(&str, String), String> {
    let is_version = |text: &str| text.split_once('@').is_some_and(|(name, _)| name.contains('/'));
    let Some((version, id)) = cell.split_once(':').filter(|(version, _)| is_version(version))
    else {
        return Ok((cell, String::new()));
    };
    let version = version.trim().parse::<VersionId>().map_err(|error| error.to_string())?;
    match id.trim() {
        "" => Err("the product's id is missing; write owner/id@label:ID".to_owned()),
        id => Ok((id, version.reference(&keys::item(Kind::Product, id)))),
    }
}

/// The one cell that gives both the product and the pin, if there is one.
pub(super) fn cell(terms: &Terms) -> Option<String> {
    let cell = match Reference::parse(&terms.pin) {
        Ok(Reference::Foreign { version, .. }) => format!("{version}:{}", terms.product),
        _ => terms.product.clone(),
    };
    parse(&cell)
        .is_ok_and(|(product, pin)| product == terms.product && pin == terms.pin)
        .then_some(cell)
}
