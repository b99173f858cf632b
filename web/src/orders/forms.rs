//! The steps that are open to the user, as forms.

use std::collections::HashMap;

use keelhub_model::{
    Digest,
    order::{self, Action},
};
use keelhub_proto::v1::{LineQuantity, Order, StepKind};
use keelhub_workflows::order::describe;
use maud::{Markup, html};

use super::{lines, submission::message_and_files};
use crate::{
    Ui,
    params::Params,
    parts::{self, Tone},
    paths,
};

/// Each step, the likeliest first, with its label and what it does.
pub const STEPS: [(StepKind, &str, &str); 7] = [
    (StepKind::Accept, "Accept", "Agree to the proposal as a whole."),
    (StepKind::Despatch, "Despatch", "Say what you have sent."),
    (StepKind::Receive, "Receive", "Say what has come in."),
    (StepKind::Propose, "Propose changes", "Ask for other quantities, prices or dates."),
    (StepKind::Acknowledge, "Acknowledge", "Say that you have seen it, and agree to nothing."),
    (StepKind::Decline, "Decline", "Turn the proposal down. With nothing agreed, that is final."),
    (
        StepKind::Cancel,
        "Cancel the order",
        "Once terms are agreed, this needs the other's consent.",
    ),
];

/// A form for each open step. `typed` is one that has come back.
pub fn card(ui: &Ui, order: &Order, typed: &Params) -> Markup {
    let open = order::open_steps(order, order.caller());
    let is_returned = |kind| order::step_name(kind) == typed.get("kind");
    let is_cancelling = order.proposal.is_some_and(|proposal| proposal.cancels);
    let (blank, message) = (Params::default(), typed.get("message"));
    let forms = html! {
        @if !message.is_empty() && !open.iter().copied().any(is_returned) {
            (parts::notice(Tone::Plain, html! { "Your message was not sent:" q.description { (message) } }))
        }
        @if open.is_empty() { p.muted { "The order is closed. No step can follow." } }
        @for (kind, label, effect) in STEPS.into_iter().filter(|(kind, ..)| open.contains(kind)) {
            @let agrees_to_cancel = kind == StepKind::Accept && is_cancelling;
            @let effect = if agrees_to_cancel { "Agree to cancel the order, for good." } else { effect };
            details.step open[is_returned(kind) || kind == StepKind::Accept && typed.is_empty()] {
                summary { strong { (label) } " " span.muted { (effect) } }
                (form(ui, order, kind, label, if is_returned(kind) { typed } else { &blank }))
            }
        }
    };
    parts::card("Your next step", forms)
}

fn form(ui: &Ui, order: &Order, kind: StepKind, label: &str, typed: &Params) -> Markup {
    let name = order::step_name(kind);
    // Only one step can follow another, so the id need not be random, and a live page whose order
    // has not moved stays as it is.
    let request = format!("{} {} {} {name}", ui.identity.fingerprint, order.name, order.step);
    html! {
        form id=(name) method="post" action=(paths::order(&order.name)) enctype="multipart/form-data" {
            input type="hidden" name="kind" value=(name);
            input type="hidden" name="step" value=(order.step);
            input type="hidden" name="request" value=(Digest::of(request.as_bytes()));
            @match kind {
                StepKind::Propose => (lines::fields(&order::on_the_table(order), typed)),
                StepKind::Despatch => (quantities(order, Action::Despatch, typed)),
                StepKind::Receive => (quantities(order, Action::Receive, typed)),
                _ => {}
            }
            (message_and_files(typed))
            @match kind {
                StepKind::Propose => (lines::buttons(label)),
                StepKind::Decline | StepKind::Cancel => button.danger { (label) },
                _ => (parts::button(label)),
            }
        }
    }
}

/// A field for each line of which something is left, which is what a step for everything books.
fn quantities(order: &Order, action: fn(Vec<LineQuantity>) -> Action, typed: &Params) -> Markup {
    let everything = order::take(order, order.caller(), action(Vec::new()), None);
    let left = everything.map(|(_, step)| step.quantities).unwrap_or_default();
    let agreed = order.lines.iter().filter_map(|it| Some((&it.line, it.agreed.as_ref()?)));
    let agreed: HashMap<_, _> = agreed.collect();
    html! {
        @for LineQuantity { line, quantity } in &left {
            @let item = agreed.get(line).copied().map(describe::item).unwrap_or_default();
            @let name = lines::field_name("quantity", line);
            (parts::field(format!("Line {line}: {item} ({quantity} left)"), html! {
                input.quantity name=(name) value=(typed.find(&name).unwrap_or(quantity)) inputmode="decimal";
            }))
        }
    }
}
