//! The ways to narrow a search: system, subsystem, component, brand, supplier and class.

use keelhub_proto::v1::{Facet, Facets};
use keelhub_workflows::text;
use maud::{Markup, html};

use super::filter::Filter;

const STEP: &str = " > ";
/// How many choices are in sight. The rest unfold.
const SHOWN: usize = 10;

pub fn sidebar(filter: &Filter, facets: &Facets) -> Markup {
    let group = filter.criteria.get("group");
    let above = group.match_indices(STEP).filter_map(|(end, _)| group.get(..end));
    let level = match group.split(STEP).filter(|step| !step.is_empty()).count() {
        0 => "System",
        1 => "Subsystem",
        _ => "Component",
    };
    let flat = [
        ("Brand", "brand", &facets.brands),
        ("Supplier", "supplier", &facets.suppliers),
        ("Class", "class", &facets.classes),
    ];
    html! {
        nav.card.facets aria-label="Browse" {
            @if !group.is_empty() {
                div.crumbs {
                    a href=(filter.with("group", "")) { "All" }
                    @for path in above { a href=(filter.with("group", path)) { (last_step(path)) } }
                    strong { (last_step(group)) }
                }
            }
            (choices(filter, level, "group", &beneath(group, &facets.groups)))
            @for (heading, name, all) in flat {
                (choices(filter, heading, name, &Vec::from_iter(all)))
            }
        }
    }
}

fn last_step(path: &str) -> &str {
    path.rsplit(STEP).next().unwrap_or(path)
}

/// The groups next beneath `path`, out of a list in which each follows those above it.
fn beneath<'a>(path: &str, groups: &'a [Facet]) -> Vec<&'a Facet> {
    let is_in = |group: &Facet, path: &str| {
        path.is_empty() || group.name.to_lowercase().starts_with(&(path.to_lowercase() + STEP))
    };
    let mut next: Vec<_> = groups.iter().filter(|group| is_in(group, path)).collect();
    next.dedup_by(|group, earlier| is_in(group, &earlier.name));
    next
}

fn choices(filter: &Filter, heading: &str, name: &str, facets: &[&Facet]) -> Markup {
    let links = |facets: &[&Facet]| {
        html! {
            @for Facet { name: value, count } in facets.iter().copied() {
                a.facet href=(filter.with(name, value))
                    aria-current=[(filter.criteria.get(name) == value).then_some("true")] {
                    span { @if name == "group" { (last_step(value)) } @else { (value) } }
                    " " span.muted { (text::number(count)) }
                }
            }
        }
    };
    let (first, rest) = facets.split_at(facets.len().min(SHOWN));
    html! {
        @if !first.is_empty() { h2 { (heading) } (links(first)) }
        @if !rest.is_empty() {
            details { summary { (text::number(rest.len())) " more" } (links(rest)) }
        }
    }
}
