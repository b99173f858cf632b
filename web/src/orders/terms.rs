//! An order's lines, with what is agreed beside what is proposed.

use keelhub_model::{Reference, order};
use keelhub_proto::v1::{Order, OrderLine, Terms};
use keelhub_workflows::order::describe;
use maud::{Markup, html};

use crate::{
    parts::{self, Tone},
    paths,
};

/// The aspects of terms that are shown even if a proposal leaves them alone.
const MAIN: [&str; 3] = ["quantity", "price", "delivery"];

/// Which columns an order's table has.
#[derive(Clone, Copy)]
struct Columns {
    agreed: bool,
    proposed: bool,
}

pub fn table(order: &Order) -> Markup {
    let (agreed, proposed) = (order::agreed(order), order::proposed(order));
    let columns = Columns { agreed: !agreed.is_empty(), proposed: !proposed.is_empty() };
    let author = match order.proposal.map(|proposal| proposal.party()) {
        Some(party) if party != order.caller() => format!("the {}", order::party_name(party)),
        _ => "you".to_owned(),
    };
    let mut sets = vec![("Agreed".to_owned(), agreed), (format!("Proposed by {author}"), proposed)];
    sets.retain(|(_, lines)| !lines.is_empty());
    if sets.is_empty() {
        sets.push(("Last proposed".to_owned(), order::standing(order)));
    }
    let totals: Vec<_> = sets.iter().map(|(_, lines)| describe::total(lines)).collect();
    let total = totals.iter().any(|total| !total.is_empty()).then(|| {
        html! { tr.total { th scope="row" { "Total" } @for total in &totals { td { (total) } } } }
    });
    let headings = ["Item"].into_iter().chain(sets.iter().map(|(heading, _)| heading.as_str()));
    let rows = order.lines.iter().filter_map(|line| row(line, columns)).chain(total);
    html! {
        @if order.proposal.is_some_and(|proposal| proposal.cancels) {
            (parts::notice(Tone::Warn, format!(
                "Cancellation proposed by {author}. These terms hold until that is accepted."
            )))
        }
        div.terms { (parts::table(headings, rows)) }
    }
}

fn row(line: &OrderLine, columns: Columns) -> Option<Markup> {
    let (agreed, proposed) = (line.agreed.as_ref(), line.proposed.as_ref());
    let former = line.former.as_ref().filter(|_| !columns.agreed && !columns.proposed);
    let terms = agreed.or(proposed).or(former)?;
    Some(html! {
        tr {
            td {
                (item(&line.line, terms))
                @if !line.despatched.is_empty() {
                    (parts::badge(Tone::Info, format!("{} despatched", line.despatched))) " "
                }
                @if !line.received.is_empty() {
                    (parts::badge(Tone::Good, format!("{} received", line.received)))
                }
            }
            @if columns.agreed {
                td { @if let Some(agreed) = agreed { (cell(agreed, proposed, false)) } @else { "–" } }
            }
            @if columns.proposed {
                td {
                    @if let Some(proposed) = proposed {
                        @if columns.agreed && agreed.is_none() { mark { "new line" } }
                        (cell(proposed, agreed, true))
                    } @else {
                        mark { "dropped" }
                    }
                }
            }
            @if let Some(former) = former { td { (cell(former, None, false)) } }
        }
    })
}

/// What a line is for, with a link to the data sheet that it is pinned to.
pub fn item(line: &str, terms: &Terms) -> Markup {
    let kind = describe::kind(terms);
    html! {
        @if let Ok(Reference::Foreign { version, key }) = Reference::parse(&terms.pin) {
            a href=(paths::sheet(&version.to_string(), key)) { (describe::item(terms)) }
            small { "Line " (line) ", pinned to " (version) }
        } @else {
            (describe::item(terms))
            small { "Line " (line) }
        }
        @if kind != "product" { small { (kind) } }
        @if !terms.parent.is_empty() { small { "part of line " (terms.parent) } }
    }
}

/// The main aspects of `terms`, and any in which they differ from the `other` column.
fn cell(terms: &Terms, other: Option<&Terms>, marks: bool) -> Markup {
    let aspects = describe::aspects(terms).into_iter();
    html! {
        dl.facts {
            @for ((name, own), (_, others)) in aspects.zip(describe::aspects(other.unwrap_or(terms))) {
                @let differs = own != others;
                @if differs || MAIN.contains(&name) && !own.is_empty() {
                    @let shown = if own.is_empty() { "none" } else { own.as_str() };
                    dt { (name) }
                    dd { @if differs && marks { mark { (shown) } } @else { (shown) } }
                }
            }
        }
    }
}
