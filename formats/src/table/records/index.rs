//! Looks up the records of a version by key and by relation.

use std::collections::HashMap;

use keelhub_model::RawRecord;
use keelhub_proto::Kind;

use super::link::Link;

/// The records of a version, each with whether it is commercial.
pub(crate) struct Index<'a> {
    records: &'a [(RawRecord, bool)],
    by_key: HashMap<&'a str, &'a (RawRecord, bool)>,
    /// By an attribute's name and the key that it holds.
    referrers: HashMap<(&'a str, &'a str), Vec<&'a RawRecord>>,
}

impl<'a> Index<'a> {
    pub fn new(records: &'a [(RawRecord, bool)]) -> Self {
        let mut referrers = HashMap::<_, Vec<_>>::new();
        for (record, _) in records {
            for (attribute, key) in record.references().filter(|(_, key)| !key.starts_with('/')) {
                referrers.entry((attribute.name.as_str(), key)).or_default().push(record);
            }
        }
        let by_key = records.iter().map(|entry| (entry.0.key(), entry)).collect();
        Self { records, by_key, referrers }
    }

    pub fn get(&self, key: &str) -> Option<&'a RawRecord> {
        self.by_key.get(key).map(|entry| &entry.0)
    }

    pub fn is_commercial(&self, key: &str) -> bool {
        self.by_key.get(key).is_some_and(|entry| entry.1)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &'a RawRecord> + use<'a> {
        self.records.iter().map(|entry| &entry.0).filter(move |record| record.kind() == kind)
    }

    /// Each relation of a record, with the record at its other end.
    pub fn related(
        &'a self,
        key: &str,
        link: Link,
    ) -> impl Iterator<Item = (&'a RawRecord, &'a RawRecord)> + use<'a> {
        let relations = self.relations(key, link);
        relations.filter_map(move |relation| Some((relation, self.get(relation.text(link.to)?)?)))
    }

    /// Each relation of a record, wherever its other end is.
    pub fn relations(
        &'a self,
        key: &str,
        link: Link,
    ) -> impl Iterator<Item = &'a RawRecord> + use<'a> {
        let relations = self.get(key).and_then(|own| self.referrers.get(&(link.from, own.key())));
        let relations = relations.into_iter().flatten().copied();
        relations.filter(move |relation| relation.kind() == link.relation && (link.fits)(relation))
    }
}
