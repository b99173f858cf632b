//! A property's value with its unit.

use std::io;

use keelhub_model::{
    RawRecord, Snapshot,
    units::{Currency, Unit},
};
use keelhub_proto::{
    model::{RangeProperty, TableProperty, ValueExpression},
    v1::record::Entity,
};

/// The attributes that [`of`] accounts for.
pub const SHOWN: &[&str] = &[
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

/// `350 m³/h`, `>= 2.8 bar`, `0..60 °C`, `bronze | duplex steel`.
pub fn of(snapshot: &Snapshot, property: &RawRecord) -> io::Result<String> {
    let unit = unit(snapshot, property.text("unit_of_measurement").unwrap_or_default())?;
    let value = match property.decode().entity {
        Some(Entity::SingleProperty(single)) => single.single_value.map(|value| value.to_string()),
        Some(Entity::RangeProperty(bounds)) => range(&bounds),
        Some(Entity::EnumeratedProperty(choice)) => {
            Some(choice.values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | "))
        }
        Some(Entity::TableProperty(table)) => return points(snapshot, &table, &unit),
        _ => None,
    };
    Ok(with_unit(value.as_deref().unwrap_or("(no value)"), &unit))
}

/// How the unit that a reference names is written after a number.
pub fn unit(snapshot: &Snapshot, reference: &str) -> io::Result<String> {
    let standard = Unit::from_reference(reference).map(Unit::symbol);
    Ok(match standard.or_else(|| Currency::from_reference(reference).map(Currency::code)) {
        Some(symbol) => symbol.to_owned(),
        None => (snapshot.get(reference)?)
            .and_then(|unit| unit.text("presentation").map(str::to_owned))
            .unwrap_or_else(|| reference.to_owned()),
    })
}

fn with_unit(value: &(impl ToString + ?Sized), unit: &str) -> String {
    let value = value.to_string();
    if unit.is_empty() { value } else { format!("{value} {unit}") }
}

fn range(range: &RangeProperty) -> Option<String> {
    let above = if range.included_lower_bound == Some(false) { ">" } else { ">=" };
    let below = if range.included_upper_bound == Some(false) { "<" } else { "<=" };
    Some(match (&range.lower_bound, &range.upper_bound) {
        (None, None) => return None,
        (Some(lower), None) => format!("{above} {lower}"),
        (None, Some(upper)) => format!("{below} {upper}"),
        (Some(lower), Some(upper)) if (above, below) == (">=", "<=") => format!("{lower}..{upper}"),
        (Some(lower), Some(upper)) => format!("{above} {lower} and {below} {upper}"),
    })
}

fn points(snapshot: &Snapshot, table: &TableProperty, value_unit: &str) -> io::Result<String> {
    let axis_unit = unit(snapshot, &table.defining_property)?;
    let point = |(index, at): (usize, &ValueExpression)| {
        let at = with_unit(at, &axis_unit);
        match table.defined_values.get(index) {
            Some(value) => format!("{} at {at}", with_unit(value, value_unit)),
            None => format!("at {at}"),
        }
    };
    Ok(table.defining_values.iter().enumerate().map(point).collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_shows_which_bounds_it_includes() {
        let shown = |lower: Option<f64>, upper: Option<f64>, included_upper_bound| {
            let (lower_bound, upper_bound) = (lower.map(Into::into), upper.map(Into::into));
            range(&RangeProperty {
                lower_bound,
                upper_bound,
                included_upper_bound,
                ..RangeProperty::default()
            })
        };
        assert_eq!(shown(Some(2.8), None, None).unwrap(), ">= 2.8");
        assert_eq!(shown(Some(0.0), Some(60.0), Some(true)).unwrap(), "0..60");
        assert_eq!(shown(Some(0.0), Some(60.0), Some(false)).unwrap(), ">= 0 and < 60");
        assert_eq!(shown(None, None, None), None);
    }
}
