//! Intervals of numbers.

use std::ops::{
    Bound::{self, Excluded, Included, Unbounded},
    RangeBounds,
};

use super::Measure;

/// The relative tolerance within which a value counts as equal to a single required number.
pub const TOLERANCE: f64 = 1e-6;

/// The numbers between two bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// The lower end.
    pub lower: Bound<f64>,
    /// The upper end.
    pub upper: Bound<f64>,
}

impl Span {
    /// One number.
    pub(crate) fn point(number: f64) -> Self {
        Self { lower: Included(number), upper: Included(number) }
    }

    /// The numbers that count as equal to this one.
    pub(crate) fn around(number: f64) -> Self {
        let margin = number.abs() * TOLERANCE;
        Self { lower: Included(number - margin), upper: Included(number + margin) }
    }

    /// Whether it holds this number.
    pub fn contains(&self, number: f64) -> bool {
        (self.lower, self.upper).contains(&number)
    }

    /// Whether the two have a number in common.
    pub(crate) fn meets(&self, other: &Self) -> bool {
        let is_below = |lower, upper| match (lower, upper) {
            (Unbounded, _) | (_, Unbounded) => true,
            (Included(lower), Included(upper)) => lower <= upper,
            (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => lower < upper,
        };
        is_below(self.lower, other.upper) && is_below(other.lower, self.upper)
    }

    /// Its lower end, or else its upper.
    pub fn start(&self) -> Option<f64> {
        end(self.lower).or(end(self.upper))
    }

    /// Its upper end, or else its lower.
    pub fn end(&self) -> Option<f64> {
        end(self.upper).or(end(self.lower))
    }

    /// Halfway between its ends, without the noise of floating point.
    pub(crate) fn middle(&self) -> f64 {
        let middle = self.start().unwrap_or_default().midpoint(self.end().unwrap_or_default());
        format!("{middle:.13e}").parse().unwrap_or(middle)
    }

    /// Whether it contains every number of `other`.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let reaches = |ours, theirs, is_beyond: fn(&f64, &f64) -> bool| match (ours, theirs) {
            (Unbounded, _) => true,
            (_, Unbounded) => false,
            (Excluded(ours), Included(theirs)) => is_beyond(&ours, &theirs),
            (Included(ours) | Excluded(ours), Included(theirs) | Excluded(theirs)) => {
                !is_beyond(&theirs, &ours)
            }
        };
        reaches(self.lower, other.lower, f64::lt) && reaches(self.upper, other.upper, f64::gt)
    }

    /// How far `other` lies above this span, or if negative below it. Zero if they meet or touch.
    pub(crate) fn gap_to(&self, other: &Self) -> f64 {
        let between = |upper, lower| Some(end(lower)? - end(upper)?).filter(|gap| *gap > 0.0);
        (between(self.upper, other.lower))
            .or_else(|| between(other.upper, self.lower).map(|gap| -gap))
            .unwrap_or_default()
    }

    /// The same interval in another measure, if the two compare.
    pub fn convert(&self, from: &Measure, to: &Measure) -> Option<Self> {
        let convert = |bound: Bound<f64>| match bound {
            Included(number) => from.convert(number, to).map(Included),
            Excluded(number) => from.convert(number, to).map(Excluded),
            Unbounded => from.compares_with(to).then_some(Unbounded),
        };
        Some(Self { lower: convert(self.lower)?, upper: convert(self.upper)? })
    }
}

fn end(bound: Bound<f64>) -> Option<f64> {
    match bound {
        Included(number) | Excluded(number) => Some(number),
        Unbounded => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_end_touches_without_meeting() {
        let from_3 = Span { lower: Included(3.0), upper: Unbounded };
        assert!(from_3.meets(&Span { lower: Unbounded, upper: Included(3.0) }));
        assert!(!from_3.meets(&Span { lower: Unbounded, upper: Excluded(3.0) }));
        assert_eq!(from_3.gap_to(&Span::point(2.5)).to_string(), "-0.5");
    }

    #[test]
    fn a_bound_holds_exactly_in_another_unit() {
        let [bar, kpa, metre] = ["bar", "kPa", "m"].map(Measure::parse);
        let at_least = Span { lower: Included(2.8), upper: Unbounded };
        assert!(at_least.convert(&bar, &kpa).unwrap().contains(280.0));
        assert_eq!(at_least.convert(&bar, &metre), None);
    }
}
