//! The values of all the properties of one name in an index.

use std::ops::{Bound::Unbounded, Range, RangeBounds};

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::{Condition, condition::Operator};
use crate::{
    property::{Measure, Property, Scalar, Span, Values},
    words::fold_value,
};

/// The values of one property name. Each `u32` is a product's number in the index.
#[derive(Debug, Default)]
pub(super) struct Column {
    pub series: Vec<Series>,
    /// By folded value: the value as it was first written, and the products that have it.
    pub texts: HashMap<String, (String, Vec<u32>)>,
    /// The products whose value no condition can compare: a curve, or a range of texts.
    opaque: Vec<u32>,
}

/// The numbers that are in one measure.
#[derive(Debug)]
pub(super) struct Series {
    pub measure: Measure,
    /// Sorted, once the column is finished.
    numbers: Vec<f64>,
    /// The product that has each number. It is a separate array because a search reads many more
    /// products than numbers.
    products: Vec<u32>,
    pub ranges: Vec<(Span, u32)>,
}

impl Series {
    fn new(measure: Measure) -> Self {
        Self { measure, numbers: Vec::new(), products: Vec::new(), ranges: Vec::new() }
    }

    fn push(&mut self, number: f64, product: u32) {
        self.numbers.push(number);
        self.products.push(product);
    }

    /// Each number, with the product that has it.
    pub(super) fn numbers(&self) -> impl Iterator<Item = (f64, u32)> {
        self.numbers.iter().copied().zip(self.products.iter().copied())
    }

    /// Sorts its numbers, and returns about how many bytes it takes.
    fn finish(&mut self) -> usize {
        let mut pairs: Vec<_> = self.numbers().collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (self.numbers, self.products) = pairs.into_iter().unzip();
        12 * self.numbers.len() + size_of_val(self.ranges.as_slice()) + 200
    }
}

impl Column {
    pub(super) fn add(&mut self, product: u32, property: &Property) {
        let Values::OneOf(values) = &property.values else {
            match property.span() {
                Some((span, measure)) => self.series(measure).ranges.push((span, product)),
                None => self.opaque.push(product),
            }
            return;
        };
        for value in values {
            match value.into() {
                Scalar::Number(number) => self.series(&property.measure).push(number, product),
                Scalar::Day(day) => self.series(Measure::days()).push(day, product),
                Scalar::Text(text) => {
                    let entry = self.texts.entry(fold_value(text));
                    entry.or_insert_with(|| (text.to_owned(), Vec::new())).1.push(product);
                }
            }
        }
    }

    fn series(&mut self, measure: &Measure) -> &mut Series {
        let place =
            self.series.iter().position(|series| series.measure == *measure).unwrap_or_else(|| {
                self.series.push(Series::new(measure.clone()));
                self.series.len() - 1
            });
        &mut self.series[place]
    }

    /// Marks the products that have a value with this `verdict`: `Some(true)` if the value meets
    /// the condition, `Some(false)` if it fails it, and `None` if the two cannot be compared. A
    /// product with several values may have several verdicts.
    pub(super) fn mark(
        &self,
        condition: &Condition,
        texts: &[String],
        verdict: Option<bool>,
        marks: &mut FixedBitSet,
    ) {
        // Whether the value is one that the condition names.
        let wanted = verdict.map(|meets| meets != (condition.operator == Operator::IsNot));
        for Series { measure, numbers, products, ranges } in &self.series {
            let spans = condition.spans.iter();
            let spans: Vec<_> = spans.filter_map(|(s, unit)| s.convert(unit, measure)).collect();
            if spans.is_empty() != wanted.is_none() {
                continue;
            }
            let is_inside = wanted.unwrap_or(false);
            for places in matching_ranges(numbers, &spans, is_inside) {
                products[places].iter().for_each(|product| marks.insert(*product as usize));
            }
            for (range, product) in ranges {
                if spans.iter().any(|span| span.meets(range)) == is_inside {
                    marks.insert(*product as usize);
                }
            }
        }
        let compares = condition.compares_text();
        for (text, (_, products)) in &self.texts {
            let is_named = match condition.operator {
                Operator::Contains => texts.iter().any(|part| text.contains(part)),
                Operator::Is | Operator::IsNot => texts.contains(text),
            };
            if (is_named || compares).then_some(is_named) == wanted {
                marks.extend(products.iter().map(|product| *product as usize));
            }
        }
        if wanted.is_none() {
            marks.extend(self.opaque.iter().map(|product| *product as usize));
        }
    }

    /// Sorts its numbers, and returns about how many bytes it takes.
    pub(super) fn finish(&mut self) -> usize {
        let series = self.series.iter_mut().map(Series::finish);
        let texts = self
            .texts
            .iter()
            .map(|(text, (_, products))| 2 * text.len() + 4 * products.len() + 100);
        series.chain(texts).sum()
    }
}

/// The index ranges of the sorted `numbers` that lie inside any of the spans, or with `is_inside`
/// false outside all of them.
fn matching_ranges(numbers: &[f64], spans: &[Span], is_inside: bool) -> Vec<Range<usize>> {
    let places = |span: &Span| {
        let start = numbers.partition_point(|n| !(span.lower, Unbounded).contains(n));
        start..numbers.partition_point(|n| (Unbounded, span.upper).contains(n)).max(start)
    };
    let mut inside: Vec<_> = spans.iter().map(places).collect();
    if is_inside {
        return inside;
    }
    inside.sort_unstable_by_key(|places| places.start);
    let (mut outside, mut end) = (Vec::new(), 0);
    for places in inside {
        outside.push(end..places.start.max(end));
        end = end.max(places.end);
    }
    outside.push(end..numbers.len());
    outside
}

#[cfg(test)]
mod tests {
    use std::ops::Bound::{self, Excluded, Included};

    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn any_bound() -> impl Strategy<Value = Bound<f64>> {
        let number = || (-5..5).prop_map(f64::from);
        prop_oneof![number().prop_map(Included), number().prop_map(Excluded), Just(Unbounded)]
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_ranges_hold_the_numbers_that_a_scan_finds(
            mut numbers in prop::collection::vec(-5..5, 0..12),
            bounds in prop::collection::vec((any_bound(), any_bound()), 0..4),
            is_inside: bool,
        ) {
            numbers.sort_unstable();
            let numbers: Vec<_> = numbers.into_iter().map(f64::from).collect();
            let spans: Vec<_> = bounds.iter().map(|&(lower, upper)| Span { lower, upper }).collect();

            let found = matching_ranges(&numbers, &spans, is_inside);

            for (place, number) in numbers.iter().enumerate() {
                let is_wanted = bounds.iter().any(|span| span.contains(number)) == is_inside;
                prop_assert_eq!(found.iter().any(|places| places.contains(&place)), is_wanted);
            }
        }
    }
}
