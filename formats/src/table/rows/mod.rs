//! Stage 4: parses each row into an item, and decides which rows are the same item.

pub(super) mod identity;
pub(super) mod outline;
pub(super) mod parse;
pub(super) mod table;
pub(super) mod totals;
