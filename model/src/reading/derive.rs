//! The reading of a library that has none stored.

use std::io;

use foldhash::HashMap;
use keelhub_proto::v1::Reading;
use xxhash_rust::xxh3::xxh3_64;

use super::{
    index::NameIndex,
    names::{CommercialNames, Tally},
};
use crate::{KindSet, Part, Snapshot, schema::PROPERTIES};

/// A reading that lists the commercial properties of these versions, as far as it has room. It
/// takes about 30 bytes of memory for each property that has one of their names.
pub fn derive(versions: &[Snapshot]) -> io::Result<Reading> {
    let mut names = CommercialNames::default();
    versions.iter().try_for_each(|version| add_names(version, &mut names))?;
    let mut reading = Reading::default();
    names.write_to(&mut reading);
    Ok(reading)
}

fn add_names(version: &Snapshot, names: &mut CommercialNames) -> io::Result<()> {
    let kinds = KindSet::from(PROPERTIES);
    let read = |part: &Part| version.read_records(part.pages.iter().collect());
    let mut index = NameIndex::default();
    // By the hash of a property's key, the number of its name and whether it is commercial.
    let mut properties = HashMap::default();
    for record in read(&version.manifest().commercial) {
        let record = record?;
        if kinds.contains(record.kind())
            && let Some(name) = record.text("name").and_then(|name| index.insert(name))
        {
            properties.insert(xxh3_64(record.key_bytes()), (name, true));
        }
    }
    let commercial = properties.len();
    if commercial == 0 {
        return Ok(());
    }
    for record in version.technical().of_kind(kinds) {
        let record = record?;
        if let Some(name) = record.text("name").and_then(|name| index.get_cached(name)) {
            properties.insert(xxh3_64(record.key_bytes()), (name, false));
        }
    }

    // A relation to a commercial property is commercial itself.
    let technical = (properties.len() > commercial).then(|| read(&version.manifest().technical));
    let mut tally = Tally::default();
    for relation in read(&version.manifest().commercial).chain(technical.into_iter().flatten()) {
        let relation = relation?;
        if let Some((item, key)) = relation.subject().zip(relation.property())
            && let Some(&(name, is_commercial)) = properties.get(&xxh3_64(key.as_bytes()))
            && let Some(item) = version.get(item)?
        {
            tally.add(item.kind(), name, is_commercial);
        }
    }
    tally.report(&index, names);
    Ok(())
}
