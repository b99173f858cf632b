//! How a column was understood, in words.

use keelhub_formats::{ColumnReport, Meaning};

use crate::text;

/// A column whose cells are the values of a property, or the points of a curve.
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    /// The header without its unit.
    pub name: &'a str,
    /// The unit of cells that name none.
    pub unit: Option<&'a str>,
    /// Whether technical readers are denied the column.
    pub commercial: bool,
}

/// `property`, `axis`, `curve`, `role` or `left_out`.
pub fn kind(meaning: &Meaning) -> &'static str {
    match meaning {
        Meaning::Property { .. } => "property",
        Meaning::Axis { .. } => "axis",
        Meaning::Curve { .. } => "curve",
        Meaning::Role(_) => "role",
        _ => "left_out",
    }
}

/// What a column's values are, unless it has a role or is left out.
pub fn values(meaning: &Meaning) -> Option<Values<'_>> {
    match meaning {
        Meaning::Property { name, unit, commercial, .. }
        | Meaning::Axis { name, unit, commercial, .. }
        | Meaning::Curve { name, unit, commercial, .. } => {
            Some(Values { name, unit: unit.as_deref(), commercial: *commercial })
        }
        _ => None,
    }
}

/// Whether technical readers are denied the column.
pub fn is_commercial(meaning: &Meaning) -> bool {
    values(meaning).is_some_and(|values| values.commercial)
}

/// Such as `property "flow rate" in m³/h`.
pub fn meaning(meaning: &Meaning) -> String {
    match (meaning, values(meaning)) {
        (_, Some(Values { name, unit, commercial })) => {
            let unit = unit.map(|unit| format!(" in {unit}")).unwrap_or_default();
            let mark = if commercial { ", commercial" } else { "" };
            format!("{} \"{name}\"{unit}{mark}", kind(meaning))
        }
        (Meaning::Role(role), None) => role.to_string(),
        (_, None) => "left out".to_owned(),
    }
}

/// `numbers`, or `12 numbers, 1 text` where the cells are of several sorts.
pub fn sorts(column: &ColumnReport) -> String {
    if let [(only, _)] = column.values.as_slice() {
        return format!("{only}s");
    }
    text::list(column.values.iter().map(|(sort, cells)| text::count(*cells, sort.name())))
}
