//! The values of all the properties of one name in a catalog.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::{Condition, condition::Operator};
use crate::{
    property::{Measure, Property, Scalar, Span, Values},
    words::fold_value,
};

/// A `u32` in it is a product's number in its catalog.
#[derive(Debug, Default)]
pub(super) struct Column {
    pub series: Vec<Series>,
    /// By folded value: the value as it was first written, and who has it.
    pub texts: HashMap<String, (String, Vec<u32>)>,
    /// Those with a curve, or with a range of texts.
    opaque: Vec<u32>,
}

/// The numbers that are in one measure.
#[derive(Debug)]
pub(super) struct Series {
    pub measure: Measure,
    pub numbers: Vec<(f64, u32)>,
    pub ranges: Vec<(Span, u32)>,
}

/// How products stand to a condition. One that is in no set does not have the property.
pub(super) struct Verdicts {
    pub matching: FixedBitSet,
    pub differing: FixedBitSet,
    pub incomparable: FixedBitSet,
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
                Scalar::Number(number) => {
                    self.series(&property.measure).numbers.push((number, product));
                }
                Scalar::Day(day) => self.series(Measure::days()).numbers.push((day, product)),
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
                self.series.push(Series {
                    measure: measure.clone(),
                    numbers: vec![],
                    ranges: vec![],
                });
                self.series.len() - 1
            });
        &mut self.series[place]
    }

    /// Adds the verdicts on its values. A product with several may end up in several sets.
    pub(super) fn judge(&self, condition: &Condition, texts: &[String], verdicts: &mut Verdicts) {
        let Verdicts { matching, differing, incomparable } = verdicts;
        let is_negated = condition.operator == Operator::IsNot;
        let mut note = |product: u32, verdict: Option<bool>| match verdict {
            Some(true) => matching.insert(product as usize),
            Some(false) => differing.insert(product as usize),
            None => incomparable.insert(product as usize),
        };
        for Series { measure, numbers, ranges } in &self.series {
            let wanted: Vec<_> = condition
                .spans
                .iter()
                .filter_map(|(span, unit)| span.convert(unit, measure))
                .collect();
            let compares = !wanted.is_empty();
            for &(number, product) in numbers {
                note(
                    product,
                    compares.then(|| wanted.iter().any(|w| w.contains(number)) != is_negated),
                );
            }
            for (range, product) in ranges {
                note(
                    *product,
                    compares.then(|| wanted.iter().any(|w| w.meets(range)) != is_negated),
                );
            }
        }
        let compares = condition.compares_text();
        for (text, (_, products)) in &self.texts {
            let is_named = match condition.operator {
                Operator::Contains => texts.iter().any(|part| text.contains(part)),
                Operator::Is | Operator::IsNot => texts.contains(text),
            };
            for product in products {
                note(*product, (is_named || compares).then_some(is_named != is_negated));
            }
        }
        for product in &self.opaque {
            note(*product, None);
        }
    }

    /// Gives back unused memory, and says about how much is left.
    pub(super) fn shrink(&mut self) -> usize {
        let series = self.series.iter_mut().map(|Series { numbers, ranges, .. }| {
            numbers.shrink_to_fit();
            size_of_val(numbers.as_slice()) + size_of_val(ranges.as_slice()) + 200
        });
        let texts = self
            .texts
            .iter()
            .map(|(text, (_, products))| 2 * text.len() + 4 * products.len() + 100);
        series.chain(texts).sum()
    }
}
