//! Describing the products that were found.

use std::{io, sync::Arc};

use foldhash::HashSet;
use keelhub_proto::v1::{Hit, HitProperty};
use prost::Message;

use super::{
    block::{Categories, Locations, Part},
    catalog::Catalog,
    hierarchy::Sort,
    rank::Found,
    select::Matches,
};
use crate::{
    Digest, RawRecord,
    property::{Measures, Property},
};

/// The most bytes of a hit's properties, and of the names of its categories.
const MAX_PROPERTY_BYTES: usize = 512 << 10;
const MAX_CATEGORY_BYTES: usize = 256 << 10;
/// A response is cut short at this size, but always holds at least one hit.
const MAX_RESPONSE_BYTES: usize = 2 << 20;

/// The hits for the first of `found`, as many as fit in a message.
pub(super) fn describe(catalogs: &[Matches<'_>], found: &[Found]) -> io::Result<Vec<Hit>> {
    let (mut hits, mut bytes) = (Vec::with_capacity(found.len()), 0);
    for run in found.chunk_by(|a, b| a.0 == b.0) {
        let mut reader = HitReader::new(catalogs[run[0].0].catalog);
        for &(_, product) in run {
            let hit = reader.hit(product)?;
            bytes += hit.encoded_len();
            if bytes > MAX_RESPONSE_BYTES && !hits.is_empty() {
                return Ok(hits);
            }
            hits.push(hit);
        }
    }
    Ok(hits)
}

struct HitReader<'a> {
    catalog: &'a Catalog<'a>,
    measures: Measures<'a>,
    /// The page that was read last, which nearly always holds the next record too.
    page: Option<(Digest, Arc<Vec<RawRecord>>)>,
}

impl<'a> HitReader<'a> {
    fn new(catalog: &'a Catalog<'a>) -> Self {
        Self { catalog, measures: catalog.head.vocabulary.measures(), page: None }
    }

    fn hit(&mut self, product: usize) -> io::Result<Hit> {
        let (section, number) = self.catalog.locate(product);
        let locations = self.catalog.block::<Locations>(section, Part::LOCATIONS)?;
        let (product, positions) = locations.of(number)?;
        let product = self.record(section, &locations, product)?;
        let (mut properties, mut bytes) = (Vec::new(), 0);
        for position in positions {
            let record = self.record(section, &locations, position)?;
            let Some(property) = Property::read(&record, &mut self.measures)? else { continue };
            let (text, unit) = (property.to_string(), property.measure.symbol().to_owned());
            bytes += record.as_bytes().len() + property.name.len() + text.len() + unit.len();
            if bytes > MAX_PROPERTY_BYTES {
                break;
            }
            let record = Some(record.decode());
            properties.push(HitProperty { name: property.name, text, unit, record });
        }
        let text = |attribute| product.text(attribute).unwrap_or_default().to_owned();
        let id = self.catalog.view.id();
        let [groups, classes] = self.categories(section, number)?;
        Ok(Hit {
            library: id.library.to_string(),
            label: id.label.to_string(),
            key: product.key().to_owned(),
            id: text("id"),
            name: text("name"),
            description: text("description"),
            groups,
            classes,
            properties,
        })
    }

    /// The paths of a product's groups, and the names of its classes.
    fn categories(&self, section: usize, product: usize) -> io::Result<[Vec<String>; 2]> {
        let block = self.catalog.block::<Categories>(section, Part::CATEGORIES)?;
        let (mut groups, mut classes) = (Vec::new(), Vec::new());
        let (mut seen, mut room) = (HashSet::default(), MAX_CATEGORY_BYTES);
        for reference in block.of(product) {
            let hierarchy = self.catalog.hierarchy()?;
            let Some(category) = hierarchy.find(reference).filter(|it| seen.insert(*it)) else {
                continue;
            };
            let (list, name) = match hierarchy.sort(category) {
                Sort::Group => (&mut groups, hierarchy.path(category, room)),
                Sort::Class => (&mut classes, Some(hierarchy.name(category).to_owned())),
            };
            let Some(name) = name.filter(|name| name.len() < room) else { break };
            room -= name.len() + 1;
            list.push(name);
        }
        Ok([groups, classes])
    }

    fn record(
        &mut self,
        section: usize,
        locations: &Locations,
        position: u32,
    ) -> io::Result<RawRecord> {
        let (page, index) = locations.find(position)?;
        let records = match self.page.take() {
            Some((hash, records)) if hash == page.hash => records,
            _ => self.catalog.page(section, &page)?,
        };
        let record = records.get(index).cloned();
        self.page = Some((page.hash, records));
        Ok(record.ok_or(io::ErrorKind::NotFound)?)
    }
}
