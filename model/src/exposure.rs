//! The property names that a version shows to its readers.

use std::io;

use keelhub_proto::v1::{ExposedProperty, GetExposureResponse};

use crate::{
    KindSet, Part, Snapshot, excerpt,
    property::{Measures, Property},
    reading::{fold, index::NameIndex},
    schema::PROPERTIES,
};

/// The most names in a list.
const MAX_NAMES: usize = 2000;
/// The most pages that are read for a list: about 16 million records.
const MAX_PAGES: usize = 32_768;
/// The most bytes of records that are read for a list.
const MAX_BYTES: u64 = 4 << 30;

/// The names of a version's technical and commercial properties, each with its first value.
pub fn of(version: &Snapshot) -> io::Result<GetExposureResponse> {
    let (technical, lacks_technical) = list(version, &version.manifest().technical)?;
    let (commercial, lacks_commercial) = list(version, &version.manifest().commercial)?;
    let truncated = lacks_technical || lacks_commercial;
    Ok(GetExposureResponse { technical, commercial, truncated })
}

/// Both lists as one, with each name once.
pub fn all(exposure: GetExposureResponse) -> Vec<ExposedProperty> {
    let mut properties = exposure.technical;
    properties.extend(exposure.commercial);
    properties.sort_by_cached_key(|property| fold(&property.name));
    properties.dedup_by_key(|property| fold(&property.name));
    properties
}

/// The properties of one part in alphabetical order, and whether the list may lack some.
fn list(version: &Snapshot, part: &Part) -> io::Result<(Vec<ExposedProperty>, bool)> {
    let kinds = KindSet::from(PROPERTIES);
    let pages: Vec<_> = part.pages.iter().filter(|page| page.kinds.intersects(&kinds)).collect();
    let bytes: u64 = pages.iter().map(|page| u64::from(page.size)).sum();
    let step_for_bytes = usize::try_from(bytes.div_ceil(MAX_BYTES)).unwrap_or(usize::MAX);
    let step = pages.len().div_ceil(MAX_PAGES).max(step_for_bytes).max(1);

    let (mut index, mut measures) = (NameIndex::default(), Measures::of(version));
    let (mut listed, mut is_truncated) = (Vec::new(), step > 1);
    for record in version.read_records(pages.into_iter().step_by(step).collect()) {
        let record = record?;
        let name = kinds.contains(record.kind()).then(|| record.text("name")).flatten();
        let Some(name) = name.filter(|name| index.get_cached(name).is_none()) else { continue };
        if listed.len() == MAX_NAMES || index.insert(name).is_none() {
            is_truncated = true;
            break;
        }
        let value = Property::read(&record, &mut measures)?.map(|it| it.to_string());
        let sample = excerpt(&value.unwrap_or_default());
        listed.push(ExposedProperty { name: excerpt(name), sample });
    }
    listed.sort_by_cached_key(|property| fold(&property.name));
    Ok((listed, is_truncated))
}
