//! Stage 3: finds the header rows, and decides the role, unit and notation of each column.

mod beside;
pub(crate) mod choices;
pub(super) mod codes;
pub(super) mod column;
pub(crate) mod commercial;
pub(super) mod content;
pub(super) mod header;
pub(super) mod heading;
mod memory;
mod name;
mod oddity;
mod roles;
pub(super) mod set;
mod settle;
pub(super) mod shape;
pub(super) mod suits;
mod survey;
pub(super) mod two_rows;
