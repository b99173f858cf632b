//! Finding products across catalogs, by words, by class or group, and by property.
//!
//! Each [`View`] of a version has a stored index. Its *head* holds the version's vocabulary and a
//! summary of each *section*, which is about 1,500 products with neighbouring keys. A section's
//! words, categories and columns of values are separate *blocks*. A search skips the sections that
//! their summaries rule out, and loads only the blocks that it needs, through a [`Cache`].

mod block;
mod cache;
mod catalog;
mod compare;
mod condition;
mod facets;
mod head;
mod hierarchy;
mod hit;
mod plan;
mod rank;
mod scope;
mod section;
mod select;
#[cfg(test)]
mod tests;
mod values;
mod view;
mod vocabulary;

use std::{io, ops::Range};

use keelhub_proto::v1::SearchResponse;

use self::{block::ColumnName, catalog::Catalog, plan::Plan, select::select};
pub use self::{
    block::{Block, FORMAT, Part},
    cache::Cache,
    condition::{Condition, ConditionError},
    head::prepare,
    scope::{OpenView, Scope},
    view::View,
};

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

/// The matching products at the positions `range` of the sorted result, or as many as fit in a
/// message.
pub fn search(
    cache: &Cache,
    scope: &Scope,
    query: &Query,
    range: Range<usize>,
) -> io::Result<SearchResponse> {
    let catalogs: Vec<_> = scope.searched().map(|it| Catalog::new(cache, scope, it)).collect();
    let thesaurus = scope.thesaurus();
    let plan = Plan::new(query, &thesaurus);
    let (mut matches, mut total, mut passed_over) = (Vec::new(), 0, 0);
    for catalog in &catalogs {
        let Some(selected) = select(catalog, &plan)? else { continue };
        let count = selected.matching.count_ones(..);
        total += count;
        passed_over += selected.passed_over;
        matches.extend((count > 0).then_some(selected));
    }

    let order_names = plan::names(&query.order_by, &thesaurus);
    let found = if query.order_by.is_empty() || range.start >= total {
        rank::by_relevance(&matches, &range)
    } else {
        rank::by_property(&matches, &order_names, query.descending, &range)?
    };
    let count_facets = || facets::count(&matches, &plan::names("brand", &thesaurus));

    let mut unknown_properties = Vec::new();
    let named = plan.conditions.iter().map(|it| (&it.condition.property, &it.names));
    for (property, names) in named.chain([(&query.order_by, &order_names)]) {
        if !property.is_empty() && !any_has_column(&catalogs, names)? {
            unknown_properties.push(property.clone());
        }
    }
    Ok(SearchResponse {
        hits: hit::describe(&matches, &found)?,
        total: (total as u64).cast_signed(),
        passed_over: (passed_over as u64).cast_signed(),
        facets: query.with_facets.then(count_facets).transpose()?,
        unknown_properties,
        left_out: scope.too_large().map(ToString::to_string).collect(),
        next_page_token: String::new(),
    })
}

fn any_has_column(catalogs: &[Catalog<'_>], names: &[ColumnName]) -> io::Result<bool> {
    for catalog in catalogs {
        if values::exist(catalog, &catalog.head.vocabulary.columns(names))? {
            return Ok(true);
        }
    }
    Ok(false)
}
