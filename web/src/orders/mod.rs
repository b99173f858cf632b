//! Orders: the list, each order with the steps that are open, and issuing a new one.

mod forms;
mod issue;
mod lines;
mod list;
mod page;
mod steps;
mod submission;
mod terms;

use axum::{
    Router,
    extract::{DefaultBodyLimit, Path, Query, State},
    response::Response,
    routing::get,
};
use keelhub_model::order;
use keelhub_proto::v1::{Order, OrderState};
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    Failure, Reply, Ui,
    parts::{self, Tone},
};

/// The most that one form may send, with its attachments.
const MAX_FORM_BYTES: usize = 2 << 30;

pub(super) fn routes() -> Router<Ui> {
    Router::new()
        .route("/orders", get(list::show))
        .route("/orders/new", get(issue::show).post(issue::send))
        .route("/orders/{buyer}/{number}", get(page::show).post(steps::take))
        .route("/orders/{buyer}/{number}/file", get(file))
        .layer(DefaultBodyLimit::max(MAX_FORM_BYTES))
}

/// The order that a path names.
#[derive(Deserialize)]
struct OrderPath {
    buyer: String,
    number: String,
}

impl OrderPath {
    fn name(&self) -> String {
        format!("{}/{}", self.buyer, self.number)
    }
}

/// An attachment by its place among those of a step, or with none the step's own document.
#[derive(Deserialize)]
struct File {
    step: i64,
    attachment: Option<usize>,
}

async fn file(
    State(ui): State<Ui>,
    Path(order): Path<OrderPath>,
    Query(File { step, attachment }): Query<File>,
) -> Reply<Response> {
    let order = order.name();
    let Some(place) = attachment else {
        let document = ui.client.step_document(order, step).await?;
        return Ok(parts::download(&document.file_name, document.content));
    };
    let files = ui.client.order_at(&order, Some(step)).await?.step.attachments;
    let missing = || Failure::not_found(format!("step {step} of {order} has no such attachment"));
    let file = files.get(place).ok_or_else(missing)?;
    Ok(parts::relay(&file.file_name, ui.client.attachment(&order, step, &file.sha256).await?))
}

/// Where an order stands, and whether it needs the user.
fn badges(order: &Order) -> Markup {
    let tone = match order.state() {
        OrderState::Confirmed | OrderState::Completed => Tone::Good,
        OrderState::Issued | OrderState::Proposed => Tone::Info,
        _ => Tone::Plain,
    };
    html! {
        @if order.proposal.is_some_and(|proposal| proposal.cancels) {
            (parts::badge(tone, "cancellation proposed"))
        } @else {
            (parts::badge(tone, order::state_name(order.state())))
        }
        @if order::waiting_for(order) == Some(order.caller()) {
            " " (parts::badge(Tone::Warn, "needs your answer"))
        }
        @if order.overdue { " " (parts::badge(Tone::Bad, "overdue")) }
    }
}
