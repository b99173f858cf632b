//! Items: the records that stand by themselves, such as products and specifications.

pub mod describe;
mod find;
mod product;
mod sheet;

use keelhub_model::schema;
use keelhub_proto::Kind;

pub use self::{
    find::find,
    product::{Product, ProductDocument},
    sheet::{Fact, Sheet},
};

pub(crate) fn is_property(kind: Kind) -> bool {
    schema::PROPERTIES.contains(&kind)
}

/// Whether records of this kind are neither properties nor parts of another record. A breakdown's
/// element belongs to its breakdown, but people think of it as an item.
pub(crate) fn is_item(kind: Kind) -> bool {
    kind == Kind::BreakdownElement || !is_property(kind) && schema::entity(kind).subject.is_none()
}
