//! The kinds of table, the roles of their columns, and the keys of their records.
//!
//! Options and reports name these too, so they lie below the table reader instead of inside it.

pub(crate) mod definition;
pub(crate) mod key;
pub(crate) mod kind;
pub(crate) mod role;
