//! Products side by side.

use std::collections::HashMap;

use axum::extract::{Query, State};
use keelhub_model::{
    Reference,
    property::{Property, Scalar, TOLERANCE, Values},
    words::fold,
};
use keelhub_workflows::item::{Fact, Product};
use maud::{Markup, html};

use super::{product, sheet::documents};
use crate::{Failure, Page, Reply, Section, Ui, params::Params, parts, paths};

const MOST: usize = 8;

/// What one product says under one name.
type Cell<'a> = (&'a Product, Vec<&'a Fact>);

pub async fn show(State(ui): State<Ui>, Query(query): Query<Params>) -> Reply {
    let chosen = query.only(&["product"]);
    if chosen.all("product").count() > MOST {
        return Err(Failure::bad_request(format!("at most {MOST} products fit side by side")));
    }
    let mut products = Vec::new();
    for reference in chosen.all("product") {
        let Reference::Foreign { version, key } = Reference::parse(reference)? else {
            return Err(Failure::bad_request("name a product as //owner/id@label/key"));
        };
        products.push(product::load(&ui, &version.to_string(), key).await?);
    }
    let page = Page::new(Section::Products, "Compare").crumbs([("Products", paths::products())]);
    if products.len() < 2 {
        let advice = html! { "Tick them in " a href=(paths::products()) { "the list" } "." };
        let empty = parts::empty("Choose two or more products", advice);
        return Ok(page.body(html! { div.card { (empty) } }));
    }

    let headings = products.iter().map(|product| {
        let others = chosen.filter(|_, reference| reference != product.reference());
        html! {
            a href=(product::url(product)) { (product.name()) }
            small { (product.sheet.title()) " in " (product.version) }
            @if products.len() > 2 { small { a href=(others.at(paths::compare())) { "Remove" } } }
        }
    });
    let headings = [html! { span.unseen { "Property" } }].into_iter().chain(headings);
    let for_each = |name: &str, cell: &dyn Fn(&Product) -> Markup| {
        html! { tr { th scope="row" { (name) } @for product in &products { td { (cell(product)) } } } }
    };
    let description = |it: &Product| html! { (it.sheet.item.text("description").unwrap_or("–")) };
    let mut rows = vec![for_each("description", &description)];
    let mut facts: Vec<_> = products.iter().map(facts_by_name).collect();
    rows.extend(names(&products).into_iter().map(|name| {
        let folded = fold(name);
        let cells = facts.iter_mut().map(|facts| facts.remove(&folded).unwrap_or_default());
        row(name, &products.iter().zip(cells).collect::<Vec<_>>())
    }));
    rows.push(for_each("documents", &|product| documents(&product.documents)));
    rows.push(for_each("", &|product| product::order_button(product, &ui)));
    Ok(page
        .about(html! { "What differs from the first product is " mark { "marked" } "." })
        .body(html! { div.card.compared { (parts::table(headings, rows)) } }))
}

/// The name of every fact that any of the products has, properties first.
fn names(products: &[Product]) -> Vec<&str> {
    let mut facts: Vec<_> = products.iter().flat_map(Product::facts).collect();
    facts.sort_by_cached_key(|fact| (fold(&fact.name), !fact.is_property()));
    facts.dedup_by_key(|fact| fold(&fact.name));
    facts.sort_by_key(|fact| !fact.is_property());
    facts.into_iter().map(|fact| fact.name.as_str()).collect()
}

/// A product's facts by their folded names.
fn facts_by_name(product: &Product) -> HashMap<String, Vec<&Fact>> {
    let mut facts = HashMap::<_, Vec<_>>::new();
    for fact in product.facts() {
        facts.entry(fold(&fact.name)).or_default().push(fact);
    }
    facts
}

fn row(name: &str, cells: &[Cell<'_>]) -> Markup {
    let Some(first) = cells.first() else { return html! {} };
    let is_new = |product, fact| !says(first, product, fact);
    let differs = cells.iter().any(|(product, facts)| {
        facts.len() != first.1.len() || facts.iter().any(|fact| is_new(*product, *fact))
    });
    html! {
        tr.differs[differs] {
            th scope="row" { (name) }
            @for (product, facts) in cells {
                td {
                    @if facts.is_empty() { (marked("–", !first.1.is_empty())) }
                    @for fact in facts {
                        @let value = || marked(&fact.value, is_new(*product, *fact));
                        div { (product::plot(product, fact).unwrap_or_else(value)) }
                    }
                }
            }
        }
    }
}

fn marked(text: &str, is_marked: bool) -> Markup {
    html! { @if is_marked { mark { (text) } } @else { (text) } }
}

/// Whether a cell holds the value that `fact` gives for the `other` product.
fn says((product, facts): &Cell<'_>, other: &Product, fact: &Fact) -> bool {
    facts.iter().any(|own| {
        let properties = product.property(own).zip(other.property(fact));
        own.value == fact.value || properties.is_some_and(|(a, b)| is_same_amount(a, b))
    })
}

/// 3 bar is 300 kPa.
fn is_same_amount(a: &Property, b: &Property) -> bool {
    let number = |property: &Property| match &property.values {
        Values::OneOf(values) if values.len() == 1 => match values.first()?.into() {
            Scalar::Number(number) => property.measure.convert(number, &a.measure),
            _ => None,
        },
        _ => None,
    };
    number(a).zip(number(b)).is_some_and(|(a, b)| (a - b).abs() <= TOLERANCE * a.abs())
}
