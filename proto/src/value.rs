//! Plain Rust values as property values.

use std::fmt;

use crate::model::{ValueExpression, value_expression::Value};

impl From<Value> for ValueExpression {
    fn from(value: Value) -> Self {
        Self { value: Some(value) }
    }
}

macro_rules! values {
    ($($type:ty => $variant:ident),*) => {
        $(impl From<$type> for ValueExpression {
            fn from(value: $type) -> Self {
                Value::$variant(value.into()).into()
            }
        })*
    };
}

values!(f64 => Real, i64 => Integer, i32 => Integer, bool => Boolean, &str => Text, String => Text);

/// The bare value, without its unit.
impl fmt::Display for ValueExpression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            None => Ok(()),
            Some(Value::Integer(number)) => number.fmt(f),
            Some(Value::Real(number)) => number.fmt(f),
            Some(Value::Boolean(yes)) => f.pad(if *yes { "yes" } else { "no" }),
            Some(
                Value::Identifier(text)
                | Value::Label(text)
                | Value::Text(text)
                | Value::Time(text)
                | Value::Date(text)
                | Value::Decimal(text),
            ) => f.pad(text),
        }
    }
}
