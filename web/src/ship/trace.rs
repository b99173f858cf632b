//! An item followed from requirement to order line, and back.

use std::collections::{BTreeSet, HashMap};

use axum::{extract::Query, http::StatusCode};
use keelhub_formats::{html::remark, words};
use keelhub_model::Kind;
use keelhub_proto::v1::{Item, TraceLink, TraceNode};
use keelhub_workflows::item::describe;
use maud::{Markup, html};
use serde::Deserialize;

use super::{Ship, Tab, group, window::Window};
use crate::{
    Reply,
    parts::{self, Tone},
    paths,
};

/// How many items a page has.
const PAGE: usize = 100;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scope {
    id: String,
    skip: usize,
}

pub async fn show(ship: Ship, Query(Scope { id, skip }): Query<Scope>) -> Reply {
    let id = id.trim();
    if id.is_empty() {
        let advice = "Give an id, or follow a link from the tree or the compliance matrix.";
        return page(&ship, "", parts::empty("Where does it come from, and lead?", advice)).await;
    }
    match ship.ui.client.trace(ship.name(), id).await {
        Ok(answer) => {
            let asked = answer.items.iter().find(|node| node.asked).and_then(|it| it.item.as_ref());
            let known_as = asked.filter(|item| item.reference == id).map_or(id, |item| &item.id);
            page(&ship, known_as, chain(&ship, id, &answer.items, skip)).await
        }
        Err(error) if error.is_not_found() => {
            if let Some(members) = group::members(&ship, id, skip).await? {
                return page(&ship, "", members).await;
            }
            let nothing = parts::empty("Nothing has this id", "Look for the item in the tree.");
            Ok(page(&ship, id, nothing).await?.status(StatusCode::NOT_FOUND))
        }
        Err(error) => Err(error.into()),
    }
}

async fn page(ship: &Ship, id: &str, body: Markup) -> Reply {
    let id = html! { input name="id" value=(id) required; };
    let controls = html! { (parts::field("Item id or order number", id)) button { "Trace" } };
    let body = html! { section.card { (ship.filter(Tab::Trace, &controls)) (body) } };
    ship.page(Tab::Trace, body).await
}

fn chain(ship: &Ship, id: &str, nodes: &[TraceNode], start: usize) -> Markup {
    let items = nodes.iter().filter_map(|node| node.item.as_ref());
    let items = items.map(|item| (item.reference.as_str(), item)).collect();
    let window = Window::new(nodes, start, PAGE);
    html! {
        ol.timeline.ship-trace {
            @for node in window.shown() {
                @if let Some(item) = &node.item {
                    li aria-current=[node.asked.then_some("step")] {
                        div {
                            (heading(ship, item))
                            @for link in &node.sources { (source(link, &items)) }
                            div.actions { (onward(ship, item)) }
                        }
                        (facts(node))
                    }
                }
            }
        }
        (window.pager(&ship.url(Tab::Trace).with("id", id)))
    }
}

fn heading(ship: &Ship, item: &Item) -> Markup {
    html! {
        small {
            (parts::capital(&describe::noun(item)))
            @if let Some(version) = words::source(item) { " in " (version) }
        }
        @if item.withheld {
            (parts::badge(Tone::Plain, "not shared with you"))
        } @else {
            b { (ship.traced(item)) }
        }
    }
}

fn source(link: &TraceLink, items: &HashMap<&str, &Item>) -> Markup {
    let title = items.get(link.reference.as_str()).map(|item| words::title(item));
    let title = title.unwrap_or_default();
    html! {
        div { (parts::capital(&describe::relation(link))) " " (title) (remark(&link.motivation)) }
    }
}

/// Where else the workbench shows an item.
fn onward(ship: &Ship, item: &Item) -> Markup {
    let order = item.reference.strip_prefix("order:").and_then(|line| line.split_once('#'));
    let link = |label, url| html! { a.button.small href=(url) { (label) } };
    match (Kind::from_name(&item.entity), order) {
        (Some(Kind::ProcurementNode), Some((order, _))) => link("Open order", paths::order(order)),
        (kind, _) => html! {
            @if kind == Some(Kind::Product) { (link("Data sheet", ship.sheet_url(item))) }
            @if kind == Some(Kind::ComponentSpecification) {
                (link("Compliance", ship.url(Tab::Compliance).with("specification", &item.id)))
            }
            @if words::source(item).is_none() {
                (link("Approve…", ship.url(Tab::Approvals).with("id", &item.reference)))
            }
        },
    }
}

/// A reason that several facts share is given once.
fn facts(node: &TraceNode) -> Markup {
    let mut reasons = BTreeSet::new();
    html! {
        dl.facts { @for fact in &node.facts {
            dt { (fact.name) }
            dd { (fact.text) @if reasons.insert(&fact.motivation) { (remark(&fact.motivation)) } }
        } }
    }
}
