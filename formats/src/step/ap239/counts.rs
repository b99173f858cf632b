//! Counts for the warnings about left-out data.

use std::collections::BTreeMap;

/// Counts by name. Unlike [`crate::tally::Tally`], it lists every name, in alphabetical order.
#[derive(Default)]
pub(super) struct Counts(BTreeMap<String, usize>);

impl Counts {
    pub fn add(&mut self, name: &str) {
        *self.0.entry(name.to_owned()).or_default() += 1;
    }

    /// Such as `2 EVENT, 1 TASK_METHOD`, unless nothing was counted.
    pub fn summary(&self) -> Option<String> {
        let counts: Vec<_> = self.0.iter().map(|(name, count)| format!("{count} {name}")).collect();
        (!counts.is_empty()).then(|| counts.join(", "))
    }
}
