//! Stage 4: finds the rows that are items, parses each, and decides which are the same item.

mod classify;
pub(super) mod identity;
pub(super) mod merge;
mod notes;
pub(super) mod outline;
pub(super) mod parse;
mod profile;
mod repair;
mod survey;
pub(super) mod table;
pub(super) mod totals;
