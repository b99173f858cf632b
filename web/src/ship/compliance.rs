//! Specifications held against the selected products, or against a catalog's.

use axum::{
    extract::Query,
    response::{IntoResponse, Response},
};
use keelhub_formats::{
    check,
    html::{comparison, remark, verdict},
    words,
};
use keelhub_model::Kind;
use keelhub_proto::v1::{Compliance, Verdict};
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    Ship, Tab, count,
    report::{self, Format},
    window::Window,
};
use crate::{
    Reply,
    parts::{self, Tone},
    paths::Url,
};

/// How many specifications a page has.
const PAGE: usize = 25;
/// How many products are ranked for each specification: on a page of all, on its own, in a file.
const SHORTLIST: u32 = 4;
const LONGLIST: u32 = 20;
const FILED: u32 = 100;

const WITHHELD: &str = "Some selected products cannot be checked, as their catalog is not shared \
    with you. Ask its supplier to share it, or the yard for an as-designed package.";

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scope {
    against: String,
    specification: String,
    skip: usize,
    format: Option<Format>,
}

impl Scope {
    fn top(&self) -> u32 {
        match self.format {
            _ if self.against.is_empty() => 0,
            Some(_) => FILED,
            None if self.specification.is_empty() => SHORTLIST,
            None => LONGLIST,
        }
    }

    fn url(&self, ship: &Ship, specification: &str) -> Url {
        let url = ship.url(Tab::Compliance).with("against", &self.against);
        url.with("specification", specification)
    }
}

pub async fn show(ship: Ship, Query(scope): Query<Scope>) -> Reply<Response> {
    let mut check = ship.ui.client.check(ship.name()).top(scope.top());
    if !scope.against.is_empty() {
        check = check.against(&scope.against);
    }
    if !scope.specification.is_empty() {
        check = check.specification(&scope.specification);
    }
    let results = check.list().await?.items;
    if let Some(format) = scope.format {
        let (stem, page) = (ship.file_name("bids"), || check::page(&ship.name(), &results));
        return format.download(&stem, page, || check::workbook(&results));
    }
    let body = if results.is_empty() {
        let advice = "This version has no component specification, and realizes none.";
        html! { section.card { (parts::empty("Nothing to check", advice)) } }
    } else {
        matrix(&ship, &scope, &results, &controls(&ship, &scope).await?)
    };
    Ok(ship.page(Tab::Compliance, body).await?.into_response())
}

async fn controls(ship: &Ship, scope: &Scope) -> Reply<Markup> {
    let libraries = ship.ui.client.libraries().await?.versions;
    let catalogs = libraries.iter().filter(|version| count(version, Kind::Product) > 0);
    let mut catalogs: Vec<_> = catalogs.map(|version| &version.library).collect();
    if !scope.against.is_empty() && !catalogs.contains(&&scope.against) {
        catalogs.push(&scope.against);
    }
    let choice = html! { select name="against" data-submit {
        option value="" { "The selected products" }
        @for catalog in catalogs {
            option value=(catalog) selected[*catalog == scope.against] { (catalog) }
        }
    } };
    let controls = html! {
        input type="hidden" name="specification" value=(scope.specification);
        (parts::field("Check against", choice))
        button { "Check" }
    };
    Ok(ship.filter(Tab::Compliance, &controls))
}

fn matrix(ship: &Ship, scope: &Scope, results: &[Compliance], controls: &Markup) -> Markup {
    let groups: Vec<_> = words::by_specification(results).collect();
    let met = groups.iter().filter(|bids| bids.iter().any(|bid| bid.verdict() == Verdict::Meets));
    let all = text::count(groups.len(), "specification");
    let window = Window::new(&groups, scope.skip, PAGE);
    let rows = window.shown().iter().map(|bids| rows(ship, scope, bids));
    let is_offered = |bid: &Compliance| bid.product.as_ref().is_some_and(|it| !it.withheld);
    let offers = (window.shown().iter())
        .filter(|bids| !scope.specification.is_empty() || bids.iter().any(is_offered));
    let mut products = results.iter().filter_map(|bid| bid.product.as_ref());
    let url = scope.url(ship, &scope.specification);
    html! {
        section.card.ship-matrix {
            (controls)
            @if products.any(|product| product.withheld) { (parts::notice(Tone::Info, WITHHELD)) }
            p {
                b { (text::number(met.count())) " of " (all) " met." }
                @if !scope.against.is_empty() {
                    " Up to " (scope.top()) " products are ranked for each, best first."
                    " A download has up to " (FILED) "."
                }
                @if !scope.specification.is_empty() {
                    " " a href=(scope.url(ship, "")) { "All specifications" }
                }
            }
            (parts::table(["Specification", "Product", "Verdict", "Requirements"], rows))
            (window.pager(&url))
            (report::links("the bid comparison", &url))
        }
        @for bids in offers { div.card.ship-bids { (comparison(bids)) } }
    }
}

/// A row for each product that is held against one specification.
fn rows(ship: &Ship, scope: &Scope, bids: &[Compliance]) -> Markup {
    html! {
        @for (rank, bid) in (1_usize..).zip(bids) { tr {
            @if let (1, Some(specification)) = (rank, &bid.specification) {
                th scope="row" rowspan=(bids.len()) { (ship.traced(specification)) }
            }
            td {
                @if let Some(product) = bid.product.as_ref().filter(|product| !product.withheld) {
                    @if !scope.against.is_empty() { span.muted { (rank) ". " } }
                    a href=(ship.sheet_url(product)) { (words::title(product)) }
                    @if scope.against.is_empty() { (remark(words::catalog(bid))) }
                } @else {
                    span.muted { (words::product(bid)) }
                }
            }
            td { (verdict(bid.verdict())) }
            td {
                @let id = bid.specification.as_ref().map_or("", |specification| &specification.id);
                a href=(scope.url(ship, id)) { (words::tally(bid)) }
            }
        } }
    }
}
