//! Replacing some items of a version and keeping the rest.

use std::io;

use foldhash::HashSet;
use keelhub_proto::Kind;

use crate::{KindSet, RawRecord, Snapshot, keys, schema, snapshot::selection::Selection};

/// The entities that a row of a table stands for, and that a merge replaces as a whole.
const ITEMS: [Kind; 9] = [
    Kind::BreakdownElement,
    Kind::Product,
    Kind::ComponentSpecification,
    Kind::ComponentDesign,
    Kind::CostNode,
    Kind::Activity,
    Kind::Project,
    Kind::ProductClass,
    Kind::ProductGroup,
];

/// Works out the keys that an incremental push must delete for its items to replace those of a
/// version.
///
/// An item, such as a product, replaces the one with its key and all variants of its id, with their
/// properties and every record whose key is beneath theirs.
#[derive(Clone, Debug, Default)]
pub struct Merge {
    keys: HashSet<Box<str>>,
    /// The keys of the pushed items, both with and without a variant's hash.
    items: HashSet<Box<str>>,
    referenced: HashSet<Box<str>>,
    removed: HashSet<Box<str>>,
    /// The keys of the properties to replace, without the `#` suffix that tells apart properties of
    /// one name.
    properties: HashSet<Box<str>>,
    /// The items whose properties are to be replaced.
    owners: HashSet<Box<str>>,
    keeps_groups: bool,
}

impl Merge {
    /// A merge of no records yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes note of a record that the push holds.
    pub fn note(&mut self, record: &RawRecord) {
        let key = record.key();
        self.keys.insert(key.into());
        self.referenced.extend(record.references().map(|(_, target)| target.into()));
        if ITEMS.contains(&record.kind()) {
            self.items.insert(key.into());
            if keys::item_of(key) == key {
                self.items.insert(keys::family_of(key).into());
            }
        }
    }

    /// Deletes a record. With an item go its variants, the records beneath it, and the relations to
    /// it.
    pub fn remove(&mut self, key: &str) {
        self.removed.insert(key.into());
    }

    /// Replaces all of an item's properties of one lowercase name, and leaves the rest of the item.
    pub fn replace_property(&mut self, item: &str, name: &str) {
        self.properties.insert(keys::part(item, name).into());
        self.owners.insert(item.into());
    }

    /// Keeps the group memberships of the products that are replaced.
    pub fn keep_groups(&mut self) {
        self.keeps_groups = true;
    }

    /// The items whose properties are to be replaced, and that `base` lacks, in order.
    pub fn missing(&self, base: &Snapshot) -> io::Result<Vec<String>> {
        let mut owners = Vec::from_iter(&self.owners);
        owners.sort();
        let lacking = |key: &str| Ok(base.get(key)?.is_none().then(|| key.to_owned()));
        owners.into_iter().filter_map(|key| lacking(key).transpose()).collect()
    }

    /// The keys of `base` to delete, in order. Only the pages that may hold one are read.
    pub fn deletions(&self, base: &Snapshot) -> io::Result<Vec<String>> {
        let mut deletions = Vec::new();
        let mut loose_properties = HashSet::<String>::default();
        for record in self.pages_concerned(base)?.records() {
            let record = record?;
            if self.keys.contains(record.key()) {
                continue;
            }
            if self.is_replaced(&record) {
                deletions.push(record.key().to_owned());
                loose_properties.extend(record.property().map(str::to_owned));
            }
        }
        self.add_unused(base, loose_properties, &mut deletions)?;
        deletions.sort();
        deletions.dedup();
        Ok(deletions)
    }

    /// The pages that may hold a record that [`Self::is_replaced`].
    fn pages_concerned<'a>(&self, base: &'a Snapshot) -> io::Result<Selection<'a>> {
        let mut pages = Selection::new(base);
        self.removed.iter().for_each(|key| pages.add_family(key));
        let mut removed = KindSet::default();
        for record in pages.records() {
            let record = record?;
            removed.extend(self.is_removed_key(record.key()).then_some(record.kind()));
        }
        pages.add_where(|page| page.reach.intersects(&removed));

        self.items.iter().chain(&self.owners).for_each(|key| pages.add_family(key));
        if !self.items.is_empty() {
            let relations = schema::entities().iter().filter(|entity| entity.subject.is_some());
            let relations = relations.map(|entity| entity.kind).collect();
            pages.add_where(|page| page.strays.intersects(&relations));
        }
        Ok(pages)
    }

    fn is_removed_key(&self, key: &str) -> bool {
        self.removed.contains(key) || self.removed.contains(keys::family_of(key))
    }

    fn is_removed(&self, record: &RawRecord) -> bool {
        let is_link = record.subject().is_some();
        self.is_removed_key(record.key())
            || is_link && record.references().any(|(_, key)| self.is_removed_key(key))
    }

    fn is_replaced_property(&self, key: &str) -> bool {
        let item = keys::item_of(key);
        let name = key.strip_prefix(item).and_then(|rest| rest.split(['/', '#']).nth(1));
        self.owners.contains(item)
            && name.is_some_and(|name| {
                self.properties.contains(&*format!("{item}/{}", name.to_lowercase()))
            })
    }

    fn is_replaced(&self, record: &RawRecord) -> bool {
        if !self.removed.is_empty() && self.is_removed(record)
            || self.is_replaced_property(record.key())
        {
            return true;
        } else if self.keeps_groups && record.kind() == Kind::ProductProductGroupRelation {
            return false;
        }
        let is_property_of_item = record.property().is_some()
            && record.subject().is_some_and(|subject| self.items.contains(subject));
        is_property_of_item || self.items.contains(keys::family_of(record.key()))
    }

    /// A property whose relation is deleted goes too, unless something else still uses it.
    fn add_unused(
        &self,
        base: &Snapshot,
        mut properties: HashSet<String>,
        deletions: &mut Vec<String>,
    ) -> io::Result<()> {
        properties.retain(|key| {
            let key = key.as_str();
            !key.starts_with('/') && !self.keys.contains(key) && !self.referenced.contains(key)
        });
        if properties.is_empty() {
            return Ok(());
        }
        let mut pages = Selection::new(base);
        pages.add_referrers(properties.iter().map(String::as_str), schema::PROPERTIES.into());
        for record in pages.records() {
            let record = record?;
            if !self.keys.contains(record.key()) && !self.is_replaced(&record) {
                for (_, target) in record.references() {
                    properties.remove(target);
                }
            }
        }
        deletions.extend(properties);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{catalogs, has_property, product, property, seeded};

    fn deletions(base: Vec<RawRecord>, pushed: &[RawRecord]) -> Vec<String> {
        let mut merge = Merge::new();
        for record in pushed {
            merge.note(record);
        }
        merge.deletions(&Snapshot::from_records(base).unwrap()).unwrap()
    }

    #[test]
    fn a_product_replaces_all_variants_of_its_id_and_no_other() {
        let base = vec![
            product("product/A#1"),
            property("product/A#1/head", 3.0),
            has_property("product/A#1/head/of", "product/A#1", "product/A#1/head"),
            product("product/A#2"),
            product("product/A-1"),
        ];
        let deleted = deletions(base, &[product("product/A#2")]);
        assert_eq!(deleted, ["product/A#1", "product/A#1/head", "product/A#1/head/of"]);
    }

    #[test]
    fn under_free_keys_a_property_that_another_product_uses_stays() {
        let base = vec![
            product("a"),
            product("b"),
            property("own", 1.0),
            property("shared", 2.0),
            has_property("r1", "a", "own"),
            has_property("r2", "a", "shared"),
            has_property("r3", "b", "shared"),
        ];
        assert_eq!(deletions(base, &[product("a")]), ["own", "r1", "r2"]);
    }

    /// The deletions as a look at every record finds them.
    fn by_scan(merge: &Merge, base: &Snapshot) -> Vec<String> {
        let old = base.records().map(Result::unwrap).filter(|it| !merge.keys.contains(it.key()));
        let (gone, kept): (Vec<_>, Vec<_>) = old.partition(|record| merge.is_replaced(record));
        let is_used = |key: &str| {
            merge.keys.contains(key)
                || merge.referenced.contains(key)
                || kept.iter().any(|it| it.references().any(|(_, target)| target == key))
        };
        let unused = gone.iter().filter_map(RawRecord::property).filter(|key| !is_used(key));
        let keys: std::collections::BTreeSet<_> =
            gone.iter().map(RawRecord::key).chain(unused).collect();
        keys.into_iter().map(str::to_owned).collect()
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_pages_concerned_give_the_deletions_that_all_pages_do(seed: u64) {
            let mut random = fastrand::Rng::with_seed(seed);
            let base = catalogs::snapshot(&mut random);
            let mut merge = Merge::new();
            for record in catalogs::records(&mut random) {
                match (record.kind(), random.u8(..16)) {
                    (Kind::Product, 0) => merge.remove(keys::family_of(record.key())),
                    (Kind::Product, 1) => merge.replace_property(record.key(), "head"),
                    (Kind::SingleProperty, 0) => merge.remove(record.key()),
                    (_, 2 | 3) => merge.note(&record),
                    _ => {}
                }
            }
            if random.bool() {
                merge.keep_groups();
            }
            prop_assert_eq!(merge.deletions(&base).unwrap(), by_scan(&merge, &base));
        }
    }
}
