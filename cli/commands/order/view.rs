//! An order on the terminal.

use std::io;

use anyhow::Result;
use keelhub_client::OrderAt;
use keelhub_model::order;
use keelhub_proto::v1::{Order, OrderLine, Step, StepKind, Terms};
use keelhub_workflows::{order::describe, text};

use crate::output::{self, Table, order_json};

/// Says what a step did, and where that leaves the order.
pub fn taken(OrderAt { order, step, .. }: &OrderAt, as_json: bool) -> Result<()> {
    if as_json {
        return Ok(output::json(&order_json::order(order))?);
    }
    if step.kind() == StepKind::Issue {
        lines(order)?;
    } else {
        describe::sentences(&order.number, step).iter().try_for_each(output::line)?;
    }
    Ok(output::line(status(order))?)
}

/// `example-yard/PO-1042 at step 3: proposed, waiting for you`.
pub fn status(order: &Order) -> String {
    format!("{} at step {}: {}", order.name, order.step, describe::status(order))
}

/// All about an order.
pub fn sheet(order: &Order, steps: &[Step]) -> io::Result<()> {
    output::line(status(order))?;
    let named = |id: &str, name: &str| {
        if name.is_empty() || name == id { id.to_owned() } else { format!("{name} ({id})") }
    };
    let mut heading = Table::indented();
    if order.title != order.number {
        heading.row([&"title", &order.title]);
    }
    heading.row([&"buyer", &named(&order.buyer, &order.buyer_name)]);
    heading.row([&"seller", &named(&order.seller, &order.seller_name)]);
    heading.row([&"project", &order.project]);
    if !order.due_date.is_empty() {
        heading.row([&"next due", &describe::day(&order.due_date)]);
    }
    for line in &order.lines {
        if let Some(terms) = terms(line).filter(|terms| !terms.pin.is_empty()) {
            heading.row([&format!("line {} pins", line.line), &terms.pin]);
        }
    }
    heading.print()?;
    output::line("")?;
    lines(order)?;
    output::line("")?;
    timeline(steps)
}

/// Says which steps the caller may take.
pub fn advice(order: &Order) -> io::Result<()> {
    let steps = describe::open_steps(order);
    if steps.is_empty() {
        return Ok(());
    }
    output::line("")?;
    let party = order::party_name(order.caller());
    output::line(format!("As its {party} you may now: {}", steps.join(", ")))
}

fn terms(line: &OrderLine) -> Option<&Terms> {
    line.agreed.as_ref().or(line.proposed.as_ref()).or(line.former.as_ref())
}

fn lines(order: &Order) -> io::Result<()> {
    let mut table = Table::new(["LINE", "ITEM", "AGREED", "PROPOSED", "DELIVERED", "NOT AGREED"]);
    let has_proposed_terms = order.proposal.is_some_and(|proposal| !proposal.cancels);
    for line in &order.lines {
        let shown = |terms: Option<&Terms>| terms.map(describe::terms).unwrap_or_default();
        let proposed = match (&line.agreed, &line.proposed) {
            (Some(agreed), Some(new)) if order::same_terms(agreed, new) => "the same".to_owned(),
            (Some(agreed), Some(new)) => describe::differences(agreed, new).join(", "),
            (_, None) if has_proposed_terms => "dropped".to_owned(),
            (_, new) => shown(new.as_ref()),
        };
        table.row([
            &line.line,
            &terms(line).map(describe::item).unwrap_or_default(),
            &shown(line.agreed.as_ref()),
            &proposed,
            &delivered(line),
            &shown(line.former.as_ref().filter(|_| !has_proposed_terms)),
        ]);
    }
    let [agreed, proposed] =
        [order::agreed(order), order::proposed(order)].map(|lines| describe::total(&lines));
    if !agreed.is_empty() || !proposed.is_empty() {
        table.row([&"", &"Total", &agreed, &proposed, &"", &""]);
    }
    table.without_empty_columns().print()
}

fn delivered(line: &OrderLine) -> String {
    let moved = [(&line.despatched, "despatched"), (&line.received, "received")];
    let moved = moved.iter().filter(|(quantity, _)| !quantity.is_empty());
    moved.map(|(quantity, how)| format!("{quantity} {how}")).collect::<Vec<_>>().join(", ")
}

fn timeline(steps: &[Step]) -> io::Result<()> {
    let mut table = Table::new(["STEP", "WHEN", "WHO", "WHAT"]);
    for step in steps {
        table.row([&step.number, &text::time(step.time), &step.holder, &describe::action(step)]);
        let why = step.message.lines().filter(|l| !l.trim().is_empty()).map(|l| format!("\"{l}\""));
        let source =
            step.document.iter().map(|document| format!("read from {}", document.file_name));
        let files = step.attachments.iter().map(|it| format!("attached {}", text::file(it)));
        for remark in describe::details(step).into_iter().chain(why).chain(source).chain(files) {
            table.row([&"", &"", &"", &format!("  {remark}")]);
        }
    }
    table.print()
}
