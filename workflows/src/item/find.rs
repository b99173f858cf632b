//! Finding an item by the id or key that a user gives.

use std::{collections::BTreeSet, io};

use keelhub_client::{Client, DataSheet};
use keelhub_model::{RawRecord, Selector, Snapshot, item, keys};
use keelhub_proto::{Kind, v1::Version};

use super::sheet::Sheet;
use crate::{Error, Result, blocking, text};

/// How many similar ids an error offers.
const SIMILAR: usize = 8;

/// The sheets of the items of a version that go by `name`: one, or several that share an id.
pub async fn sheets(
    client: &Client,
    version: &Selector,
    name: &str,
) -> Result<(Version, Vec<Sheet>)> {
    let DataSheet { version, items, records, .. } = client.item(version, name).await?;
    if items.is_empty() {
        let (version, id) = (text::version(&version), name.to_owned());
        let (_, records) = client.pull(&version).on_demand().await?;
        let sought = id.to_lowercase();
        let similar = blocking(move || similar(&records, &sought)).await??;
        return Err(Error::NoSuchItem { version, id, similar });
    }
    let sheets = items.iter().map(|item| Sheet::of(&records, item));
    Ok((version, sheets.collect::<io::Result<_>>()?))
}

/// The first product that goes by `name`.
pub(super) fn find_product(records: &Snapshot, name: &str) -> io::Result<Option<RawRecord>> {
    for key in [name, &keys::item(Kind::Product, name)] {
        if let Some(product) = records.get(key)?.filter(|it| it.kind() == Kind::Product) {
            return Ok(Some(product));
        }
    }
    Ok(item::with_id(records, Kind::Product.into(), name)?.into_iter().next())
}

/// A few ids of items whose id or name contains a lowercase text.
fn similar(records: &Snapshot, sought: &str) -> io::Result<Vec<String>> {
    let contains = |text: &str| text.to_lowercase().contains(sought);
    let mut ids = BTreeSet::new();
    for item in records.of_kind(item::kinds()) {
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
