//! Finding products across catalogs, by words, by class or group, and by property.

mod column;
mod condition;
mod facets;
mod index;
mod lineages;
mod offsets;
mod owners;
mod rank;
mod select;
#[cfg(test)]
mod tests;

use std::{io, ops::Range};

use keelhub_proto::v1::{Hit, HitProperty, SearchResponse};
use prost::Message;

use self::select::{Matches, Plan};
pub use self::{
    condition::{Condition, ConditionError},
    index::Index,
};
use crate::{
    VersionId,
    property::{Measures, Property},
    taxonomy::Taxonomies,
    words::{Thesaurus, fold},
};

const MAX_PROPERTY_BYTES: usize = 512 << 10;
/// A response is cut short at this size, but always holds at least one hit.
const MAX_RESPONSE_BYTES: usize = 2 << 20;

/// A search query. `keelhub.v1.SearchRequest` documents each field.
#[derive(Clone, Debug, Default)]
pub struct Query {
    /// The words to search for.
    pub text: String,
    /// A group's name or path.
    pub group: String,
    /// A class's name or id.
    pub class: String,
    /// Conditions on properties.
    pub conditions: Vec<Condition>,
    /// The property to sort by.
    pub order_by: String,
    /// Sorts the greatest first.
    pub descending: bool,
    /// Counts the matches by group, class, brand and supplier.
    pub with_facets: bool,
}

/// A version that the searcher may read.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// Which version.
    pub id: &'a VersionId,
    /// Its index, built only from the records that the searcher may read.
    pub index: &'a Index,
    /// Whether its products are searched. Otherwise only its synonyms, classes and groups are used.
    pub is_searched: bool,
}

/// The matching products at the positions `range` of the sorted result, or as many as fit in a
/// message.
pub fn search(
    sources: &[Source<'_>],
    query: &Query,
    range: Range<usize>,
) -> io::Result<SearchResponse> {
    let thesaurus: Thesaurus<'_> = sources.iter().map(|source| &source.index.synonyms).collect();
    let taxonomies = Taxonomies(sources.iter().map(|s| (s.id, &s.index.taxonomy)).collect());
    let plan = Plan::new(query, &thesaurus);
    let all_matches: Vec<_> = (sources.iter().filter(|source| source.is_searched))
        .map(|source| plan.select(source.id, source.index, &taxonomies))
        .collect();

    let order_names = thesaurus.expand(&fold(&query.order_by));
    let found = if query.order_by.is_empty() {
        rank::by_relevance(&all_matches, range.end)
    } else {
        rank::by_property(&all_matches, &order_names, query.descending, range.end)
    };
    let (mut hits, mut bytes) = (Vec::new(), 0);
    let mut measures: Vec<_> =
        all_matches.iter().map(|s| Measures::of(&s.index.snapshot)).collect();
    for &(source, product) in found.iter().skip(range.start) {
        let hit = hit(&all_matches[source], product, &mut measures[source])?;
        bytes += hit.encoded_len();
        if bytes > MAX_RESPONSE_BYTES && !hits.is_empty() {
            break;
        }
        hits.push(hit);
    }

    let named = plan.conditions.iter().map(|wanted| (&wanted.condition.property, &wanted.names));
    let is_known = |names: &[String]| {
        all_matches.iter().any(|s| names.iter().any(|name| s.index.columns.contains_key(name)))
    };
    let sum = |count: fn(&Matches<'_>) -> usize| {
        (all_matches.iter().map(count).sum::<usize>() as u64).cast_signed()
    };
    Ok(SearchResponse {
        hits,
        total: sum(|matches| matches.matching.count_ones(..)),
        passed_over: sum(|matches| matches.passed_over),
        facets: query.with_facets.then(|| facets::count(&all_matches, &thesaurus.expand("brand"))),
        unknown_properties: (named.chain([(&query.order_by, &order_names)]))
            .filter(|(name, names)| !name.is_empty() && !is_known(names))
            .map(|(name, _)| name.clone())
            .collect(),
        next_page_token: String::new(),
    })
}

fn hit(matches: &Matches<'_>, number: usize, measures: &mut Measures<'_>) -> io::Result<Hit> {
    let Matches { id, index, lineages, .. } = matches;
    let product = index.snapshot.at(index.products[number])?;
    let text = |attribute| product.text(attribute).unwrap_or_default().to_owned();
    let lineage = lineages.lineage(index.category_set_of[number] as usize);

    let locations = index.properties_of(number);
    let (mut properties, mut bytes) = (Vec::with_capacity(locations.len()), 0);
    for &location in locations {
        let record = index.snapshot.at(location)?;
        let Some(property) = Property::read(&record, measures)? else { continue };
        let (text, unit) = (property.to_string(), property.measure.symbol().to_owned());
        let property =
            HitProperty { name: property.name, text, unit, record: Some(record.decode()) };
        bytes += property.encoded_len();
        if bytes > MAX_PROPERTY_BYTES {
            break;
        }
        properties.push(property);
    }
    Ok(Hit {
        library: id.library.to_string(),
        label: id.label.to_string(),
        key: product.key().to_owned(),
        id: text("id"),
        name: text("name"),
        description: text("description"),
        groups: lineage
            .groups()
            .filter(|g| lineage.is_direct(g))
            .map(|g| lineage.path(g))
            .collect(),
        classes: lineage
            .classes()
            .filter(|c| lineage.is_direct(c))
            .map(|c| c.name.to_owned())
            .collect(),
        properties,
    })
}
