//! Orders as `--json` prints them. Scripts rely on these fields: add, but never rename.

use std::collections::BTreeMap;

use keelhub_model::order::{self, party_name, state_name, step_name};
use keelhub_proto::v1::{Event, LineTerms, Order, OrderEvent, OrderLine, Step, Terms};
use keelhub_workflows::order::describe;
use serde_json::{Value, json};

use super::json::{file, given, join, time};

/// An order with every line that it ever had.
pub fn order(order: &Order) -> Value {
    let proposal = order.proposal.map(|proposal| {
        json!({"party": party_name(proposal.party()), "step": proposal.step, "cancels": proposal.cancels})
    });
    json!({
        "order": order.name,
        "state": state_name(order.state()),
        "step": order.step,
        "lines": order.lines.iter().map(line).collect::<Value>(),
        "number": order.number,
        "buyer": order.buyer,
        "seller": order.seller,
        "project": order.project,
        "title": order.title,
        "proposal": proposal,
        "total": {"agreed": total(&order::agreed(order)), "proposed": total(&order::proposed(order))},
        "due": given(&order.due_date),
        "overdue": order.overdue,
        "issued": time(order.issue_time),
        "updated": time(order.update_time),
        "open_steps": describe::open_steps(order),
    })
}

/// A step, with what it changed.
pub fn step(step: &Step) -> Value {
    let changes = step.changes.iter().map(|change| {
        let [before, after] = [&change.before, &change.after].map(|side| side.as_ref().map(terms));
        json!({"line": change.line, "before": before, "after": after})
    });
    let quantities =
        step.quantities.iter().map(|m| json!({"line": m.line, "quantity": m.quantity}));
    json!({
        "state": state_name(step.state()),
        "step": step.number,
        "action": step_name(step.kind()),
        "party": party_name(step.party()),
        "holder": step.holder,
        "time": time(step.time),
        "message": step.message,
        "changes": changes.collect::<Value>(),
        "quantities": quantities.collect::<Value>(),
        "document": step.document.as_ref().map(|document| &document.file_name),
        "attachments": step.attachments.iter().map(file).collect::<Value>(),
    })
}

/// A step as a watch hears of it.
pub fn event(event: &Event, detail: &OrderEvent) -> Value {
    let heading = json!({
        "cursor": event.cursor,
        "type": "order",
        "order": detail.order,
        "number": detail.number,
        "buyer": detail.buyer,
        "seller": detail.seller,
        "kinds": event.kinds,
    });
    join(heading, json!(detail.step.as_ref().map(step)))
}

fn line(line: &OrderLine) -> Value {
    json!({
        "line": line.line,
        "agreed": line.agreed.as_ref().map(terms),
        "proposed": line.proposed.as_ref().map(terms),
        "former": line.former.as_ref().map(terms),
        "despatched": given(&line.despatched).unwrap_or("0"),
        "received": given(&line.received).unwrap_or("0"),
    })
}

fn terms(terms: &Terms) -> Value {
    let parts = terms.deliveries.iter().map(|p| json!({"quantity": p.quantity, "date": p.date}));
    json!({
        "quantity": terms.quantity,
        "unit_price": given(&terms.unit_price),
        "currency": given(&terms.currency),
        "delivery_date": given(&terms.delivery_date),
        "product": given(&terms.product),
        "description": given(&terms.description),
        "unit": given(&terms.unit),
        "deliveries": parts.collect::<Value>(),
        "kind": describe::kind(terms),
        "parent": given(&terms.parent),
        "pin": given(&terms.pin),
    })
}

fn total(lines: &[LineTerms]) -> Option<BTreeMap<&str, String>> {
    let totals = order::totals(lines).filter(|_| !lines.is_empty())?;
    Some(totals.into_iter().map(|(currency, sum)| (currency, sum.to_string())).collect())
}
