//! A product's data sheet.

use std::collections::{HashMap, HashSet};

use axum::extract::{Query, State};
use keelhub_workflows::{
    item::{Fact, Product, ProductDocument},
    text,
};
use maud::{Markup, html};

use super::{RecordQuery, product};
use crate::{
    Page, Reply, Section, Ui,
    parts::{self, Tone},
    paths,
};

pub async fn show(State(ui): State<Ui>, Query(named): Query<RecordQuery>) -> Reply {
    let product = product::load(&ui, &named.library, &named.id).await?;
    let (mut technical, mut commercial, mut general) = (Vec::new(), Vec::new(), Vec::new());
    let mut curves = Vec::new();
    for fact in product.facts() {
        match product::plot(&product, fact) {
            Some(figure) => curves.push((fact, figure)),
            None if fact.commercial => commercial.push(fact),
            None if fact.is_property() => technical.push(fact),
            None => general.push(fact),
        }
    }
    let plotted: HashSet<_> = curves.iter().map(|(curve, _)| curve.name.as_str()).collect();
    general.retain(|fact| described(fact).is_none_or(|name| !plotted.contains(name)));
    let (library, label) = (product.version.library.to_string(), product.version.label.as_str());
    let no_price = html! {
        p.muted { "This version shows you no price. " (product.supplier()) " decides who sees prices." }
    };
    let body = html! {
        @if let Some(description) = product.sheet.item.text("description") {
            p.description { (description) }
        }
        div.columns {
            div {
                (parts::card("Technical data", facts(&technical).unwrap_or_else(|| {
                    parts::empty("No properties", "The supplier has given none for this product.")
                })))
                @if !curves.is_empty() { (parts::card("Curves", figures(&product, &curves))) }
            }
            div {
                (parts::card("Price", facts(&commercial).unwrap_or(no_price)))
                (parts::card("Documents", documents(&product.documents)))
                @if let Some(general) = facts(&general) { (parts::card("Details", general)) }
            }
        }
    };
    let supplier = paths::products().with("supplier", product.supplier());
    Ok(Page::new(Section::Products, product.name())
        .crumbs([("Products", paths::products()), (product.supplier(), supplier)])
        .about(html! {
            (product.sheet.title()) " in "
            a href=(paths::library(&library, label)) { (library) } ", version " (label)
        })
        .actions(product::order_button(&product, &ui))
        .body(body))
}

fn facts(facts: &[&Fact]) -> Option<Markup> {
    (!facts.is_empty()).then(|| {
        html! { dl.facts { @for fact in facts { dt { (fact.name) } dd { (fact.value) } } } }
    })
}

/// The name of the property whose description this fact is.
fn described(fact: &Fact) -> Option<&str> {
    fact.name.strip_suffix(" (description)")
}

fn figures(product: &Product, curves: &[(&Fact, Markup)]) -> Markup {
    let mut notes = HashMap::<_, Vec<_>>::new();
    for fact in product.facts() {
        notes.entry(described(fact)).or_default().push(&fact.value);
    }
    html! {
        div.curves {
            @for (fact, figure) in curves {
                div.plotted {
                    (figure)
                    @for note in notes.get(&Some(&*fact.name)).into_iter().flatten() { small { (note) } }
                    @if fact.commercial { (parts::badge(Tone::Warn, "commercial")) }
                    details { summary { "Points" } small { (fact.value) } }
                }
            }
        }
    }
}

pub(super) fn documents(documents: &[ProductDocument]) -> Markup {
    html! {
        @if documents.is_empty() { span.muted { "None" } }
        @for ProductDocument { role, document, content } in documents {
            @let url = document.url.as_deref().unwrap_or_default();
            @let size = document.size.map(|size| text::size(size.unsigned_abs()));
            @let notes = [role.as_str(), size.as_deref().unwrap_or_default(), url];
            @let notes = notes.into_iter().filter(|note| !note.is_empty()).collect::<Vec<_>>();
            div.paper {
                @if let Some((version, key)) = content {
                    a href=(paths::document(&version.to_string(), key)) download { (document.name) }
                } @else if is_web_address(url) {
                    a href=(url) target="_blank" rel="noopener noreferrer" { (document.name) }
                } @else {
                    (document.name)
                }
                small { (notes.join(" · ")) }
            }
        }
    }
}

/// Any other scheme could run a partner's script, or open a local file or program.
fn is_web_address(url: &str) -> bool {
    let scheme = url.split_once("://").map_or("", |(scheme, _)| scheme);
    ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web))
}
