//! Properties as values with units, for display and comparison.

mod measure;
mod span;

use std::{fmt, io, ops::Bound};

use keelhub_proto::{
    model::{ValueExpression, value_expression::Value},
    v1::record::Entity,
};

pub use self::{
    measure::{Lookup, Measure, Measures},
    span::{Span, TOLERANCE},
};
use crate::{RawRecord, parse_date};

/// The attributes of a record that a [`Property`] accounts for.
pub const ATTRIBUTES: &[&str] = &[
    "name",
    "unit_of_measurement",
    "single_value",
    "lower_bound",
    "upper_bound",
    "included_lower_bound",
    "included_upper_bound",
    "values",
    "defining_property",
    "defining_values",
    "defined_values",
];

/// Any of the four kinds of property, with its unit looked up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Property {
    /// Its name.
    pub name: String,
    /// The reference to its `property_type`, which defines the quantity that it measures.
    pub concept: Option<String>,
    /// Whether comparisons use this property rather than others of the same name. A publisher marks
    /// it by setting its id to its name.
    pub is_preferred: bool,
    /// The unit of its values.
    pub measure: Measure,
    /// Its values.
    pub values: Values,
}

/// The values that a property has, or allows.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// A single value or a choice of values. Empty if the property has no value.
    OneOf(Vec<ValueExpression>),
    /// The values between a lower and an upper bound, of which at least one is set.
    Range(Bound<ValueExpression>, Bound<ValueExpression>),
    /// A value at each point of an axis, such as a pump's head at each flow.
    Curve {
        /// The unit of the axis.
        axis: Measure,
        /// The points on the axis.
        at: Vec<ValueExpression>,
        /// The value at each point. Empty if the table gives only the points.
        values: Vec<ValueExpression>,
    },
}

/// A single value in comparable form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar<'a> {
    /// A number in its property's unit.
    Number(f64),
    /// A day, as a number that sorts like it.
    Day(f64),
    /// Anything else.
    Text(&'a str),
}

impl<'a> From<&'a ValueExpression> for Scalar<'a> {
    #[expect(clippy::cast_precision_loss, reason = "values are compared within a tolerance")]
    fn from(value: &'a ValueExpression) -> Self {
        match &value.value {
            None => Self::Text(""),
            Some(Value::Integer(number)) => Self::Number(*number as f64),
            Some(Value::Real(number)) => Self::Number(*number),
            Some(Value::Decimal(text)) => text.parse().map_or(Self::Text(text), Self::Number),
            Some(Value::Date(text)) => day(text).map_or(Self::Text(text), Self::Day),
            Some(Value::Boolean(yes)) => Self::Text(if *yes { "yes" } else { "no" }),
            Some(
                Value::Identifier(text)
                | Value::Label(text)
                | Value::Text(text)
                | Value::Time(text),
            ) => Self::Text(text),
        }
    }
}

/// A date as a number of days since 2000: a small number, so that the relative tolerance of a
/// comparison stays far below a day.
pub(crate) fn day(text: &str) -> Option<f64> {
    let since = parse_date(text)?.duration_since(jiff::civil::date(2000, 1, 1));
    Some(since.as_secs_f64() / 86_400.0)
}

impl Property {
    /// The property that a record holds, if it holds one. Without a value, it has its default.
    pub fn read(record: &RawRecord, measures: &mut Measures<'_>) -> io::Result<Option<Self>> {
        let bound = |value, is_included: Option<bool>| match (value, is_included) {
            (None, _) => Bound::Unbounded,
            (Some(value), Some(false)) => Bound::Excluded(value),
            (Some(value), _) => Bound::Included(value),
        };
        macro_rules! property {
            ($entity:ident, $values:expr) => {{
                let values = match $values {
                    Values::Range(Bound::Unbounded, Bound::Unbounded) => Values::OneOf(Vec::new()),
                    values => values,
                };
                Self {
                    is_preferred: $entity.id.as_ref() == Some(&$entity.name),
                    measure: measures.get(&$entity.unit_of_measurement)?,
                    values: match (values, $entity.default_value) {
                        (Values::OneOf(none), Some(default)) if none.is_empty() => {
                            Values::OneOf(vec![default])
                        }
                        (values, _) => values,
                    },
                    name: $entity.name,
                    concept: $entity.concept,
                }
            }};
        }
        Ok(Some(match record.decode().entity {
            Some(Entity::SingleProperty(p)) => {
                property!(p, Values::OneOf(Vec::from_iter(p.single_value)))
            }
            Some(Entity::EnumeratedProperty(p)) => property!(p, Values::OneOf(p.values)),
            Some(Entity::RangeProperty(p)) => property!(
                p,
                Values::Range(
                    bound(p.lower_bound, p.included_lower_bound),
                    bound(p.upper_bound, p.included_upper_bound),
                )
            ),
            Some(Entity::TableProperty(p)) => property!(
                p,
                Values::Curve {
                    axis: measures.get(&p.defining_property)?,
                    at: p.defining_values,
                    values: p.defined_values,
                }
            ),
            _ => return Ok(None),
        }))
    }

    /// The bytes that the symbols of its units add to its text. A curve has them at every point.
    pub(crate) fn unit_bytes(&self) -> usize {
        let own = self.measure.symbol().len();
        match &self.values {
            Values::Curve { axis, at, .. } => at.len().saturating_mul(own + axis.symbol().len()),
            _ => own,
        }
    }

    /// The numbers or the days that a range covers, with the measure that they are in.
    pub fn span(&self) -> Option<(Span, &Measure)> {
        let Values::Range(lower, upper) = &self.values else { return None };
        let mut measure = &self.measure;
        let mut end = |bound: &Bound<ValueExpression>| {
            let (Bound::Included(value) | Bound::Excluded(value)) = bound else {
                return Some(Bound::Unbounded);
            };
            let number = match value.into() {
                Scalar::Number(number) => number,
                Scalar::Day(day) => {
                    measure = Measure::days();
                    day
                }
                Scalar::Text(_) => return None,
            };
            Some(bound.as_ref().map(|_| number))
        };
        Some((Span { lower: end(lower)?, upper: end(upper)? }, measure))
    }
}

/// The value with its unit: `350 m³/h`, `>= 2.8 bar`, `0..60 °C`, `bronze | duplex steel`.
impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Bound::{Excluded, Included, Unbounded};
        let end = |bound: &Bound<ValueExpression>, sign: &str| match bound {
            Included(value) => Some(format!("{sign}= {value}")),
            Excluded(value) => Some(format!("{sign} {value}")),
            Unbounded => None,
        };
        let text = match &self.values {
            Values::OneOf(values) if values.is_empty() => return f.write_str("(no value)"),
            Values::OneOf(values) => {
                values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | ")
            }
            Values::Range(Included(lower), Included(upper)) => format!("{lower}..{upper}"),
            Values::Range(lower, upper) => {
                end(lower, ">").into_iter().chain(end(upper, "<")).collect::<Vec<_>>().join(" and ")
            }
            Values::Curve { axis, at, values } => {
                let point = |(index, at)| match values.get(index) {
                    Some(value) => format!("{} at {}", self.measure.after(value), axis.after(at)),
                    None => format!("at {}", axis.after(at)),
                };
                return f
                    .write_str(&at.iter().enumerate().map(point).collect::<Vec<_>>().join(", "));
            }
        };
        f.write_str(&self.measure.after(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_property_reads_with_its_unit_and_the_ends_that_it_includes() {
        let shown = |entity: &str, attributes: &str| {
            let json = format!(
                r#"{{"key":"k","{entity}":{{"name":"n","unit_of_measurement":"//std/units@1/BAR",{attributes}}}}}"#
            );
            let mut measures = Measures::new(Box::new(|_| Ok(None)));
            Property::read(&RawRecord::from_json(&json).unwrap(), &mut measures)
                .unwrap()
                .unwrap()
                .to_string()
        };
        let bounds = r#""lower_bound":{"real":0},"upper_bound":{"integer":6}"#;
        assert_eq!(shown("range_property", bounds), "0..6 bar");
        let open = format!(r#"{bounds},"included_upper_bound":false"#);
        assert_eq!(shown("range_property", &open), ">= 0 and < 6 bar");
        assert_eq!(shown("range_property", r#""description":"""#), "(no value)");
        assert_eq!(shown("single_property", r#""default_value":{"real":2.8}"#), "2.8 bar");
        let curve = r#""defining_property":"//std/units@1/MQH","defining_values":[{"real":9}],"defined_values":[{"real":3}]"#;
        assert_eq!(shown("table_property", curve), "3 bar at 9 m³/h");
    }
}
