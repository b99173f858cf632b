//! The vocabulary of every stage: items, units, paths and references.

pub(super) mod item;
pub(super) mod measure;
pub(super) mod path;
pub(super) mod reference;
