//! The values of an instance, as those of a record.

use keelhub_model::{
    RawRecord,
    schema::{self, Domain},
};
use keelhub_proto::Kind;
use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, Value as Field};

use super::record_message;
use crate::step::{
    dictionary::{Attribute, Entity, VALUE_TYPES, enumeration},
    instance::Value,
};

/// A record with no key, whose references are the numbers of instances. Errors name the attribute.
pub(super) fn record(kind: Kind, entity: &Entity, values: &[Value]) -> Result<RawRecord, String> {
    let model = schema::entity(kind);
    let mut body = DynamicMessage::new(model.descriptor.clone());
    for (attribute, value) in entity.attributes.iter().zip(values) {
        set(&mut body, &model.descriptor, attribute, value)
            .map_err(|fault| format!("{} {fault}", attribute.name))?;
    }
    let mut record = DynamicMessage::new(record_message());
    record.set_field_by_number(model.number, Field::Message(body));
    RawRecord::parse(record.encode_to_vec().into()).map_err(|error| error.to_string())
}

fn set(
    body: &mut DynamicMessage,
    message: &MessageDescriptor,
    attribute: &Attribute,
    value: &Value,
) -> Result<(), String> {
    let Some(model) = attribute.model else { return Ok(()) };
    let Some(field) = message.get_field(model.number) else { return Ok(()) };
    let one = |value| match field.kind().as_message() {
        Some(message) => expression(message, value),
        None => plain(&model.domain, &attribute.domain, value),
    };
    let value = match (value, attribute.aggregate) {
        (Value::Unset, _) if attribute.is_optional || model.is_citation() => return Ok(()),
        (Value::Unset, _) => return Err("is required; give it a value".to_owned()),
        (Value::List(members), Some(_)) => {
            Field::List(members.iter().map(one).collect::<Result<_, _>>()?)
        }
        (_, Some(_)) => return Err("must be a list".to_owned()),
        (_, None) => one(value)?,
    };
    body.try_set_field(&field, value).map_err(|error| error.to_string())
}

fn expression(message: &MessageDescriptor, value: &Value) -> Result<Field, String> {
    let expected = || {
        let names = VALUE_TYPES.map(|(name, _)| name).join(", ");
        format!("must name its type, as in REAL_TYPE(2.8): one of {names}")
    };
    let Value::Typed(name, _) = value else { return Err(expected()) };
    let found = VALUE_TYPES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    let &(name, number) = found.ok_or_else(expected)?;
    let domain = match name {
        "integer_type" => Domain::Count,
        "real_type" => Domain::Real,
        "boolean_type" => Domain::Boolean,
        _ => Domain::Text,
    };
    let mut expression = DynamicMessage::new(message.clone());
    expression.set_field_by_number(number, plain(&domain, name, value)?);
    Ok(Field::Message(expression))
}

/// A value of the defined type `name`, with or without that name around it.
fn plain(domain: &Domain, name: &str, value: &Value) -> Result<Field, String> {
    let value = match value {
        Value::Typed(given, inner) if given.eq_ignore_ascii_case(name) => inner,
        value => value,
    };
    let expected = match (domain, value) {
        (Domain::Reference(_), Value::Reference(number)) => {
            return Ok(Field::String(number.to_string()));
        }
        (Domain::Text | Domain::Date | Domain::Sha256, Value::Text(text)) => {
            return Ok(Field::String(text.clone()));
        }
        (Domain::Real, Value::Real(number)) => return Ok(Field::F64(*number)),
        (Domain::Real, Value::Integer(number)) if let Ok(small) = i32::try_from(*number) => {
            return Ok(Field::F64(small.into()));
        }
        (Domain::Count, Value::Integer(number)) => return Ok(Field::I64(*number)),
        (Domain::Boolean, Value::Enumeration(item)) if item == "T" || item == "F" => {
            return Ok(Field::Bool(item == "T"));
        }
        (Domain::Enumeration(values), Value::Enumeration(item))
            if let Some((_, number)) =
                enumeration(values).find(|(name, _)| name.eq_ignore_ascii_case(item)) =>
        {
            return Ok(Field::EnumNumber(number));
        }
        (Domain::Enumeration(values), _) => {
            let names: Vec<_> = enumeration(values).map(|(name, _)| name).collect();
            format!("one of {}", names.join(", "))
        }
        (Domain::Reference(_), _) => format!("a reference to a {name}"),
        (Domain::Real, _) => "a real, such as 2.8".to_owned(),
        (Domain::Count, _) => "an integer".to_owned(),
        (Domain::Boolean, _) => "true or false: .T. or .F.".to_owned(),
        _ => "a string".to_owned(),
    };
    Err(format!("must be {expected}"))
}
