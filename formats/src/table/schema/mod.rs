//! The vocabulary of every stage: kinds of table, roles of columns, items, units and keys.

pub(super) mod definition;
pub(super) mod item;
pub(crate) mod key;
pub(super) mod kind;
pub(super) mod measure;
pub(super) mod path;
pub(super) mod reference;
pub(super) mod role;
