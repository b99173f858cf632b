//! Putting matching products in order.

use std::{borrow::Cow, cmp::Ordering, io, ops::Range};

use super::{
    block::ColumnName,
    compare::measure_of,
    select::Matches,
    values::{self, Run},
};
use crate::property::{Measure, Measures};

/// Units that convert into each other are a family. Those of any further families sort together.
const MAX_FAMILIES: usize = 1000;

/// The index of a [`Matches`], and a product's number in its catalog.
pub(super) type Found = (usize, usize);

/// A range of all matching products: those found by name come first, and then the others.
pub(super) fn by_relevance(catalogs: &[Matches<'_>], range: &Range<usize>) -> Vec<Found> {
    let (mut found, mut skip) = (Vec::new(), range.start);
    for is_named in [true, false] {
        for (index, Matches { matching, by_name, .. }) in catalogs.iter().enumerate() {
            if found.len() == range.len() {
                return found;
            }
            let mut products = matching.clone();
            if is_named {
                products.intersect_with(by_name);
            } else {
                products.difference_with(by_name);
            }
            let count = products.count_ones(..);
            if count > skip {
                let wanted = products.ones().skip(skip).take(range.len() - found.len());
                found.extend(wanted.map(|product| (index, product)));
            }
            skip = skip.saturating_sub(count);
        }
    }
    found
}

/// A sort key. Numbers come before texts, and are grouped by the family of their unit.
#[derive(Clone)]
enum Key<'a> {
    Number { family: usize, value: f64 },
    Text(Cow<'a, str>),
    Missing,
}

impl Key<'_> {
    fn compare(&self, other: &Key<'_>, descending: bool) -> Ordering {
        let directed = |order: Ordering| if descending { order.reverse() } else { order };
        match (self, other) {
            (Self::Number { family: a, value: x }, Key::Number { family: b, value: y }) => {
                a.cmp(b).then(directed(x.total_cmp(y)))
            }
            (Self::Text(a), Key::Text(b)) => directed(a.cmp(b)),
            (Self::Missing, Key::Missing) => Ordering::Equal,
            (Self::Number { .. }, _) | (_, Key::Missing) => Ordering::Less,
            (_, Key::Number { .. }) | (Self::Missing, _) => Ordering::Greater,
        }
    }

    fn to_static(&self) -> Key<'static> {
        match self {
            Self::Number { family, value } => Key::Number { family: *family, value: *value },
            Self::Text(text) => Key::Text(text.to_string().into()),
            Self::Missing => Key::Missing,
        }
    }
}

/// The first `count` of the products that it is offered. It holds twice as many at most.
struct Leaders {
    count: usize,
    descending: bool,
    ranked: Vec<(Key<'static>, Found)>,
    /// The key of the last leader at the latest pruning. A later product must come before it.
    threshold: Option<Key<'static>>,
}

impl Leaders {
    /// Products must be offered in the order that breaks ties.
    fn offer(&mut self, key: &Key<'_>, found: Found) {
        if self.threshold.as_ref().is_none_or(|last| key.compare(last, self.descending).is_lt()) {
            self.ranked.push((key.to_static(), found));
            if self.ranked.len() / 2 >= self.count {
                self.prune();
            }
        }
    }

    /// Sorts the products, and drops all but the leaders.
    fn prune(&mut self) {
        self.ranked.sort_by(|a, b| a.0.compare(&b.0, self.descending));
        self.ranked.truncate(self.count);
        self.threshold = self.ranked.last().map(|(key, _)| key.clone());
    }
}

/// A range of all matching products, by the property with one of these names. A product with
/// several values goes by the one that comes first.
pub(super) fn by_property(
    catalogs: &[Matches<'_>],
    names: &[ColumnName],
    descending: bool,
    range: &Range<usize>,
) -> io::Result<Vec<Found>> {
    let mut leaders = Leaders { count: range.end, descending, ranked: Vec::new(), threshold: None };
    let mut families = Vec::new();
    for (index, Matches { catalog, matching, .. }) in catalogs.iter().enumerate() {
        let vocabulary = &catalog.head.vocabulary;
        let (columns, mut measures) = (vocabulary.columns(names), vocabulary.measures());
        let mut products = matching.ones().peekable();
        for run in values::runs(catalog, &columns)? {
            let run = run?;
            let keys = keys(&run, descending, &mut measures, &mut families)?;
            while let Some(product) = products.next_if(|it| run.products.contains(it)) {
                leaders.offer(&keys[product - run.products.start], (index, product));
            }
        }
    }
    leaders.prune();
    Ok(leaders.ranked.into_iter().skip(range.start).map(|(_, found)| found).collect())
}

/// The key of each product in a run.
fn keys<'a>(
    run: &'a Run<'_>,
    descending: bool,
    measures: &mut Measures<'_>,
    families: &mut Vec<Measure>,
) -> io::Result<Vec<Key<'a>>> {
    let mut keys = vec![Key::Missing; run.products.len()];
    let mut offer = |product: u32, key| {
        if let Some(best) = keys.get_mut(product as usize)
            && best.compare(&key, descending).is_gt()
        {
            *best = key;
        }
    };
    for column in run.columns() {
        for series in &column.series {
            let measure = measure_of(series, measures)?;
            let family = family(families, &measure);
            let points = series.numbers.iter().copied().zip(series.products.iter().copied());
            let starts =
                series.intervals.iter().filter_map(|it| Some((it.span().start()?, it.product)));
            for (number, product) in points.chain(starts) {
                offer(product, Key::Number { family, value: measure.sortable(number) });
            }
        }
        for (text, products) in column.texts.iter() {
            for product in products {
                offer(*product, Key::Text(text.into()));
            }
        }
    }
    Ok(keys)
}

/// The number of a measure's family. Families are numbered as they are met.
fn family(families: &mut Vec<Measure>, measure: &Measure) -> usize {
    let known = families.iter().position(|family| family.compares_with(measure));
    let number = known.unwrap_or(families.len());
    if number == families.len() && number < MAX_FAMILIES {
        families.push(measure.clone());
    }
    number
}
