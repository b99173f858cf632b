//! Taking the step that a form asks for.

use axum::{
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keelhub_model::{
    order::{self, Action},
    parse_decimal,
};
use keelhub_proto::v1::{ErrorReason, LineQuantity, Order, StepKind};

use super::{OrderPath, forms::STEPS, lines, page, submission::Submission};
use crate::{Failure, Reply, Ui, params::Params, paths};

pub async fn take(
    State(ui): State<Ui>,
    Path(order): Path<OrderPath>,
    sent: Submission,
) -> Reply<Response> {
    let name = order.name();
    let failure = if lines::wants_more(&sent.typed) {
        // Shown again, the form names the latest step, so the user must hear that there is one.
        (seen(&sent.typed)? != ui.client.order(&name).await?.step).then(moved_on)
    } else {
        match send(&ui, &name, &sent).await {
            Ok(()) => return Ok(paths::order(&name).into_response()),
            Err(failure) => Some(failure),
        }
    };
    Ok(page::render(&ui, &name, &sent.returned(failure)).await?.into_response())
}

async fn send(ui: &Ui, name: &str, sent: &Submission) -> Reply<()> {
    let seen = seen(&sent.typed)?;
    // The form is read against the order that it showed, so it makes the same request each time.
    let order = ui.client.order_at(name, Some(seen)).await?.order;
    let step = (ui.client.take_step(name, action(&order, &sent.typed)?))
        .expect_step(seen)
        .request_id(sent.request_id()?)
        .message(sent.typed.get("message"))
        .attach(sent.attachments(&ui.client).await?);
    step.send().await.map(drop).map_err(|error| match error.reason() {
        Some(ErrorReason::Stale | ErrorReason::RequestIdReused) => moved_on(),
        _ => error.into(),
    })
}

fn seen(typed: &Params) -> Reply<i64> {
    let step = typed.get("step").parse().ok();
    step.ok_or_else(|| Failure::bad_request("the form names no step; send it again"))
}

fn moved_on() -> Failure {
    let message = "the order has moved on since you opened it, so nothing was sent. This is how it \
                   stands now: look it over before you answer.";
    Failure::new(StatusCode::CONFLICT, message)
}

fn action(order: &Order, typed: &Params) -> Reply<Action> {
    let mut kinds = STEPS.into_iter().map(|(kind, ..)| kind);
    Ok(match kinds.find(|kind| order::step_name(*kind) == typed.get("kind")) {
        Some(StepKind::Acknowledge) => Action::Acknowledge,
        Some(StepKind::Accept) => Action::Accept,
        Some(StepKind::Decline) => Action::Decline,
        Some(StepKind::Cancel) => Action::Cancel,
        Some(StepKind::Propose) => {
            Action::Propose(lines::read(&order::on_the_table(order), &order.lines, typed))
        }
        Some(StepKind::Despatch) => Action::Despatch(moved(order, typed)?),
        Some(StepKind::Receive) => Action::Receive(moved(order, typed)?),
        _ => return Err(Failure::bad_request("the form does not say which step to take")),
    })
}

fn moved(order: &Order, typed: &Params) -> Reply<Vec<LineQuantity>> {
    let asked = order.lines.iter().filter_map(|line| {
        let quantity = typed.get(&lines::field_name("quantity", &line.line));
        let is_none = quantity.is_empty() || parse_decimal(quantity).is_some_and(|n| n.is_zero());
        (!is_none).then(|| LineQuantity { line: line.line.clone(), quantity: quantity.to_owned() })
    });
    // To the hub, none would mean everything.
    let asked = Some(asked.collect::<Vec<_>>()).filter(|asked| !asked.is_empty());
    asked.ok_or_else(|| Failure::bad_request("give a quantity for at least one line"))
}
