//! Finding the records that belong to a subject.
//!
//! Importers key a record beneath its subject, where a search of the manifest finds it. Only the
//! other records, the [strays](crate::PageInfo::strays), need an index.

use std::{io, sync::LazyLock};

use keelhub_proto::Kind;

use super::{Location, Snapshot, has_subject, selection};
use crate::{KindSet, PageInfo, RawRecord, keys};

static WITH_SUBJECT: LazyLock<KindSet> =
    LazyLock::new(|| Kind::ALL.iter().copied().filter(|kind| has_subject(*kind)).collect());

impl Snapshot {
    /// Where the records are that belong to `subject` and are keyed beneath it.
    pub(super) fn beneath(&self, subject: &str) -> io::Result<Vec<Location>> {
        let (prefix, mut found) = ([subject.as_bytes(), b"/"].concat(), Vec::new());
        for position in selection::beneath(self.manifest(), subject).into_iter().flatten() {
            let summary = self.manifest().pages().nth(position);
            let Some(summary) = summary.filter(|it| it.kinds.intersects(&WITH_SUBJECT)) else {
                continue;
            };
            let (page, records) =
                (position.try_into().map_err(io::Error::other)?, self.page(summary)?);
            let start = records.partition_point(|record| record.key_bytes() < &prefix[..]);
            let near = (0..).zip(records.iter()).skip(start);
            let near = near.take_while(|(_, record)| record.key_bytes().starts_with(&prefix));
            let own = near.filter(|(_, record)| record.subject() == Some(subject));
            found.extend(own.map(|(record, _)| Location { page, record }));
        }
        Ok(found)
    }

    /// The pages that may hold a record which is not keyed beneath its subject, by position.
    pub(super) fn stray_pages(&self) -> impl Iterator<Item = (u32, &PageInfo)> {
        (0..).zip(self.manifest().pages()).filter(|(_, page)| page.strays.intersects(&WITH_SUBJECT))
    }

    /// Calls `note` with the subject and the location of each record that is not keyed beneath it.
    pub(super) fn for_each_stray(&self, mut note: impl FnMut(&str, Location)) -> io::Result<()> {
        let (positions, pages): (Vec<_>, _) = self.stray_pages().unzip();
        for (page, packed) in positions.into_iter().zip(self.packed_pages(pages)) {
            let (summary, stored) = packed?;
            for (record, raw) in (0..).zip(&summary.unpack(&stored)?) {
                if let Some(subject) = stray_subject(raw) {
                    note(subject, Location { page, record });
                }
            }
        }
        Ok(())
    }
}

fn stray_subject(record: &RawRecord) -> Option<&str> {
    record.subject().filter(|subject| !keys::is_beneath(record.key_bytes(), subject.as_bytes()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::{catalogs, seeded};

    proptest! {
        #![proptest_config(seeded(50))]

        #[test]
        fn a_subject_has_the_records_that_a_scan_finds(seed: u64) {
            let snapshot = catalogs::snapshot(&mut fastrand::Rng::with_seed(seed));
            let all: Vec<_> = snapshot.records().map(Result::unwrap).collect();
            for subject in all.iter().flat_map(|it| it.subject().into_iter().chain([it.key()])) {
                let own = all.iter().filter(|record| record.subject() == Some(subject));
                prop_assert_eq!(snapshot.about(subject).unwrap(), own.cloned().collect::<Vec<_>>());
            }
        }
    }
}
