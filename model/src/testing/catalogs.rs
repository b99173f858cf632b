//! Random catalogs in small pages, whose keys are of every shape.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::{Manifest, Part, RawRecord, Snapshot, SnapshotBuilder, keys, page::PageWriter};

/// Ids that begin alike, or hold characters that sort around `#` and `/`.
pub const IDS: [&str; 10] = ["1", "1 a", "1-a", "1.5", "1/2", "1#", "10", "2", "G0", LONG_ID];
pub const LONG_ID: &str =
    "https://pumps.example/downloads/manuals/bilge-pumps/installation/350.pdf";
const GROUPS: u8 = 4;

/// The records of a catalog whose references all resolve. In half of all catalogs, some keys are not
/// those of an import.
pub fn records(random: &mut Rng) -> Vec<RawRecord> {
    let mut catalog = Catalog { odd_keys: random.u8(..2) * 2, random, records: BTreeMap::new() };
    let groups: Vec<_> =
        (0..GROUPS).map(|number| catalog.item("product_group", &format!("G{number}"))).collect();
    for pair in groups.windows(2) {
        let ends = json!({"is_group": pair[0], "is_grouped": pair[1]});
        catalog.add(keys::link(&pair[1]), "product_group_relation", &ends);
    }
    let (mut products, mut properties) = (Vec::new(), Vec::new());
    for _ in 0..12 {
        let id = IDS[catalog.random.usize(..IDS.len())];
        let product = catalog.item("product", id);
        for (name, unit) in [("head", "//std/units@1/BAR"), ("price", "//std/currencies@1/EUR")] {
            let value = json!({"name": name, "unit_of_measurement": unit});
            properties.push(catalog.add(keys::part(&product, name), "single_property", &value));
            let is_shared = catalog.is_odd();
            let property =
                if is_shared { catalog.random.choice(&properties) } else { properties.last() };
            let ends = json!({"is_property_for": product, "has_property": property});
            catalog.add(
                keys::link(&keys::part(&product, name)),
                "product_property_relation",
                &ends,
            );
        }
        let ends = json!({"is_grouped": product, "is_group": catalog.random.choice(&groups)});
        catalog.add(keys::part(&product, "group"), "product_product_group_relation", &ends);
        if let Some(part) = catalog.random.choice(&products).filter(|_| catalog.random.u8(..4) == 0)
        {
            let ends = json!({"is_whole": product, "is_part": part});
            catalog.add(keys::part(&product, "part"), "product_composition_relation", &ends);
        }
        products.push(product);
    }
    let foreign = json!({"item": "//a/b@1/product/1", "status": "approved"});
    catalog.add("verdict".to_owned(), "approval", &foreign);
    catalog.records.into_values().collect()
}

/// A catalog of [`records`], in pages of a few records each.
pub fn snapshot(random: &mut Rng) -> Snapshot {
    let whole = Snapshot::from_records(records(random)).unwrap();
    let mut store = SnapshotBuilder::new();
    let mut cut = |part: &Part| {
        let (mut writer, mut pages) = (PageWriter::default(), Vec::new());
        for record in whole.read_records(part.pages.iter().collect()) {
            pages.extend(writer.push(&record.unwrap()));
            if random.u8(..3) == 0 {
                pages.extend(writer.flush());
            }
        }
        pages.extend(writer.flush());
        pages.iter().try_for_each(|page| store.store_page(page)).unwrap();
        Part {
            pages: pages.into_iter().map(|page| page.info).collect(),
            counts: part.counts.clone(),
        }
    };
    let Manifest { technical, commercial } = whole.manifest();
    let manifest = Manifest { technical: cut(technical), commercial: cut(commercial) };
    store.finish_with(manifest)
}

struct Catalog<'a> {
    random: &'a mut Rng,
    /// How many keys in ten are not those of an import.
    odd_keys: u8,
    records: BTreeMap<String, RawRecord>,
}

impl Catalog<'_> {
    fn is_odd(&mut self) -> bool {
        self.random.u8(..10) < self.odd_keys
    }

    fn item(&mut self, entity: &str, id: &str) -> String {
        let stem = keys::stem(id).filter(|_| self.random.bool());
        let name = stem.map_or_else(|| id.to_owned(), |stem| format!("{stem}~0a1b"));
        let key = format!("{entity}/{}", keys::escape(&name));
        self.add(key, entity, &json!({"id": id, "name": id}))
    }

    /// Adds a record under this key, a variant of it, or an odd one. Returns the key.
    fn add(&mut self, mut key: String, entity: &str, attributes: &Value) -> String {
        if self.is_odd() {
            let other = self.random.choice(self.records.keys()).cloned().unwrap_or(key);
            let odd = [format!("{other}/x"), format!("{other}x"), "k".to_owned()];
            key = self.random.choice(odd).unwrap();
        }
        while self.records.contains_key(&key) {
            key += "#a";
        }
        let record = RawRecord::from_json(&json!({"key": key, entity: attributes}).to_string());
        self.records.insert(key.clone(), record.unwrap());
        key
    }
}
