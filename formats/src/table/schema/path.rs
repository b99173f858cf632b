//! Paths through a hierarchy, such as `mechanical > bilge`.

use crate::text::quote;

/// The most steps in a path such as `mechanical > bilge`.
pub(crate) const PATH_STEPS: usize = 32;

/// A path with single spaces around each `>`, unless a step is empty or there are too many.
pub(crate) fn normalize(text: &str) -> Result<String, String> {
    let steps: Vec<_> = text.split('>').map(str::trim).collect();
    if steps.contains(&"") {
        Err(format!("{} has an empty step; write a path as mechanical > bilge", quote(text)))
    } else if steps.len() > PATH_STEPS {
        Err(format!("{} has more than {PATH_STEPS} steps", quote(text)))
    } else {
        Ok(steps.join(" > "))
    }
}

/// The separator between the steps of a path.
pub(crate) const STEP: &str = " > ";

/// A path without its last step.
pub(crate) fn upper(path: &str) -> Option<&str> {
    path.rsplit_once(STEP).map(|(upper, _)| upper)
}

pub(crate) fn last_step(path: &str) -> &str {
    path.rsplit_once(STEP).map_or(path, |(_, last)| last)
}
