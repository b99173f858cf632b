//! Reading a duty point off a curve.

use keelhub_proto::v1::{self, Finding, Point};

use super::judge::{Comparable, judge, not_comparable};
use crate::{
    property::{Measure, Property, Scalar, Span, Values},
    words::Thesaurus,
};

/// A property's curve of numbers.
pub(super) struct Curve<'a> {
    property: &'a Property,
    axis: &'a Measure,
    /// In the order of the axis.
    points: Vec<Point>,
}

/// The requirement that says where on a curve's axis the product must work.
pub(super) struct Duty<'a> {
    pub requirement: &'a Property,
    /// In the unit of the axis.
    at: f64,
}

impl<'a> Curve<'a> {
    pub(super) fn of(property: &'a Property) -> Option<Self> {
        let Values::Curve { axis, at, values } = &property.values else { return None };
        let point = |(at, value)| match (Scalar::from(at), Scalar::from(value)) {
            (Scalar::Number(at), Scalar::Number(value)) => Some(Point { at, value }),
            _ => None,
        };
        let mut points: Vec<_> = at.iter().zip(values).map(point).collect::<Option<_>>()?;
        points.sort_by(|a, b| a.at.total_cmp(&b.at));
        (!points.is_empty()).then_some(Self { property, axis, points })
    }

    /// The duty point: the only requirement, other than `required`, whose unit converts to the
    /// axis's.
    pub(super) fn duty<'r>(
        &self,
        required: &Property,
        all: impl Iterator<Item = &'r Property>,
    ) -> Option<Duty<'r>> {
        let mut duties =
            all.filter(|other| other.name != required.name).filter_map(|requirement| {
                let (span, measure) = *Comparable::of(requirement, Span::point).spans.first()?;
                Some(Duty { requirement, at: measure.convert(span.start()?, self.axis)? })
            });
        duties.next().filter(|_| duties.next().is_none())
    }

    /// The value at the duty point, by linear interpolation. `None` beyond the ends of the curve.
    pub(super) fn value_at(&self, duty: &Duty<'_>) -> Option<f64> {
        let after = self.points.partition_point(|point| point.at < duty.at);
        let to = self.points.get(after)?;
        if to.at <= duty.at {
            return Some(to.value);
        }
        let from = self.points.get(after.checked_sub(1)?)?;
        let value = from.value + (to.value - from.value) * (duty.at - from.at) / (to.at - from.at);
        format!("{value:.11e}").parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// The range of the axis that the curve covers, as text to show.
    pub(super) fn extent(&self) -> String {
        let [first, last] =
            [self.points.first(), self.points.last()].map(|p| p.map_or(0.0, |p| p.at));
        self.axis.after(&format!("{first}..{last}"))
    }

    pub(super) fn judge(
        &self,
        required: &Property,
        duty: &Duty<'_>,
        thesaurus: &Thesaurus<'_>,
    ) -> Finding {
        let measure = &self.property.measure;
        let at = self.axis.after(&duty.at);
        let finding = match self.value_at(duty) {
            Some(value) => {
                let offered =
                    Comparable { spans: vec![(Span::point(value), measure)], texts: vec![] };
                let shown: f64 = format!("{value:.4e}").parse().unwrap_or(value);
                Finding {
                    offered: format!("{} at {at}", measure.after(&shown)),
                    ..judge(required, &offered, thesaurus)
                }
            }
            None => Finding {
                offered: format!("a curve over {}", self.extent()),
                ..not_comparable(&format!("the duty point, at {at}, lies beyond the curve"))
            },
        };
        let wanted = Comparable::of(required, Span::point).spans.first().copied();
        let value = wanted.and_then(|(span, from)| from.convert(span.start()?, measure));
        let curve = v1::Curve {
            axis_unit: self.axis.symbol().to_owned(),
            unit: measure.symbol().to_owned(),
            points: self.points.clone(),
            duty: value.map(|value| Point { at: duty.at, value }),
        };
        Finding { curve: Some(curve), ..finding }
    }
}
