//! Changing a few records of a snapshot, without reading the pages that stay as they are.

use std::{collections::BTreeMap, io};

use super::Snapshot;
use crate::{Page, Part, RawRecord, manifest::PartBuilder};

impl Snapshot {
    /// Applies `edits` to one part of this snapshot: each key gets the given record, or is deleted.
    /// The pages that are cut anew go to `store`.
    pub(crate) fn amend(
        &self,
        part: &Part,
        mut edits: BTreeMap<&str, Option<&RawRecord>>,
        store: &mut dyn FnMut(Page) -> io::Result<()>,
    ) -> io::Result<Part> {
        let mut builder = PartBuilder::after(part);
        // A part with no pages still needs one pass, to take the edits.
        for number in 0..part.pages.len().max(1) {
            let next = part.pages.get(number + 1).map(|next| next.first_key.as_str());
            let mut here = BTreeMap::new();
            while let Some(edit) = edits.first_entry()
                && next.is_none_or(|next| *edit.key() < next)
            {
                here.extend([edit.remove_entry()]);
            }
            let page = part.pages.get(number);
            if here.is_empty() && page.is_some_and(|page| builder.keep(page)) {
                continue;
            }
            let old = page.map(|page| self.page(page)).transpose()?.unwrap_or_default();
            builder.drop_page(&old);
            for record in old.iter() {
                here.entry(record.key()).or_insert(Some(record));
            }
            let mut pages = here.into_values().flatten().filter_map(|record| builder.push(record));
            pages.try_for_each(&mut *store)?;
        }
        let (part, last) = builder.finish();
        last.map_or(Ok(()), store).map(|()| part)
    }
}
