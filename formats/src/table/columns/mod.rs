//! Stage 3: finds the header rows, and decides the role, unit and notation of each column.

mod beside;
pub(super) mod column;
pub(super) mod content;
pub(super) mod header;
pub(super) mod heading;
mod oddity;
mod roles;
mod settle;
pub(super) mod shape;
pub(super) mod suits;
mod survey;
pub(super) mod two_rows;
