//! Putting matching products in order.

use std::cmp::Ordering;

use super::select::Matches;
use crate::property::Measure;

/// The position of a [`Matches`] in the searched list, and a product's number in its index.
pub(super) type Found = (usize, usize);

/// The first `count` of all matching products: those found by name, and then the others.
pub(super) fn by_relevance(all_matches: &[Matches<'_>], count: usize) -> Vec<Found> {
    let each = || all_matches.iter().enumerate();
    let named = each().flat_map(|(n, s)| s.matching.intersection(&s.by_name).map(move |p| (n, p)));
    let others = each().flat_map(|(n, s)| s.matching.difference(&s.by_name).map(move |p| (n, p)));
    named.chain(others).take(count).collect()
}

/// A sort key. Numbers come before texts, and are grouped into families of units that convert into
/// each other.
#[derive(Clone, Copy, PartialEq)]
enum Key<'a> {
    Number { family: usize, value: f64 },
    Text(&'a str),
    Missing,
}

impl Key<'_> {
    fn compare(&self, other: &Self, descending: bool) -> Ordering {
        let directed = |order: Ordering| if descending { order.reverse() } else { order };
        match (self, other) {
            (Self::Number { family: a, value: x }, Self::Number { family: b, value: y }) => {
                a.cmp(b).then(directed(x.total_cmp(y)))
            }
            (Self::Text(a), Self::Text(b)) => directed(a.cmp(b)),
            (Self::Missing, Self::Missing) => Ordering::Equal,
            (Self::Number { .. }, _) | (_, Self::Missing) => Ordering::Less,
            (_, Self::Number { .. }) | (Self::Missing, _) => Ordering::Greater,
        }
    }
}

/// The first `count` of all matching products by the property with one of these names. A product
/// with several values goes by the one that comes first.
pub(super) fn by_property(
    all_matches: &[Matches<'_>],
    names: &[String],
    descending: bool,
    count: usize,
) -> Vec<Found> {
    let mut families: Vec<&Measure> = Vec::new();
    let mut ranked = Vec::new();
    for (source, Matches { index, matching, .. }) in all_matches.iter().enumerate() {
        let mut keys = vec![Key::Missing; matching.len()];
        let mut offer = |product: u32, key| {
            let best = &mut keys[product as usize];
            if best.compare(&key, descending).is_gt() {
                *best = key;
            }
        };
        for column in names.iter().filter_map(|name| index.columns.get(name)) {
            for series in &column.series {
                let known =
                    families.iter().position(|family| family.compares_with(&series.measure));
                let family = known.unwrap_or_else(|| {
                    families.push(&series.measure);
                    families.len() - 1
                });
                let ranges = series
                    .ranges
                    .iter()
                    .filter_map(|(span, product)| Some((span.start()?, *product)));
                for (number, product) in series.numbers().chain(ranges) {
                    offer(product, Key::Number { family, value: series.measure.sortable(number) });
                }
            }
            for (text, (_, products)) in &column.texts {
                for product in products {
                    offer(*product, Key::Text(text));
                }
            }
        }
        ranked.extend(matching.ones().map(|product| (keys[product], (source, product))));
    }
    let order = |a: &(Key<'_>, Found), b: &(Key<'_>, Found)| {
        a.0.compare(&b.0, descending).then(a.1.cmp(&b.1))
    };
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, order);
        ranked.truncate(count);
    }
    ranked.sort_unstable_by(order);
    ranked.into_iter().map(|(_, found)| found).collect()
}
