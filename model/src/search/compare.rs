//! Judging the values in columns against a condition.

use std::{
    io,
    ops::{Bound::Unbounded, Range, RangeBounds},
};

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::{
    block::{Column, ColumnName, Series, mark},
    catalog::Catalog,
    condition::Operator,
    plan::ExpandedCondition,
    values::{self, Run},
    vocabulary::Vocabulary,
};
use crate::property::{Measure, Measures, Span};

/// A condition, as it applies to one catalog.
pub(super) struct Comparison<'a> {
    expanded: &'a ExpandedCondition<'a>,
    /// The columns that may hold the property.
    pub columns: Vec<&'a ColumnName>,
    /// Whether a text that the condition does not name fails it, rather than being incomparable.
    compares_text: bool,
    measures: Measures<'a>,
    /// The condition's spans in each unit that has been met, as far as they convert to it.
    spans_by_unit: HashMap<String, Vec<Span>>,
}

/// How a value stands to the values that a condition names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Named,
    Other,
    Incomparable,
}

impl<'a> Comparison<'a> {
    pub fn new(expanded: &'a ExpandedCondition<'a>, vocabulary: &'a Vocabulary) -> Self {
        Self {
            expanded,
            columns: vocabulary.columns(&expanded.names),
            compares_text: expanded.condition.compares_text(),
            measures: vocabulary.measures(),
            spans_by_unit: HashMap::default(),
        }
    }

    /// The products with a value that meets the condition, and those that have only values which
    /// cannot be compared with it.
    pub fn judge(&mut self, catalog: &Catalog<'_>) -> io::Result<(FixedBitSet, FixedBitSet)> {
        let (meets, fails) = match self.expanded.condition.operator {
            Operator::IsNot => (Standing::Other, Standing::Named),
            Operator::Is | Operator::Contains => (Standing::Named, Standing::Other),
        };
        let [mut meeting, mut unsure, mut failing] =
            [(); 3].map(|()| FixedBitSet::with_capacity(catalog.product_count()));
        for run in values::runs(catalog, &self.columns.clone())? {
            let run = run?;
            self.mark_run(&run, meets, &mut meeting)?;
            self.mark_run(&run, Standing::Incomparable, &mut unsure)?;
            if unsure.contains_any_in_range(run.products.clone()) {
                self.mark_run(&run, fails, &mut failing)?;
            }
        }
        unsure.difference_with(&failing);
        Ok((meeting, unsure))
    }

    /// Adds the products that have a value of this standing to `set`.
    fn mark_run(
        &mut self,
        run: &Run<'_>,
        standing: Standing,
        set: &mut FixedBitSet,
    ) -> io::Result<()> {
        let mut found = |products: &[u32]| mark(set, run.products.start, products);
        for column in run.columns() {
            for series in &column.series {
                find_numbers(series, self.spans(series)?, standing, &mut found);
            }
            self.find_texts(column, standing, &mut found);
        }
        Ok(())
    }

    fn spans(&mut self, series: &Series) -> io::Result<&[Span]> {
        // No reference is empty.
        let unit = series.unit.as_deref().unwrap_or_default();
        if !self.spans_by_unit.contains_key(unit) {
            let measure = measure_of(series, &mut self.measures)?;
            let spans = self.expanded.condition.spans.iter();
            let spans = spans.filter_map(|(span, unit)| span.convert(unit, &measure)).collect();
            self.spans_by_unit.insert(unit.to_owned(), spans);
        }
        Ok(self.spans_by_unit.get(unit).map_or(&[], Vec::as_slice))
    }

    fn find_texts(&self, column: &Column, standing: Standing, found: &mut impl FnMut(&[u32])) {
        let ExpandedCondition { condition, texts, .. } = self.expanded;
        let is_partial = condition.operator == Operator::Contains;
        if standing == Standing::Incomparable {
            found(&column.opaque);
        }
        let unnamed = if self.compares_text { Standing::Other } else { Standing::Incomparable };
        if standing == Standing::Named && !is_partial {
            for text in texts {
                found(column.texts.get(text));
            }
        } else if standing == Standing::Named || standing == unnamed {
            for (text, products) in column.texts.iter() {
                let is_named = if is_partial {
                    texts.iter().any(|part| text.contains(part))
                } else {
                    texts.binary_search_by(|named| named.as_str().cmp(text)).is_ok()
                };
                if is_named == (standing == Standing::Named) {
                    found(products);
                }
            }
        }
    }
}

/// The measure that a series' numbers are in.
pub(super) fn measure_of(series: &Series, measures: &mut Measures<'_>) -> io::Result<Measure> {
    series.unit.as_ref().map_or_else(|| Ok(Measure::days().clone()), |unit| measures.get(unit))
}

/// `spans` are in the series' unit, and there are none if the condition does not convert to it.
fn find_numbers(
    series: &Series,
    spans: &[Span],
    standing: Standing,
    found: &mut impl FnMut(&[u32]),
) {
    if spans.is_empty() != (standing == Standing::Incomparable) {
        return;
    }
    let is_inside = standing == Standing::Named;
    for places in matching_ranges(&series.numbers, spans, is_inside) {
        found(series.products.get(places).unwrap_or_default());
    }
    for interval in &series.intervals {
        if spans.iter().any(|span| span.meets(&interval.span())) == is_inside {
            found(&[interval.product]);
        }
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
