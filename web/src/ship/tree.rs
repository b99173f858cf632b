//! Breakdowns and the model's own hierarchies, opened a level at a time.

use axum::{
    extract::Query,
    response::{IntoResponse, Response},
};
use keelhub_model::Kind;
use keelhub_proto::v1::{Item, TreeNode};
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{Ship, Tab, window::Window};
use crate::{Failure, Reply, page::fragment, parts, paths::Url};

/// How many nodes of one level come at once.
const PAGE: usize = 200;

/// The model's own hierarchies as the hub names them, each with what it is made of.
const HIERARCHIES: [(&str, &[Kind]); 10] = [
    ("specifications", &[Kind::ComponentSpecification]),
    ("designs", &[Kind::ComponentDesign]),
    ("systems", &[Kind::SystemGroup]),
    ("zones", &[Kind::Zone]),
    ("compartments", &[Kind::Compartment]),
    ("groups", &[Kind::ProductGroup, Kind::ComponentGroup, Kind::FunctionGroup]),
    ("classes", &[Kind::ProductClass]),
    ("products", &[Kind::Product]),
    ("activities", &[Kind::Activity]),
    ("costs", &[Kind::CostNode]),
];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scope {
    of: String,
    on: String,
    beneath: String,
    skip: usize,
    /// Only the nodes, to go into a page that is open.
    fragment: bool,
}

pub async fn show(ship: Ship, Query(mut scope): Query<Scope>) -> Reply<Response> {
    if scope.fragment {
        let tree = Tree { ship: &ship, scope: &scope };
        return Ok(fragment(tree.level(&tree.list(1).await?, scope.skip)).into_response());
    }
    let breakdowns = breakdowns(&ship).await?;
    let hierarchies = (HIERARCHIES.iter())
        .filter(|(_, kinds)| kinds.iter().any(|kind| ship.holds(*kind)))
        .map(|(name, _)| (*name).to_owned())
        .filter(|name| !breakdowns.contains(name))
        .collect();
    let choices = [("Breakdowns", breakdowns), ("Hierarchies", hierarchies)];
    let mut names = choices.iter().flat_map(|(_, names)| names);
    let body = match names.find(|name| scope.of.is_empty() || **name == scope.of) {
        Some(name) => {
            scope.of.clone_from(name);
            Tree { ship: &ship, scope: &scope }.whole(&choices).await?
        }
        None if scope.of.is_empty() => {
            parts::empty("No tree", "This version has no breakdown, specification or design.")
        }
        None => return Err(Failure::not_found("this version has no such tree")),
    };
    Ok(ship.page(Tab::Tree, html! { section.card { (body) } }).await?.into_response())
}

/// The ids of a version's breakdowns.
async fn breakdowns(ship: &Ship) -> Reply<Vec<String>> {
    if !ship.holds(Kind::Breakdown) {
        return Ok(Vec::new());
    }
    let roots = ship.ui.client.tree(ship.name()).levels(1).list().await?.items;
    let mut ids: Vec<_> = roots.into_iter().map(|root| root.tree).collect();
    ids.dedup();
    Ok(ids)
}

struct Tree<'a> {
    ship: &'a Ship,
    scope: &'a Scope,
}

impl Tree<'_> {
    async fn list(&self, levels: u32) -> Reply<Vec<TreeNode>> {
        let Scope { of, on, beneath, .. } = self.scope;
        let tree = self.ship.ui.client.tree(self.ship.name()).of(of).on(on).beneath(beneath);
        let mut nodes = tree.levels(levels).list().await?.items;
        // A breakdown's id may also be the kind of others.
        nodes.retain(|node| node.tree == *of);
        Ok(nodes)
    }

    fn url(&self, beneath: &str) -> Url {
        let url = self.ship.url(Tab::Tree).with("of", &self.scope.of).with("on", &self.scope.on);
        url.with("beneath", beneath)
    }

    /// The controls and the top of the tree, which is open if one page holds two levels.
    async fn whole(&self, choices: &[(&str, Vec<String>)]) -> Reply<Markup> {
        let mut nodes = self.list(2).await?;
        if nodes.len() > PAGE {
            nodes.retain(|node| node.depth == 0);
        }
        let trees = html! { select name="of" data-submit {
            @for (sort, names) in choices.iter().filter(|(_, names)| !names.is_empty()) {
                optgroup label=(sort) { @for name in names {
                    option value=(name) selected[*name == self.scope.of] { (parts::capital(name)) }
                } }
            }
        } };
        let day = html! { input type="date" name="on" value=(self.scope.on); };
        let controls = html! {
            (parts::field("Tree", trees)) (parts::field("Effective on", day)) button { "Show" }
        };
        Ok(html! {
            (self.ship.filter(Tab::Tree, &controls))
            @if let Some(parent) = nodes.first().and_then(|node| node.parent.as_ref()) {
                p { a href=(self.url("")) { "Top" } " › " (self.ship.traced(parent)) }
            }
            @if nodes.is_empty() {
                (parts::empty("Nothing here", "Choose another tree, or another day."))
            } @else {
                (self.level(&nodes, self.scope.skip))
            }
        })
    }

    /// Siblings, each followed by its children if it is to be open.
    fn level(&self, nodes: &[TreeNode], skip: usize) -> Markup {
        let depth = nodes.first().map_or(0, |first| first.depth);
        let families: Vec<_> = nodes.chunk_by(|_, next| next.depth > depth).collect();
        let window = Window::new(&families, skip, PAGE);
        html! {
            ul.ship-tree {
                @for (node, children) in window.shown().iter().filter_map(|it| it.split_first()) {
                    @if let Some(item) = &node.item { li { (self.node(node, item, children)) } }
                }
            }
            @if let Some(skip) = window.next() {
                @let rest = html! { (text::number(families.len() - skip)) " more" };
                div.ship-more { (lazy(&rest, &self.url(&self.scope.beneath).with("skip", skip))) }
            }
        }
    }

    fn node(&self, node: &TreeNode, item: &Item, children: &[TreeNode]) -> Markup {
        let line = html! {
            span.ship-node {
                span {
                    @if item.withheld { "(withheld)" } @else { b { (item.id) } }
                    @if item.name != item.id { " " (item.name) }
                    @if node.child_count > 0 { " " span.muted { "(" (node.child_count) ")" } }
                    (self.related("Realized by", &node.realized_by))
                    (self.related("In zone", &node.zones))
                }
                a href=(self.ship.trace_url(item)) { "Trace" span.unseen { " " (item.id) } }
            }
        };
        match children {
            [] if node.child_count == 0 => line,
            [] => lazy(&line, &self.url(&item.reference)),
            _ => html! { details open { summary { (line) } (self.level(children, 0)) } },
        }
    }

    fn related(&self, how: &str, items: &[Item]) -> Markup {
        html! {
            @if !items.is_empty() {
                small { (how) @for (index, item) in items.iter().enumerate() {
                    (if index == 0 { " " } else { ", " }) (self.ship.traced(item))
                } }
            }
        }
    }
}

/// Opens to the nodes at `url`, or without script to a link there.
fn lazy(summary: &Markup, url: &Url) -> Markup {
    html! {
        details data-load=(url.clone().with("fragment", true)) {
            summary { (summary) }
            p { a href=(url) { "Show these" } }
        }
    }
}
