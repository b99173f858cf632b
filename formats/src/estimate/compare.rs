//! Two versions of an estimate, line by line.

use std::collections::{BTreeMap, HashMap};

use keelhub_proto::{Kind, v1::CostLine};
use rust_decimal::Decimal;

use super::line::is_kind;

/// A line in either of two estimates, or in both.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The line in the later estimate, or else in the earlier.
    pub line: &'a CostLine,
    /// In the earlier estimate.
    pub before: Option<&'a CostLine>,
    /// In the later estimate.
    pub after: Option<&'a CostLine>,
}

impl Pair<'_> {
    /// `added`, `removed`, `changed` or `unchanged`.
    pub fn change(&self) -> &'static str {
        let figures = |line: &CostLine| {
            let [quantity, price] = [&line.quantity, &line.unit_price].map(|text| decimal(text));
            (quantity, price, line.unpriced_count)
        };
        match (self.before, self.after) {
            (None, _) => "added",
            (_, None) => "removed",
            (Some(a), Some(b))
                if (&a.total, &a.hours, &a.unit, &a.parent, figures(a))
                    == (&b.total, &b.hours, &b.unit, &b.parent, figures(b)) =>
            {
                "unchanged"
            }
            _ => "changed",
        }
    }

    /// The later total less the earlier, in each currency of either.
    pub fn difference(&self) -> BTreeMap<String, String> {
        let sides = [self.after, self.before];
        let currencies = sides.into_iter().flatten().flat_map(|line| line.total.keys());
        let difference = |currency: &String| {
            let [after, before] = sides.map(|line| line?.total.get(currency).map(String::as_str));
            Some((currency.clone(), less(after.unwrap_or("0"), before.unwrap_or("0"))?))
        };
        currencies.filter_map(difference).collect()
    }
}

/// Pairs lines by their ids. The pairs are in the order of `after`, followed by the removed lines.
pub fn compare<'a>(before: &'a [CostLine], after: &'a [CostLine]) -> Vec<Pair<'a>> {
    // Two lone models are the same estimate, whatever they are called.
    let has_several = |lines: &[CostLine]| lines.windows(2).any(|two| two[0].model != two[1].model);
    let by_model = has_several(before) || has_several(after);
    let identity = |line: &'a CostLine| {
        let item = line.item.as_ref().filter(|_| !is_kind(line, Kind::ProductCostModel));
        (by_model.then_some(&line.model), item.map(|item| (&item.entity, &item.id)))
    };
    let mut places = HashMap::<_, Vec<_>>::new();
    for (place, line) in before.iter().enumerate().rev() {
        places.entry(identity(line)).or_default().push(place);
    }
    let mut unpaired: Vec<_> = before.iter().map(Some).collect();
    let mut pairs = Vec::new();
    for line in after {
        let place = places.get_mut(&identity(line)).and_then(Vec::pop);
        let before = place.and_then(|place| unpaired[place].take());
        pairs.push(Pair { line, before, after: Some(line) });
    }
    let removed = unpaired.into_iter().flatten();
    pairs.extend(removed.map(|line| Pair { line, before: Some(line), after: None }));
    pairs
}

/// One decimal less another, unless that is too large to hold.
pub(super) fn less(whole: &str, part: &str) -> Option<String> {
    let mut rest = decimal(whole)?.checked_sub(decimal(part)?)?.normalize();
    rest.rescale(rest.scale().max(2));
    Some(rest.to_string())
}

fn decimal(text: &str) -> Option<Decimal> {
    Decimal::from_str_exact(text).ok()
}
