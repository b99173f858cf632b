//! Reading a duty point off a curve.

use std::io;

use keelhub_proto::v1::{self, Finding, Point};

use super::{
    judge::{Comparable, judge, not_comparable},
    requirement::Required,
};
use crate::property::{Measure, Property, Scalar, Values};

/// A property's curve of numbers.
pub(super) struct Curve {
    pub axis: Measure,
    measure: Measure,
    /// In the order of the axis.
    points: Vec<Point>,
}

impl Curve {
    pub(super) fn of(property: &Property) -> Option<Self> {
        let Values::Curve { axis, at, values } = &property.values else { return None };
        let point = |(at, value)| match (Scalar::from(at), Scalar::from(value)) {
            (Scalar::Number(at), Scalar::Number(value)) => Some(Point { at, value }),
            _ => None,
        };
        let mut points: Vec<_> = at.iter().zip(values).map(point).collect::<Option<_>>()?;
        points.sort_by(|a, b| a.at.total_cmp(&b.at));
        let (axis, measure) = (axis.clone(), property.measure.clone());
        (!points.is_empty()).then_some(Self { axis, measure, points })
    }

    /// The value at a place on the axis, by linear interpolation. `None` beyond the curve's ends.
    pub(super) fn value_at(&self, at: f64) -> Option<f64> {
        let after = self.points.partition_point(|point| point.at < at);
        let to = self.points.get(after)?;
        if to.at <= at {
            return Some(to.value);
        }
        let from = self.points.get(after.checked_sub(1)?)?;
        let value = from.value + (to.value - from.value) * (at - from.at) / (to.at - from.at);
        format!("{value:.11e}").parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// The range of the axis that the curve covers, as text to show.
    pub(super) fn extent(&self) -> String {
        let [first, last] =
            [self.points.first(), self.points.last()].map(|p| p.map_or(0.0, |p| p.at));
        self.axis.after(&format!("{first}..{last}"))
    }

    /// Compares the value at the duty point `at` with a requirement.
    pub(super) fn judge(&self, required: &Required, at: f64) -> io::Result<Finding> {
        let (measure, place) = (&self.measure, self.axis.after(&at));
        let finding = match self.value_at(at) {
            Some(value) => {
                let shown: f64 = format!("{value:.4e}").parse().unwrap_or(value);
                Finding {
                    offered: format!("{} at {place}", measure.after(&shown)),
                    ..judge(&required.wanted, &Comparable::number(value, measure))?
                }
            }
            None => Finding {
                offered: format!("a curve over {}", self.extent()),
                ..not_comparable(&format!("the duty point, at {place}, lies beyond the curve"))
            },
        };
        let value = required.start.as_ref().and_then(|(start, from)| from.convert(*start, measure));
        let curve = v1::Curve {
            axis_unit: self.axis.symbol().to_owned(),
            unit: measure.symbol().to_owned(),
            points: self.points.clone(),
            duty: value.map(|value| Point { at, value }),
        };
        Ok(Finding { curve: Some(curve), ..finding })
    }
}
