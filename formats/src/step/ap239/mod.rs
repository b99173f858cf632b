//! ISO 10303-239 (PLCS) in Part 21: breakdowns, parts, and what is assigned to them.
//!
//! The templates of PLCS leave attributes as `'/IGNORE'`. What an instance is called and what it
//! means is said by assignments, with the classes in [`vocabulary`].

mod read;
mod vocabulary;
mod write;

use std::collections::BTreeMap;

pub(crate) use self::{read::read, write::write};

/// The name of the schema, as a file's header gives it.
pub(crate) const SCHEMA: &str = "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF";

/// Counts things by name, to say what was left out.
#[derive(Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, name: &str) {
        *self.0.entry(name.to_owned()).or_default() += 1;
    }

    /// Such as `2 EVENT, 1 TASK_METHOD`, unless nothing was counted.
    fn summary(&self) -> Option<String> {
        let counts: Vec<_> = self.0.iter().map(|(name, count)| format!("{count} {name}")).collect();
        (!counts.is_empty()).then(|| counts.join(", "))
    }
}
