//! Orders, their steps and what these change, in words.

use keelhub_model::{
    order, parse_date, parse_decimal,
    units::{Currency, Unit},
};
use keelhub_proto::v1::{
    LineChange, LineKind, LineTerms, Order, OrderState, Party, Step, StepKind, Terms,
};

use crate::text;

const NONE: &str = "(none)";

/// `PO-1042 line 2: delivery 1 March -> 15 April 2027, proposed by the seller`: a sentence for each
/// line that a step touched, or one for the whole order. The last ends with the party's reason.
pub fn sentences(number: &str, step: &Step) -> Vec<String> {
    let action = action(step);
    let mut sentences: Vec<_> =
        details(step).iter().map(|detail| format!("{number} {detail}, {action}")).collect();
    if sentences.is_empty() {
        sentences.push(format!("{number} {action}"));
    } else if step.state() == OrderState::Completed {
        sentences.push(format!("{number} completed"));
    }
    if let Some(last) = sentences.last_mut().filter(|_| !step.message.is_empty()) {
        *last = format!("{last}: \"{}\"", step.message);
    }
    sentences
}

/// `proposed by the seller`.
pub fn action(step: &Step) -> String {
    let is_about_cancelling = step.answers.is_some_and(|proposal| proposal.cancels);
    let done = match (step.kind(), step.state()) {
        (StepKind::Issue, _) => "issued",
        (StepKind::Acknowledge, _) => "acknowledged",
        (StepKind::Accept, _) if is_about_cancelling => "cancellation accepted",
        (StepKind::Accept, _) => "accepted",
        (StepKind::Decline, OrderState::Rejected) => "rejected",
        (StepKind::Decline, _) if is_about_cancelling => "cancellation declined",
        (StepKind::Decline, _) => "proposal declined",
        (StepKind::Propose, _) => "proposed",
        (StepKind::Cancel, OrderState::Cancelled) => "cancelled",
        (StepKind::Cancel, _) => "cancellation proposed",
        (StepKind::Despatch, _) => "despatched",
        (StepKind::Receive, _) => "received",
        (StepKind::Unspecified, _) => "changed",
    };
    format!("{done} by the {}", order::party_name(step.party()))
}

/// What a step did to each line. Issuing, and agreeing for the first time, concern the whole order.
pub fn details(step: &Step) -> Vec<String> {
    let only_adds = step.changes.iter().all(|change| change.before.is_none());
    if only_adds && matches!(step.kind(), StepKind::Issue | StepKind::Accept) {
        return Vec::new();
    }
    let moved = step.quantities.iter().map(|m| format!("line {}: quantity {}", m.line, m.quantity));
    step.changes.iter().map(change).chain(moved).collect()
}

/// `line 2: quantity 2 -> 3, price 10.00 EUR -> 9.50 EUR`.
pub fn change(change: &LineChange) -> String {
    let what = match (&change.before, &change.after) {
        (Some(before), Some(after)) => differences(before, after).join(", "),
        (None, Some(added)) => format!("added {} ({})", item(added), terms(added)),
        (Some(dropped), None) => format!("dropped {}", item(dropped)),
        (None, None) => String::new(),
    };
    format!("line {}: {what}", change.line)
}

/// Each term of a line by name, in words. A term that is not given is empty.
pub fn aspects(terms: &Terms) -> [(&'static str, String); 8] {
    [
        ("product", terms.product.clone()),
        ("description", terms.description.clone()),
        ("quantity", quantity(terms)),
        ("price", price(terms)),
        ("delivery", delivery(terms)),
        ("kind", kind(terms).to_owned()),
        ("part of line", terms.parent.clone()),
        ("pin", terms.pin.clone()),
    ]
}

/// How one set of terms differs from another.
pub fn differences(before: &Terms, after: &Terms) -> Vec<String> {
    let or_none = |text: &str| if text.is_empty() { NONE.to_owned() } else { text.to_owned() };
    let pairs = aspects(before).into_iter().zip(aspects(after));
    let differing = pairs.filter_map(|((name, old), (_, new))| {
        let shown = if name == "delivery" { without_shared_year(&old, &new) } else { &old };
        (old != new).then(|| format!("{name} {} -> {}", or_none(shown), or_none(&new)))
    });
    differing.collect()
}

fn without_shared_year<'a>(old: &'a str, new: &str) -> &'a str {
    match old.rsplit_once(' ') {
        Some((day, year)) if new.ends_with(year) && !day.contains(',') => day,
        _ => old,
    }
}

/// `BP-350 Bilge pump 350`.
pub fn item(terms: &Terms) -> String {
    format!("{} {}", terms.product, terms.description).trim().to_owned()
}

/// `2 at 18,400.00 EUR, by 1 March 2027`.
pub fn terms(terms: &Terms) -> String {
    let mut parts = vec![quantity(terms)];
    if !terms.unit_price.is_empty() {
        parts.push(format!(" at {}", price(terms)));
    }
    if !terms.deliveries.is_empty() {
        parts.push(format!(": {}", delivery(terms)));
    } else if !terms.delivery_date.is_empty() {
        parts.push(format!(", by {}", delivery(terms)));
    }
    parts.concat()
}

/// `product`, `rental` or `service`.
pub fn kind(terms: &Terms) -> &'static str {
    match terms.kind() {
        LineKind::Unspecified | LineKind::Product => "product",
        LineKind::Rental => "rental",
        LineKind::Service => "service",
    }
}

/// `2`, `120 m`.
fn quantity(terms: &Terms) -> String {
    let number = parse_decimal(&terms.quantity).map(|number| number.normalize().to_string());
    let number = number.as_deref().unwrap_or(&terms.quantity);
    let in_pieces = Terms { unit: String::new(), ..terms.clone() };
    if order::same_terms(terms, &in_pieces) {
        return number.to_owned();
    }
    let unit = Unit::from_code(&terms.unit).or_else(|| Unit::parse(&terms.unit));
    let symbol = unit.map(Unit::symbol).filter(|symbol| !symbol.is_empty());
    format!("{number} {}", symbol.unwrap_or(&terms.unit))
}

fn price(terms: &Terms) -> String {
    let price = parse_decimal(&terms.unit_price).map(|price| price.normalize().to_string());
    price.map(|price| money(&price, &terms.currency)).unwrap_or_default()
}

/// An exact amount, padded to the decimals that its currency has.
fn money(amount: &str, currency: &str) -> String {
    let decimals = Currency::from_code(currency).map_or(0, Currency::decimals) as usize;
    let (whole, fraction) = amount.split_once('.').unwrap_or((amount, ""));
    let point = if decimals == 0 && fraction.is_empty() { "" } else { "." };
    format!("{}{point}{fraction:0<decimals$} {currency}", text::number(whole))
}

fn delivery(terms: &Terms) -> String {
    if terms.deliveries.is_empty() {
        return day(&terms.delivery_date);
    }
    let parts =
        terms.deliveries.iter().map(|part| format!("{} by {}", part.quantity, day(&part.date)));
    parts.collect::<Vec<_>>().join(", ")
}

/// `1 March 2027`.
pub fn day(date: &str) -> String {
    parse_date(date).map_or_else(|| date.to_owned(), |date| date.strftime("%-d %B %Y").to_string())
}

/// `36,800.00 EUR + 120.00 USD`, or nothing if no line has a price.
pub fn total(lines: &[LineTerms]) -> String {
    let totals = order::totals(lines).unwrap_or_default();
    let amounts =
        totals.iter().map(|(currency, sum)| money(&sum.normalize().to_string(), currency));
    amounts.collect::<Vec<_>>().join(" + ")
}

/// `proposed, waiting for you`, `confirmed, overdue`.
pub fn status(order: &Order) -> String {
    let mut parts = vec![order::state_name(order.state())];
    if order.proposal.is_some_and(|proposal| proposal.cancels) {
        parts = vec!["cancellation proposed".to_owned()];
    }
    parts.extend(
        order::waiting_for(order).map(|party| format!("waiting for {}", who(order, party))),
    );
    parts.extend(order.overdue.then(|| "overdue".to_owned()));
    parts.join(", ")
}

fn who(order: &Order, party: Party) -> &str {
    if party == order.caller() { "you" } else { order::partner(order, party) }
}

/// The words for the steps that the caller may take.
pub fn open_steps(order: &Order) -> Vec<String> {
    order.open_steps().map(order::step_name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pumps(quantity: &str, unit_price: &str, delivery_date: &str) -> Terms {
        Terms {
            product: "BP-350".into(),
            quantity: quantity.into(),
            unit_price: unit_price.into(),
            currency: "EUR".into(),
            delivery_date: delivery_date.into(),
            ..Terms::default()
        }
    }

    #[test]
    fn only_what_differs_is_told() {
        let ordered = pumps("2", "18400", "2027-03-01");
        let told = |after| differences(&ordered, &after).join("; ");
        let respelled = Terms { unit: "H87".into(), ..pumps("2.0", "18400.00", "2027-04-15") };
        assert_eq!(told(respelled), "delivery 1 March -> 15 April 2027");
        assert_eq!(
            told(pumps("2", "18400", "2028-03-01")),
            "delivery 1 March 2027 -> 1 March 2028"
        );
        assert_eq!(
            told(pumps("3", "0.125", "")),
            "quantity 2 -> 3; price 18,400.00 EUR -> 0.125 EUR; delivery 1 March 2027 -> (none)"
        );
    }
}
