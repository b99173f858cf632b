//! The fields in which lines are changed and added, for a new order or a proposal.

use std::collections::HashSet;

use keelhub_proto::v1::{LineTerms, OrderLine, Terms};
use keelhub_workflows::order::{LineEdit, describe};
use maud::{Markup, html};

use super::terms::item;
use crate::{params::Params, parts, paths};

/// A field's name, its label, and the term that it holds.
type Input = (&'static str, &'static str, fn(&Terms) -> &String);

/// The fields that name the item. Only a new line has them.
const ITEM: [Input; 2] = [
    ("product", "Product id", |terms| &terms.product),
    ("description", "Description", |terms| &terms.description),
];
const TERMS: [Input; 5] = [
    ("quantity", "Quantity", |terms| &terms.quantity),
    ("unit", "Unit", |terms| &terms.unit),
    ("price", "Unit price", |terms| &terms.unit_price),
    ("currency", "Currency", |terms| &terms.currency),
    ("date", "Delivery", |terms| &terms.delivery_date),
];

/// The name of a field about a line that is there, such as `quantity-2`.
pub fn field_name(field: &str, line: &str) -> String {
    format!("{field}-{}", paths::encode(line))
}

/// Whether the form was sent to get room for another line.
pub fn wants_more(typed: &Params) -> bool {
    typed.has("more")
}

/// The buttons of a form with lines. The first is the one that Enter presses.
pub fn buttons(label: &str) -> Markup {
    html! {
        div.actions {
            (parts::button(label))
            button name="more" value="line" formnovalidate { "Add a line" }
        }
    }
}

/// Fields for the lines of `base`, and for new ones, holding what was typed.
pub fn fields(base: &[LineTerms], typed: &Params) -> Markup {
    let mut added = added(typed);
    if wants_more(typed) || base.is_empty() && added.is_empty() {
        added.push(Terms::default());
    }
    html! {
        @for LineTerms { line, terms } in base {
            @let terms = terms.clone().unwrap_or_default();
            @let drop = field_name("drop", line);
            fieldset.line {
                legend { (item(line, &terms)) }
                div.fields {
                    (inputs(&TERMS, &edited(line, &terms, typed), |field| field_name(field, line)))
                    label.tick { input type="checkbox" name=(drop) checked[typed.has(&drop)]; "Drop" }
                }
                @if !terms.deliveries.is_empty() {
                    small {
                        (describe::terms(&terms)) ". Another quantity or date makes this one delivery."
                    }
                }
            }
        }
        @for (place, terms) in added.into_iter().enumerate() {
            @let name = |field: &str| new_name(field, place);
            fieldset.line {
                legend { "New line" }
                div.fields { (inputs(&ITEM, &terms, name)) }
                div.fields { (inputs(&TERMS, &terms, name)) }
            }
        }
    }
}

fn inputs(inputs: &[Input], terms: &Terms, name: impl Fn(&str) -> String) -> Markup {
    html! {
        @for (field, label, term) in inputs.iter().copied() {
            (parts::field(label, html! {
                input name=(name(field)) value=(term(terms))
                    type=(if field == "date" { "date" } else { "text" })
                    placeholder=[(field == "unit").then_some("pieces")];
            }))
        }
    }
}

/// The lines that the form asks for. New ones get numbers that are in neither `base` nor `ever`,
/// which holds every line that the order has ever had.
pub fn read(base: &[LineTerms], ever: &[OrderLine], typed: &Params) -> Vec<LineTerms> {
    let kept = base.iter().filter(|it| !typed.has(&field_name("drop", &it.line))).map(|it| {
        let terms = it.terms.as_ref().map(|terms| edited(&it.line, terms, typed));
        LineTerms { line: it.line.clone(), terms }
    });
    let ids = base.iter().map(|it| &it.line).chain(ever.iter().map(|it| &it.line));
    let taken: HashSet<_> = ids.collect();
    let free = (1_u64..).map(|number| number.to_string()).filter(|id| !taken.contains(id));
    let new = added(typed).into_iter().zip(free);
    kept.chain(new.map(|(terms, line)| LineTerms { line, terms: Some(terms) })).collect()
}

fn edited(line: &str, before: &Terms, typed: &Params) -> Terms {
    edit(before, |field| typed.find(&field_name(field, line))).apply(before)
}

/// The change that a line's fields ask for.
fn edit<'a>(before: &Terms, value: impl Fn(&str) -> Option<&'a str>) -> LineEdit {
    let value = |field| value(field).map(str::to_owned);
    let quantity = value("quantity").filter(|quantity| *quantity != before.quantity);
    // The form always sends a date. It replaces part deliveries only if it or the quantity is new.
    let date = value("date").unwrap_or_else(|| before.delivery_date.clone());
    let delivery_date =
        Some(date).filter(|date| quantity.is_some() || *date != before.delivery_date);
    let (unit, unit_price, currency) = (value("unit"), value("price"), value("currency"));
    LineEdit { quantity, unit, unit_price, currency, delivery_date }
}

/// The new lines in which anything was typed.
fn added(typed: &Params) -> Vec<Terms> {
    let places =
        (0..usize::MAX).take_while(|place| typed.find(&new_name("quantity", *place)).is_some());
    let lines = places.map(|place| {
        let value = |field: &str| typed.find(&new_name(field, place));
        let [product, description] =
            ["product", "description"].map(|field| value(field).unwrap_or_default().to_owned());
        let item = Terms { product, description, ..Terms::default() };
        edit(&item, value).apply(&item)
    });
    lines.filter(|terms| *terms != Terms::default()).collect()
}

fn new_name(field: &str, place: usize) -> String {
    format!("new-{field}-{}", place + 1)
}
