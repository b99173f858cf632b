//! The plain values of a record, as those of an instance.

use keelhub_model::schema::{Attribute, Domain};
use prost_reflect::{DynamicMessage, Value as Field};

use crate::{
    step::{
        dictionary::{Form, VALUE_TYPES, enumeration},
        instance::Value,
    },
    tally::Tally,
};

/// Writes values, and counts those that its form has no type for.
pub(super) struct Encoder {
    pub form: Form,
    pub changed: Tally,
}

impl Encoder {
    /// The value of an attribute that is not a reference.
    pub fn value(&mut self, attribute: &Attribute, field: &Field) -> Value {
        match (field, &attribute.domain) {
            (Field::List(members), _) => {
                Value::List(members.iter().map(|member| self.value(attribute, member)).collect())
            }
            (Field::Message(expression), _) => self.expression(expression),
            (Field::EnumNumber(number), Domain::Enumeration(values)) => enumeration(values)
                .find(|(_, other)| other == number)
                .or_else(|| enumeration(values).next())
                .map_or(Value::Unset, |(name, _)| Value::Enumeration(name.to_ascii_uppercase())),
            _ => simple(field),
        }
    }

    fn expression(&mut self, expression: &DynamicMessage) -> Value {
        let Some((case, field)) = expression.fields().next() else { return Value::Unset };
        let found = VALUE_TYPES.iter().find(|(_, number)| *number == case.number());
        let (name, value) = match (self.form, found, field) {
            (_, None, _) => return Value::Unset,
            (Form::Strict, Some(("cost_number", _)), Field::String(amount)) => {
                self.changed.add("exact amounts as reals", 1);
                ("real_type", amount.parse().map_or(Value::Unset, Value::Real))
            }
            (Form::Strict, Some(_), Field::Bool(yes)) => {
                self.changed.add("booleans as the labels true and false", 1);
                ("label", Value::Text(yes.to_string()))
            }
            (_, Some((name, _)), _) => (*name, simple(field)),
        };
        Value::Typed(name.to_ascii_uppercase(), value.into())
    }
}

pub(super) fn boolean(yes: bool) -> Value {
    Value::Enumeration(if yes { "T" } else { "F" }.to_owned())
}

fn simple(field: &Field) -> Value {
    match field {
        Field::String(text) => Value::Text(text.clone()),
        Field::I64(number) => Value::Integer(*number),
        Field::F64(number) => Value::Real(*number),
        Field::Bool(yes) => boolean(*yes),
        _ => Value::Unset,
    }
}
