//! `owner/id@label:ID`: a product, and the version that it is pinned in.

use keelhub_model::{Reference, keys};
use keelhub_proto::{Kind, v1::Terms};

use crate::table::schema::reference;

/// The product and the pin in a cell. An id of any other shape has no pin.
pub(super) fn parse(cell: &str) -> Result<(&str, String), String> {
    let (version, id) = reference::split(cell)?;
    let pin = version.map(|version| version.reference(&keys::item(Kind::Product, id)));
    Ok((id, pin.unwrap_or_default()))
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
