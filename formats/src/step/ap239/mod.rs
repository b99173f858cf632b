//! ISO 10303-239 (PLCS) in Part 21: breakdowns, parts, and their assignments.
//!
//! The templates of PLCS leave attributes as `'/IGNORE'`. An instance gets its name and its meaning
//! from assignments, which use the classes in [`vocabulary`].

mod counts;
mod read;
mod vocabulary;
mod write;

pub(crate) use self::{read::read, vocabulary::SCHEMA, write::write};
