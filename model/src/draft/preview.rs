//! Working out, without a hub, the version that a draft would make of another.

use foldhash::HashMap;

use super::{Base, Draft, DraftError, seal::BuiltInOnly};
use crate::Snapshot;

impl Draft {
    /// Applies the draft's records and deletions to `base`, knowing only the built-in libraries. A
    /// small change reads only the pages that it concerns.
    pub fn preview(&mut self, base: &Snapshot) -> Result<Snapshot, DraftError> {
        let mut pages = HashMap::default();
        let sealed = self.seal(Base::Amend(base), &mut BuiltInOnly, &mut |page| {
            pages.insert(page.info.hash, page.pack()?);
            Ok(())
        })?;
        Ok(base.overlaid(sealed.manifest, pages))
    }
}
