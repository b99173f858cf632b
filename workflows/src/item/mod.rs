//! Items: the records that stand by themselves, such as products and specifications.

pub mod describe;
mod find;
mod product;
mod sheet;

use keelhub_model::schema;
use keelhub_proto::Kind;

pub use self::{
    find::sheets,
    product::{Product, ProductDocument},
    sheet::{Fact, Sheet},
};

pub(crate) fn is_property(kind: Kind) -> bool {
    schema::PROPERTIES.contains(&kind)
}
