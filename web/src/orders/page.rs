//! The page of one order.

use axum::extract::{Path, State};
use keelhub_model::order;
use keelhub_proto::v1::{Order, Step};
use keelhub_workflows::{order::describe, text};
use maud::{Markup, html};

use super::{OrderPath, badges, forms, submission::ReturnedForm, terms};
use crate::{Page, Reply, Section, Topic, Ui, parts, paths};

pub async fn show(State(ui): State<Ui>, Path(order): Path<OrderPath>) -> Reply {
    render(&ui, &order.name(), &ReturnedForm::default()).await
}

/// The order as it stands, with a form that has come back.
pub async fn render(ui: &Ui, name: &str, returned: &ReturnedForm) -> Reply {
    let order = ui.client.order(name).await?;
    let mut history = ui.client.order_steps(name).await?;
    history.retain(|step| step.number <= order.step);
    let body = html! {
        (returned.notices())
        div.columns {
            div {
                div #lines data-live { (parts::card("Lines", terms::table(&order))) }
                div #steps data-live { (forms::card(ui, &order, &returned.typed)) }
            }
            div #timeline data-live {
                (parts::card("Details", details(&order)))
                (parts::card("Timeline", html! {
                    ol.timeline reversed { @for step in history.iter().rev() { (entry(&order, step)) } }
                }))
            }
        }
    };
    Ok(Page::new(Section::Orders, &order.number)
        .crumbs([("Orders", paths::orders())])
        .about(html! { @if order.title != order.number { (order.title) " " } (badges(&order)) })
        .live(Topic::Orders)
        .status(returned.status)
        .body(body))
}

fn details(order: &Order) -> Markup {
    html! {
        dl.facts {
            dt { "Buyer" } dd { (order.buyer_name) }
            dt { "Seller" } dd { (order.seller_name) }
            dt { "Project" } dd { (order.project) }
            @if !order.due_date.is_empty() { dt { "Due" } dd { (describe::day(&order.due_date)) } }
            @if let Some(party) = order::waiting_for(order) {
                dt { "Waiting for" }
                dd { @if party == order.caller() { "you" } @else { (order::partner(order, party)) } }
            }
        }
    }
}

fn entry(order: &Order, step: &Step) -> Markup {
    let file = || paths::order(&order.name).join("file").with("step", step.number);
    html! {
        li {
            strong { (parts::capital(&describe::action(step))) }
            @for detail in describe::details(step) { div { (detail.replace(" -> ", " → ")) } }
            @if !step.message.is_empty() { q.description { (step.message) } }
            @if let Some(document) = &step.document {
                div { "Read from " a href=(file()) download { (document.file_name) } }
            }
            @for (place, attached) in step.attachments.iter().enumerate() {
                div {
                    a href=(file().with("attachment", place)) download { (attached.file_name) }
                    " " span.muted { (text::size(attached.size.unsigned_abs())) }
                }
            }
            small { "Step " (step.number) " · " (step.holder) " · " (parts::time(step.time)) }
        }
    }
}
