//! Finding the records that refer to a record, without reading the whole version.
//!
//! A referrer either has a key beneath its target's, or is on a page whose
//! [reach](crate::PageInfo::reach) includes the target's entity. Importers give keys of the first
//! sort.

use std::{collections::BTreeMap, io};

use keelhub_proto::Kind;

use super::Snapshot;
use crate::{KindSet, Manifest, PageInfo, RawRecord};

impl Snapshot {
    /// The records that refer to any of `targets`, which maps each key to its entity. Each record
    /// comes with whether it is commercial.
    pub(crate) fn referrers(
        &self,
        targets: &BTreeMap<String, Kind>,
    ) -> impl Iterator<Item = io::Result<(RawRecord, bool)>> {
        let Manifest { technical, commercial } = self.manifest();
        [(technical, false), (commercial, true)].into_iter().flat_map(move |(part, commercial)| {
            self.read_records(pages_near(&part.pages, targets))
                .filter(|record| {
                    record.as_ref().map_or(true, |record| record.refers_to_any(targets))
                })
                .map(move |record| Ok((record?, commercial)))
        })
    }
}

impl RawRecord {
    /// Whether it refers to any of these keys.
    pub(crate) fn refers_to_any(&self, targets: &BTreeMap<String, Kind>) -> bool {
        self.references().any(|(_, key)| targets.contains_key(key))
    }
}

/// The pages that may hold a referrer.
fn pages_near<'a>(pages: &'a [PageInfo], targets: &BTreeMap<String, Kind>) -> Vec<&'a PageInfo> {
    let kinds: KindSet = targets.values().copied().collect();
    let mut is_near: Vec<_> = pages.iter().map(|page| page.reach.intersects(&kinds)).collect();
    for target in targets.keys() {
        // "0" is the character after "/".
        let [start, end] = [format!("{target}/"), format!("{target}0")]
            .map(|bound| pages.partition_point(|page| page.first_key < bound));
        is_near[start.saturating_sub(1)..end].fill(true);
    }
    pages.iter().zip(is_near).filter_map(|(page, is_near)| is_near.then_some(page)).collect()
}
