//! Finding an item by the id or key that a user gives.

use std::{collections::BTreeSet, io};

use keelhub_model::{KindSet, RawRecord, Snapshot, keys};
use keelhub_proto::Kind;

use super::is_item;
use crate::{Error, Result};

/// How many similar ids an error offers.
const SIMILAR: usize = 8;

/// The items of `version` that go by `name`: one, or several that share an id.
pub fn find(records: &Snapshot, version: &str, name: &str) -> Result<Vec<RawRecord>> {
    let found = named(records, items(), name)?;
    if found.is_empty() {
        let (version, id) = (version.to_owned(), name.to_owned());
        return Err(Error::NoSuchItem { version, id, similar: similar(records, name)? });
    }
    Ok(found)
}

/// The first product that goes by `name`.
pub(super) fn find_product(records: &Snapshot, name: &str) -> io::Result<Option<RawRecord>> {
    // Pages link by key, and imports key a product by its id, so a scan is seldom needed.
    for key in [name, &keys::item(Kind::Product, name)] {
        if let Some(product) = records.get(key)?.filter(|it| it.kind() == Kind::Product) {
            return Ok(Some(product));
        }
    }
    let found = named(records, Kind::Product.into(), name)?;
    Ok(found.into_iter().find(|record| record.kind() == Kind::Product))
}

/// The records of these kinds with the id `name`, or else the record with that key.
fn named(records: &Snapshot, kinds: KindSet, name: &str) -> io::Result<Vec<RawRecord>> {
    let mut found = Vec::new();
    for record in records.of_kind(kinds) {
        found.extend(Some(record?).filter(|record| record.text("id") == Some(name)));
    }
    Ok(if found.is_empty() { Vec::from_iter(records.get(name)?) } else { found })
}

/// A few ids of items whose id or name contains the text.
fn similar(records: &Snapshot, sought: &str) -> io::Result<Vec<String>> {
    let sought = sought.to_lowercase();
    let contains = |text: &str| text.to_lowercase().contains(&sought);
    let mut ids = BTreeSet::new();
    for item in records.of_kind(items()) {
        let item = item?;
        if item.texts("id").chain(item.texts("name")).any(contains) {
            ids.extend(item.text("id").map(str::to_owned));
        }
        if ids.len() == SIMILAR {
            break;
        }
    }
    Ok(ids.into_iter().collect())
}

fn items() -> KindSet {
    Kind::ALL.iter().copied().filter(|kind| is_item(*kind)).collect()
}
