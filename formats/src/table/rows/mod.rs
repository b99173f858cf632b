//! Stage 4: parses each row into an item, and decides which rows are the same item.

pub(super) mod identity;
mod notes;
pub(super) mod parse;
pub(super) mod table;
