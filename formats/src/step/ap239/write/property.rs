//! Properties, as values with explicit units.

use std::io;

use keelhub_model::{RawRecord, units};
use keelhub_proto::{
    model::{RangeProperty, ValueExpression, value_expression::Value as Scalar},
    v1::record::Entity,
};

use super::{
    export::Export,
    templates::{Id, InstanceWriter, set, values},
};
use crate::{
    step::{
        ap239::vocabulary::{self as rdl, Class, IGNORE, NULL},
        instance::Value,
    },
    table::Measure,
};

/// The codes of the base units of SI.
const SI_BASE: [&str; 7] = ["KGM", "SEC", "MTR", "AMP", "KEL", "C34", "CDL"];

impl Export<'_, '_> {
    /// Writes the property that a relation gives, unless it is a curve or has no value.
    pub(super) fn property(&mut self, owner: Id, relation: &RawRecord) -> io::Result<Option<Id>> {
        let record = relation.property().map_or(Ok(None), |it| self.reader.get(it))?;
        let Some(record) = record else { return Ok(None) };
        let reference = record.text("unit_of_measurement").unwrap_or(units::NONE);
        let representation = match record.decode().entity {
            Some(Entity::SingleProperty(it)) => match it.single_value.and_then(|it| it.value) {
                Some(Scalar::Text(text)) if reference == units::NONE => {
                    text_value(&mut self.out, &text)
                }
                Some(value) => {
                    let unit = self.unit(reference)?;
                    let item = measure(&mut self.out, unit, &value.into());
                    measures(&mut self.out, &[item])
                }
                None => return Ok(None),
            },
            Some(Entity::EnumeratedProperty(it)) if !it.values.is_empty() => {
                let (unit, out) = (self.unit(reference)?, &mut self.out);
                let mut items: Vec<_> = it.values.iter().map(|it| measure(out, unit, it)).collect();
                items.push(out.add("VALUE_SET", values![IGNORE, set(&items)]));
                measures(out, &items)
            }
            Some(Entity::RangeProperty(it))
                if it.lower_bound.is_some() || it.upper_bound.is_some() =>
            {
                let unit = self.unit(reference)?;
                range(&mut self.out, unit, &it)
            }
            _ => return Ok(None),
        };
        let out = &mut self.out;
        let id = out.anonymous("ASSIGNED_PROPERTY", values![owner]);
        out.classify(id, Class(rdl::PROPERTIES, record.text("name").unwrap_or_default()));
        if let Some(text) = record.text("id") {
            out.label(id, text, rdl::PROPERTY_ID);
        }
        out.describe(id, record.text("description"));
        out.add("PROPERTY_REPRESENTATION", values![IGNORE, id, representation, IGNORE]);
        self.mark_exported(&record, id);
        Ok(Some(id))
    }

    /// The unit of `representing_value_with_unit_explicit`. Its code is a class, since the
    /// schema lets neither a unit nor a class have an identification.
    fn unit(&mut self, reference: &str) -> io::Result<Id> {
        self.exported.insert(reference.to_owned());
        let local;
        let (code, library, name) =
            match (units::Unit::from_reference(reference), Measure::from_reference(reference)) {
                (Some(unit), _) => (unit.code(), rdl::UNITS, Some(unit.name())),
                (_, Some(Measure::Currency(currency))) => (currency.code(), rdl::CURRENCIES, None),
                _ => {
                    local = self.reader.get(reference)?;
                    let symbol = local.as_ref().and_then(|unit| unit.text("presentation"));
                    (symbol.unwrap_or(reference), rdl::LOCAL_UNITS, None)
                }
            };
        Ok(self.out.once(&["unit", reference], |out| {
            let is_base = library == rdl::UNITS && SI_BASE.contains(&code);
            let is_base = Value::Enumeration(if is_base { "T" } else { "F" }.into());
            let unit = out.add("UNIT", values![IGNORE, is_base]);
            let coded = out.class(Class(library, code), NULL, name.unwrap_or(IGNORE));
            out.assign(unit, coded);
            unit
        }))
    }
}

fn text_value(out: &mut InstanceWriter<'_>, text: &str) -> Id {
    let context =
        out.once(&["texts"], |out| out.add("REPRESENTATION_CONTEXT", values![IGNORE, IGNORE]));
    let item = out.add("STRING_REPRESENTATION_ITEM", values![IGNORE, text]);
    out.anonymous("REPRESENTATION", values![context, set(&[item])])
}

/// The schema wants every measure among the items of a representation, the bounds of a range too.
fn measures(out: &mut InstanceWriter<'_>, items: &[Id]) -> Id {
    let context = out.once(&["measures"], |out| {
        let values = values![IGNORE, IGNORE, Value::Unset, Value::Unset];
        out.add("NUMERICAL_REPRESENTATION_CONTEXT", values)
    });
    out.anonymous("PROPERTY_VALUE_REPRESENTATION", values![context, set(items)])
}

fn range(out: &mut InstanceWriter<'_>, unit: Id, range: &RangeProperty) -> Id {
    let is_closed = range.lower_bound.is_some() && range.upper_bound.is_some();
    let bounds = [
        ("MINIMUM", &range.lower_bound, range.included_lower_bound),
        ("MAXIMUM", &range.upper_bound, range.included_upper_bound),
    ];
    let mut items = Vec::new();
    for (side, bound, is_included) in bounds {
        let Some(bound) = bound else { continue };
        let id = if is_closed {
            measure(out, unit, bound)
        } else {
            with_unit(out, "VALUE_WITH_UNIT", values![unit], bound)
        };
        if is_included == Some(false) {
            out.classify(id, rdl::EXCLUDED);
        }
        let limit = values![IGNORE, Value::Enumeration(side.into()), id];
        items.push(if is_closed { id } else { out.add("VALUE_LIMIT", limit) });
    }
    if let [lower, upper] = items[..] {
        items.push(out.add("VALUE_RANGE", values![IGNORE, lower, upper]));
    }
    measures(out, &items)
}

fn measure(out: &mut InstanceWriter<'_>, unit: Id, value: &ValueExpression) -> Id {
    with_unit(out, "NUMERICAL_ITEM_WITH_UNIT", values![IGNORE, unit], value)
}

/// AP239 has numbers and strings, so a class tells the other sorts of value.
fn with_unit(
    out: &mut InstanceWriter<'_>,
    entity: &str,
    mut values: Vec<Value>,
    value: &ValueExpression,
) -> Id {
    let text = value.to_string();
    let (number, class) = match value.value {
        Some(Scalar::Integer(number)) => (Some(Value::Integer(number)), None),
        Some(Scalar::Real(number)) => (Some(Value::Real(number)), None),
        Some(Scalar::Decimal(_)) => {
            let exact = text.parse().ok().filter(|number: &f64| number.to_string() == text);
            (exact.map(Value::Real), Some(rdl::DECIMAL_VALUE))
        }
        Some(Scalar::Boolean(_)) => (None, Some(rdl::BOOLEAN_VALUE)),
        Some(Scalar::Date(_)) => (None, Some(rdl::DATE_VALUE)),
        Some(Scalar::Time(_)) => (None, Some(rdl::TIME_VALUE)),
        Some(Scalar::Label(_)) => (None, Some(rdl::LABEL_VALUE)),
        Some(Scalar::Identifier(_)) => (None, Some(rdl::IDENTIFIER_VALUE)),
        Some(Scalar::Text(_)) | None => (None, None),
    };
    values.push(match number {
        Some(number) => Value::Typed("ANY_NUMBER_VALUE".into(), Box::new(number)),
        None => Value::Typed("ANY_STRING_VALUE".into(), Box::new(Value::Text(text))),
    });
    let id = out.add(entity, values);
    if let Some(class) = class {
        out.classify(id, class);
    }
    id
}
