//! Exact sums of money and hours.

use std::collections::BTreeMap;

use keelhub_proto::v1::CostLine;
use rust_decimal::Decimal;

/// The totals of some cost nodes. Amounts are keyed by currency.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    pub total: BTreeMap<String, Decimal>,
    pub labour: BTreeMap<String, Decimal>,
    pub hours: Decimal,
    pub unpriced: i64,
}

impl Sum {
    /// `None` if the sum has too many digits to be exact.
    pub(super) fn add(&mut self, other: &Self) -> Option<()> {
        for (ours, theirs) in [(&mut self.total, &other.total), (&mut self.labour, &other.labour)] {
            for (currency, amount) in theirs {
                match ours.get_mut(currency) {
                    Some(sum) => *sum = plus(*sum, *amount)?,
                    None => drop(ours.insert(currency.clone(), *amount)),
                }
            }
        }
        self.hours = plus(self.hours, other.hours)?;
        self.unpriced += other.unpriced;
        Some(())
    }

    /// About how many bytes its amounts take.
    pub(super) fn footprint(&self) -> usize {
        /// A map allocates its entries in nodes of about this many, and of this size.
        const NODE: (usize, usize) = (8, 512);
        (self.total.len().div_ceil(NODE.0) + self.labour.len().div_ceil(NODE.0)) * NODE.1
    }

    /// `line` with these totals filled in.
    pub(super) fn fill(&self, line: CostLine) -> CostLine {
        let shown = |amounts: &BTreeMap<String, Decimal>| {
            amounts.iter().map(|(currency, amount)| (currency.clone(), money(*amount))).collect()
        };
        CostLine {
            total: shown(&self.total),
            labour: shown(&self.labour),
            hours: self.hours.normalize().to_string(),
            unpriced_count: self.unpriced,
            ..line
        }
    }
}

/// An exact sum, or `None`. `Decimal` itself rounds silently when it runs out of digits.
fn plus(a: Decimal, b: Decimal) -> Option<Decimal> {
    a.checked_add(b)
        .filter(|sum| a.is_zero() || b.is_zero() || sum.scale() >= a.scale().max(b.scale()))
}

/// An exact product, or `None`.
pub(super) fn times(a: Decimal, b: Decimal) -> Option<Decimal> {
    let (a, b) = (a.normalize(), b.normalize());
    a.checked_mul(b)
        .filter(|product| a.is_zero() || b.is_zero() || product.scale() == a.scale() + b.scale())
}

/// Formats an amount with all its decimals, and at least two.
fn money(amount: Decimal) -> String {
    let mut amount = amount.normalize();
    amount.rescale(amount.scale().max(2));
    amount.to_string()
}
