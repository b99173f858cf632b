//! Merges the terms that a file states into those of an order.

use keelhub_model::order::same_terms;
use keelhub_proto::v1::{LineKind, OrderLine, Terms};

use crate::{table::source::row::tidy, xml};

/// The terms `before`, overwritten by those that a file states. Changing the product drops its pin.
pub(crate) fn overlay(before: &Terms, stated: &Terms) -> Terms {
    let pick = |term: fn(&Terms) -> &String| {
        let (old, new) = (term(before), term(stated));
        if new.is_empty() || same_text(old, new) { old.clone() } else { new.clone() }
    };
    let product = pick(|terms| &terms.product);
    let has_dates = !stated.delivery_date.is_empty() || !stated.deliveries.is_empty();
    let dated = if has_dates { stated } else { before };
    Terms {
        pin: if product == before.product { pick(|terms| &terms.pin) } else { stated.pin.clone() },
        product,
        description: pick(|terms| &terms.description),
        quantity: pick(|terms| &terms.quantity),
        unit: pick(|terms| &terms.unit),
        unit_price: pick(|terms| &terms.unit_price),
        currency: pick(|terms| &terms.currency),
        delivery_date: dated.delivery_date.clone(),
        deliveries: dated.deliveries.clone(),
        kind: if stated.kind() == LineKind::Unspecified { before.kind } else { stated.kind },
        parent: pick(|terms| &terms.parent),
    }
}

/// Whether two texts are equal but for the changes that writing and reading a file make.
fn same_text(a: &str, b: &str) -> bool {
    let plain = |text: &str| {
        let kept = |c| if xml::is_allowed(c) { c } else { char::REPLACEMENT_CHARACTER };
        let text: String = text.chars().map(kept).collect();
        tidy(&text.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    a == b || plain(a) == plain(b)
}

/// Whether two units are one, however they are written.
pub(crate) fn same_unit(a: &str, b: &str) -> bool {
    let terms = |unit: &str| Terms { unit: unit.to_owned(), ..Terms::default() };
    same_terms(&terms(a), &terms(b))
}

/// A line's proposed terms, else its agreed ones, else those that it had last.
pub(crate) fn last_terms(line: &OrderLine) -> Option<&Terms> {
    line.proposed.as_ref().or(line.agreed.as_ref()).or(line.former.as_ref())
}
