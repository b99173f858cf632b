//! Changing the terms of an order's lines, for a proposal.

use std::collections::HashSet;

use keelhub_model::order;
use keelhub_proto::v1::{LineTerms, Order, Terms};

use crate::{Error, Result};

/// New terms for a line. A term that is `None` stays as it is, and an empty one is taken away.
#[derive(Clone, Debug, Default)]
pub struct LineEdit {
    /// How much is ordered.
    pub quantity: Option<String>,
    /// The unit of the quantity.
    pub unit: Option<String>,
    /// The price of one unit.
    pub unit_price: Option<String>,
    /// The currency's code, in either case.
    pub currency: Option<String>,
    /// One date for the whole quantity, which replaces any part deliveries.
    pub delivery_date: Option<String>,
}

impl LineEdit {
    /// The terms with these changes.
    pub fn apply(&self, before: &Terms) -> Terms {
        let mut terms = before.clone();
        for (term, new) in [
            (&mut terms.quantity, &self.quantity),
            (&mut terms.unit, &self.unit),
            (&mut terms.unit_price, &self.unit_price),
            (&mut terms.currency, &self.currency),
            (&mut terms.delivery_date, &self.delivery_date),
        ] {
            if let Some(new) = new {
                term.clone_from(new);
            }
        }
        terms.currency.make_ascii_uppercase();
        if self.delivery_date.is_some() {
            terms.deliveries.clear();
        }
        terms
    }
}

/// The lines that an order would have if the named ones were changed, or with no `edit` dropped.
///
/// It starts from the open proposal, or else from the agreed terms. A closed order has no lines to
/// change, and is left for the hub to refuse.
pub fn edit_lines(
    order: &Order,
    ids: &[String],
    edit: Option<&LineEdit>,
) -> Result<Vec<LineTerms>> {
    let lines = order::on_the_table(order);
    let known: HashSet<_> = lines.iter().map(|line| &line.line).collect();
    let unknown = ids.iter().find(|id| !known.contains(id));
    if let Some(line) = unknown.filter(|_| !lines.is_empty()) {
        return Err(Error::NoSuchLine { order: order.name.clone(), line: line.clone() });
    }
    let ids: HashSet<_> = ids.iter().collect();
    let edited = lines.into_iter().filter_map(|mut line| {
        if ids.contains(&line.line) {
            line.terms = Some(edit?.apply(line.terms.as_ref()?));
        }
        Some(line)
    });
    Ok(edited.collect())
}

#[cfg(test)]
mod tests {
    use keelhub_proto::v1::PartDelivery;

    use super::*;

    #[test]
    fn only_a_new_date_ends_part_deliveries() {
        let part = |date: &str| PartDelivery { quantity: "1".into(), date: date.into() };
        let deliveries = vec![part("2027-03-01"), part("2027-04-01")];
        let split = Terms { quantity: "2".into(), deliveries, ..Terms::default() };

        let priced = LineEdit { currency: Some("eur".into()), ..LineEdit::default() };
        assert_eq!(priced.apply(&split), Terms { currency: "EUR".into(), ..split.clone() });
        let dated = LineEdit { delivery_date: Some("2027-05-01".into()), ..LineEdit::default() };
        assert_eq!(dated.apply(&split).deliveries, []);
    }
}
