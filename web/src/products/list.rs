//! The list of products: one page of one search.

use axum::{
    extract::{Query, State},
    http::StatusCode,
};
use keelhub_model::words::fold;
use keelhub_proto::v1::{Hit, SearchResponse};
use keelhub_workflows::{
    search::{is_curve, values},
    text,
};
use maud::{Markup, html};

use super::{facets, filter::Filter};
use crate::{
    Failure, Page, Reply, Section, Ui,
    paging::{PAGE_SIZE, Paging},
    params::Params,
    parts::{self, Tone},
    paths,
};

/// How many of a product's figures stand under its name.
const FIGURES: usize = 8;

pub async fn show(State(ui): State<Ui>, Query(query): Query<Params>) -> Reply {
    let (mut filter, paging) = (Filter::of(&query), Paging::of(&query));
    let page = Page::new(Section::Products, "Products");
    let found = filter.search(&ui.client).page(PAGE_SIZE, paging.token()).await;
    let found = match found.map_err(Failure::from) {
        Ok(found) => found,
        Err(failure) if failure.status.is_client_error() => {
            filter.problems.push(failure.message);
            return Ok(page.status(failure.status).body(filter.form(&[])));
        }
        Err(failure) => return Err(failure),
    };
    let results = html! {
        (filter.form(&found.hits))
        (caveats(&found))
        @if found.hits.is_empty() {
            div.card { (nothing(&filter)) }
        } @else {
            form.card.found method="get" action=(paths::compare()) {
                div.pager {
                    span { strong { (text::count(found.total, "product")) } }
                    button { "Compare the ticked" }
                }
                (table(&found.hits, filter.properties()))
            }
        }
        (paging.pager(&filter.criteria.at(paths::products()), &found.next_page_token))
    };
    let status = if filter.problems.is_empty() { StatusCode::OK } else { StatusCode::BAD_REQUEST };
    Ok(page.status(status).about("From every catalog that you may read").body(html! {
        @if let Some(facets) = found.facets.as_ref().filter(|_| found.total > 0) {
            div.sidebar { (facets::sidebar(&filter, facets)) div { (results) } }
        } @else {
            (results)
        }
    }))
}

/// Says why there may be more than was found.
fn caveats(found: &SearchResponse) -> Markup {
    html! {
        @for name in &found.unknown_properties {
            (parts::notice(Tone::Warn, format!(
                "No product that you may read has a property “{name}”. A data sheet shows what its \
                 properties are called."
            )))
        }
        @for version in &found.left_out {
            (parts::notice(Tone::Warn, format!(
                "The catalog {version} is too large to search. Ask its supplier to split it."
            )))
        }
        @for version in found.facets.iter().flat_map(|facets| &facets.left_out) {
            (parts::notice(Tone::Warn, format!(
                "The counts of groups and classes leave out {version}, whose own are too tangled."
            )))
        }
        @if found.passed_over > 0 {
            (parts::notice(Tone::Warn, format!(
                "Passed over {} with a value that cannot be compared. Check the unit of your filter.",
                text::count(found.passed_over, "product")
            )))
        }
    }
}

fn nothing(filter: &Filter) -> Markup {
    if filter.criteria.is_empty() {
        let advice = html! {
            "Ask a supplier to share a catalog with you, or "
            a href=(paths::uploads()) { "upload your own" } "."
        };
        return parts::empty("No products yet", advice);
    }
    let advice = html! {
        "Use fewer words, remove a filter, or " a href=(paths::products()) { "start again" } "."
    };
    parts::empty("No product matches", advice)
}

/// A row for each product, with a column for the price and each property that was `asked` about.
fn table(hits: &[Hit], asked: Vec<String>) -> Markup {
    let mut columns = Vec::new();
    for name in asked.into_iter().chain(["price".to_owned()]).map(|name| fold(&name)) {
        if !columns.contains(&name) && hits.iter().any(|hit| !values(hit, &name).is_empty()) {
            columns.push(name);
        }
    }
    let named = ["product"].into_iter().chain(columns.iter().map(String::as_str));
    let named = named.chain(["supplier"]).map(|name| html! { (parts::capital(name)) });
    let headings = [html! { span.unseen { "Compare" } }].into_iter().chain(named);
    parts::table(headings, hits.iter().map(|hit| row(hit, &columns)))
}

fn row(hit: &Hit, columns: &[String]) -> Markup {
    let version = format!("{}@{}", hit.library, hit.label);
    let (supplier, catalog) = hit.library.split_once('/').unwrap_or_default();
    let figures = (hit.properties.iter())
        .filter(|it| !(it.unit.is_empty() || is_curve(it) || columns.contains(&fold(&it.name))));
    html! {
        tr {
            td {
                input type="checkbox" name="product" value={ "//" (version) "/" (hit.key) }
                    aria-label={ "Compare " (hit.id) };
            }
            td {
                a href=(paths::sheet(&version, &hit.key)) { (hit.name) }
                " " span.muted { (hit.id) }
                small.figures {
                    @for figure in figures.take(FIGURES) { span { (figure.name) " " (figure.text) } " " }
                }
            }
            @for name in columns { td.figure { div { (values(hit, name)) } } }
            td.id { (supplier) small { (catalog) "@" (hit.label) } }
        }
    }
}
