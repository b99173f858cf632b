//! Finding what refers to a record, without reading the whole version.
//!
//! A record that refers to another has a key beneath the other's, or is on a page that has the
//! other's entity in its [reach](crate::PageInfo::reach). Importers give keys of the first sort.

use std::{collections::BTreeMap, io};

use keelhub_proto::Kind;

use super::Snapshot;
use crate::{KindSet, RawRecord};

impl Snapshot {
    /// The records that refer to any of these keys, each given with its entity. With each record
    /// comes whether it is commercial.
    pub(crate) fn referrers(
        &self,
        targets: &BTreeMap<String, Kind>,
    ) -> io::Result<Vec<(RawRecord, bool)>> {
        let kinds: KindSet = targets.values().copied().collect();
        let manifest = self.manifest();
        let mut found = Vec::new();
        for (pages, commercial) in
            [(&manifest.technical.pages, false), (&manifest.commercial.pages, true)]
        {
            let mut is_wanted: Vec<_> = pages.iter().map(|p| p.reach.intersects(&kinds)).collect();
            for target in targets.keys() {
                // "0" is the character after "/".
                let [start, end] = [format!("{target}/"), format!("{target}0")]
                    .map(|bound| pages.partition_point(|page| page.first_key < bound));
                is_wanted[start.saturating_sub(1)..end].fill(true);
            }
            let wanted = pages.iter().zip(is_wanted).filter(|(_, is_wanted)| *is_wanted);
            for record in self.read_records(wanted.map(|(page, _)| page).collect()) {
                let record = record?;
                if record.references().any(|(_, key)| targets.contains_key(key)) {
                    found.push((record.detached(), commercial));
                }
            }
        }
        Ok(found)
    }
}
