//! Numbers for the ids of a document, which may be any names.

use std::collections::HashMap;

use crate::text::quote;

/// `i31` is instance 31. Instances with other ids, or with none, are numbered from here.
const FIRST_GIVEN: u64 = 1_000_000_000_000;

#[derive(Default)]
pub(super) struct Ids {
    named: HashMap<String, Named>,
    given: u64,
}

struct Named {
    number: u64,
    /// Where it is first seen.
    line: u32,
    is_declared: bool,
}

impl Ids {
    /// The number of the instance with this id, which is empty if it has none.
    pub fn declare(&mut self, id: &str, line: u32) -> Result<u64, String> {
        if id.is_empty() {
            self.given += 1;
            return Ok(FIRST_GIVEN + self.given);
        }
        let number = self.refer(id, line);
        match self.named.get_mut(id).map(|named| std::mem::replace(&mut named.is_declared, true)) {
            Some(true) => Err(format!("the id {} is used twice; rename one", quote(id))),
            _ => Ok(number),
        }
    }

    pub fn refer(&mut self, id: &str, line: u32) -> u64 {
        plain(id).unwrap_or_else(|| {
            let named = self.named.entry(id.to_owned()).or_insert_with(|| {
                self.given += 1;
                Named { number: FIRST_GIVEN + self.given, line, is_declared: false }
            });
            named.number
        })
    }

    /// The first name that no instance has, with its line. Plain numbers are not tracked.
    pub fn dangling(&self) -> Option<(u32, &str)> {
        let missing = self.named.iter().filter(|(_, named)| !named.is_declared);
        missing.map(|(id, named)| (named.line, id.as_str())).min()
    }
}

fn plain(id: &str) -> Option<u64> {
    let digits = id.strip_prefix('i').filter(|digits| !digits.starts_with(['0', '+']))?;
    digits.parse().ok().filter(|number| *number < FIRST_GIVEN)
}
