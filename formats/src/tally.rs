//! Counts by name, for warnings such as "left out 3 REMARKS".

use std::collections::BTreeMap;

use crate::text::list;

/// The most names that are counted separately. The rest count as "others".
const TALLIED: usize = 200;

/// Counts things by name, for one warning.
#[derive(Debug, Default)]
pub(crate) struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub fn add(&mut self, what: &str, number: usize) {
        let is_full = self.0.len() >= TALLIED && !self.0.contains_key(what);
        let what = if is_full { "others" } else { what };
        match self.0.get_mut(what) {
            Some(total) => *total += number,
            None if number > 0 => drop(self.0.insert(keelhub_model::excerpt(what), number)),
            None => {}
        }
    }

    /// `3 REMARKS, 1 SEGMENT`, the most frequent first.
    pub fn summary(&self) -> Option<String> {
        let mut entries = Vec::from_iter(&self.0);
        entries.sort_by_key(|(_, number)| std::cmp::Reverse(**number));
        let entries = entries.into_iter().map(|(what, number)| format!("{number} {what}"));
        Some(list(entries)).filter(|summary| !summary.is_empty())
    }
}
