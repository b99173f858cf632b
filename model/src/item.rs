//! Reading single items from the few pages that concern them.

use std::{collections::BTreeMap, io, sync::LazyLock};

use keelhub_proto::Kind;

use crate::{
    KindSet, RawRecord, Snapshot,
    keys::is_item,
    schema::{self, EntityType},
    snapshot::selection::Selection,
};

/// The attribute by which a group's place in its hierarchy names the group above.
const PARENT: &str = "is_group";

/// Records by key, each with whether it is commercial.
pub type Found = BTreeMap<String, (RawRecord, bool)>;

/// The entities whose records are [items](is_item).
pub fn kinds() -> KindSet {
    Kind::ALL.iter().copied().filter(|kind| is_item(*kind)).collect()
}

/// The items with the id `name`, in the order of a pull, or else the record with that key.
pub fn named(snapshot: &Snapshot, name: &str) -> io::Result<Vec<RawRecord>> {
    let found = with_id(snapshot, kinds(), name)?;
    Ok(if found.is_empty() { Vec::from_iter(snapshot.get(name)?) } else { found })
}

/// The items of these kinds that have this id, in the order of a pull.
pub fn with_id(snapshot: &Snapshot, kinds: KindSet, id: &str) -> io::Result<Vec<RawRecord>> {
    let mut pages = Selection::new(snapshot);
    for kind in snapshot.counts().into_keys().filter(|kind| kinds.contains(*kind)) {
        pages.add_item(kind, id);
    }
    pages.add_where(|page| page.strays.intersects(&kinds));
    let is_sought =
        |record: &RawRecord| kinds.contains(record.kind()) && record.text("id") == Some(id);
    let found = pages.records().filter(|record| record.as_ref().map_or(true, is_sought));
    found.map(|record| Ok(record?.detached())).collect()
}

/// The records that belong to an item, other than the items among them.
pub fn relations(snapshot: &Snapshot, item: &RawRecord) -> io::Result<Vec<RawRecord>> {
    let mut relations = snapshot.about(item.key())?;
    relations.retain(|record| !is_item(record.kind()));
    Ok(relations)
}

/// The periods in which an element has the place that `usage` gives it.
pub fn periods(snapshot: &Snapshot, usage: &RawRecord) -> io::Result<Vec<RawRecord>> {
    let mut periods = snapshot.about(usage.key())?;
    periods.retain(|record| record.kind() == Kind::Effectivity);
    Ok(periods)
}

/// The group above this one, or the first of several. A record that is no group has none.
pub fn parent(snapshot: &Snapshot, group: &RawRecord) -> io::Result<Option<RawRecord>> {
    let Some(relation) = parent_relation(snapshot, group)? else { return Ok(None) };
    relation.text(PARENT).map_or(Ok(None), |key| snapshot.get(key))
}

fn parent_relation(snapshot: &Snapshot, group: &RawRecord) -> io::Result<Option<RawRecord>> {
    fn names_parent(entity: &EntityType) -> bool {
        entity.hierarchy.is_some() && entity.attribute(PARENT).is_some()
    }
    static GROUPS: LazyLock<KindSet> = LazyLock::new(|| {
        let relations = schema::entities().iter().filter(|entity| names_parent(entity));
        let subjects = relations.filter_map(|it| it.attributes.get(it.subject?)?.targets());
        subjects.flat_map(KindSet::iter).collect()
    });
    // A breakdown or a class may have very many records about it, and none is such a relation.
    if !GROUPS.contains(group.kind()) {
        return Ok(None);
    }
    Ok(snapshot.about(group.key())?.into_iter().find(|it| names_parent(it.entity_type())))
}

/// The relations that may give any of these properties to an item, among other records.
pub fn near_properties(
    snapshot: &Snapshot,
    properties: &[&str],
) -> impl Iterator<Item = io::Result<RawRecord>> + use<> {
    let mut pages = Selection::new(snapshot);
    pages.add_referrers(properties.iter().copied(), schema::PROPERTIES.into());
    pages.records()
}

/// The records with these keys, as far as the version has them.
pub fn with_keys(snapshot: &Snapshot, mut keys: Vec<String>) -> io::Result<Found> {
    // In key order, each page is read once.
    keys.sort_unstable();
    let mut found = Found::new();
    for key in keys {
        if let Some((record, commercial)) = snapshot.find(&key)? {
            found.insert(key, (record.detached(), commercial));
        }
    }
    Ok(found)
}

/// All that the data sheets of these items show: the items, their [`relations`] and [`periods`], the
/// records of the version that any of these lead to, and the [`parent`] of each group.
pub fn data_sheet(snapshot: &Snapshot, items: &[RawRecord]) -> io::Result<Found> {
    let key = |record: &RawRecord| record.key().to_owned();
    let mut pending: Vec<_> = items.iter().map(key).collect();
    for item in items {
        for relation in relations(snapshot, item)? {
            if relation.kind() == Kind::BreakdownUsage {
                pending.extend(periods(snapshot, &relation)?.iter().map(key));
            }
            pending.push(key(&relation));
        }
    }
    let mut found = Found::new();
    while let Some(next) = pending.pop() {
        if !next.starts_with('/')
            && !found.contains_key(&next)
            && let Some((record, commercial)) = snapshot.find(&next)?
        {
            pending.extend(record.references().map(|(_, target)| target.to_owned()));
            pending.extend(parent_relation(snapshot, &record)?.as_ref().map(key));
            found.insert(next, (record.detached(), commercial));
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{
        keys,
        testing::{catalogs, has_property, product, property, seeded},
    };

    /// 3,000 products with a head each, whose ids are their keys' last parts or the whole keys.
    fn large(is_keyed_by_id: bool) -> Snapshot {
        let pump = |number| {
            let key = format!("product/{number}");
            let json = product(&key).to_json().replace(r#""id":"product/"#, r#""id":""#);
            let item =
                if is_keyed_by_id { RawRecord::from_json(&json).unwrap() } else { product(&key) };
            let head = keys::part(&key, "head");
            [item, property(&head, 3.0), has_property(&keys::link(&head), &key, &head)]
        };
        Snapshot::from_records((0..3000).flat_map(pump).collect()).unwrap()
    }

    fn half_of(snapshot: &Snapshot) -> Snapshot {
        snapshot
            .with_budget(snapshot.manifest().pages().map(|it| u64::from(it.size)).sum::<u64>() / 2)
    }

    #[test]
    fn an_item_that_is_keyed_by_its_id_is_read_from_a_few_pages() {
        let catalog = half_of(&large(true));
        let sheet = data_sheet(&catalog, &named(&catalog, "7").unwrap()).unwrap();
        assert_eq!(
            sheet.keys().collect::<Vec<_>>(),
            ["product/7", "product/7/head", "product/7/head/of"]
        );
    }

    #[test]
    fn a_search_among_other_keys_ends_with_its_budget() {
        let error = named(&half_of(&large(false)), "product/7").unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::QuotaExceeded);
    }

    #[test]
    fn a_key_that_is_made_from_the_stem_of_a_long_id_is_no_stray() {
        let id = catalogs::LONG_ID;
        let key = format!("{}~0a1b", keys::item(Kind::Document, keys::stem(id).unwrap()));
        let document = serde_json::json!({"key": key, "document": {"id": id, "name": "Manual"}});
        let snapshot = Snapshot::from_records(crate::testing::json(&document.to_string())).unwrap();
        assert!(snapshot.manifest().pages().all(|page| page.strays.is_empty()));
        assert_eq!(named(&snapshot, id).unwrap().len(), 1);
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn an_id_names_the_items_that_a_scan_finds(seed: u64) {
            let snapshot = catalogs::snapshot(&mut fastrand::Rng::with_seed(seed));
            let items: Vec<_> = snapshot.of_kind(kinds()).map(Result::unwrap).collect();
            for id in catalogs::IDS {
                let scanned = items.iter().filter(|item| item.text("id") == Some(id)).cloned();
                prop_assert_eq!(with_id(&snapshot, kinds(), id).unwrap(), scanned.collect::<Vec<_>>());
            }
        }
    }
}
