//! Records in the words of the trade: data sheets, what differs between two of them, orders and finds.

mod differences;
pub mod order;
pub mod order_json;
pub mod search;
mod sheet;

use std::io;

use keelhub_model::{KindSet, RawRecord, Snapshot, schema};
use keelhub_proto::Kind;

pub use self::{
    differences::{Difference, differences},
    sheet::{Fact, Sheet},
};

fn is_property(kind: Kind) -> bool {
    schema::PROPERTIES.contains(&kind)
}

/// The records that stand by themselves: neither a property nor part of another record.
pub fn items(snapshot: &Snapshot) -> impl Iterator<Item = io::Result<RawRecord>> {
    snapshot.of_kind(Kind::ALL.iter().copied().filter(|kind| is_item(*kind)).collect::<KindSet>())
}

/// An element belongs to its breakdown, and is an item to people all the same.
fn is_item(kind: Kind) -> bool {
    kind == Kind::BreakdownElement || !is_property(kind) && schema::entity(kind).subject.is_none()
}
