//! A catalog whose groups form one long chain.

use keelhub_proto::{model::ProductGroupRelation, v1::Record};

use crate::{
    catalog::{self, PROPERTIES},
    item::{self, Item, group_key},
};

/// Each group lies in the one before, and holds one pump.
pub fn records(length: u32) -> impl Iterator<Item = Record> {
    let links = (1..length).map(|group| {
        let (is_grouped, is_group) = (group_key(group), group_key(group - 1));
        let key = format!("{is_grouped}/parent");
        Record::new(key, ProductGroupRelation { is_grouped, is_group, source: None })
    });
    let pump = |group| Item { group, ..catalog::pump(group, 0) }.records(&PROPERTIES);
    (0..length).map(item::group).chain(links).chain((0..length).flat_map(pump))
}
