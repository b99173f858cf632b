//! A feature as a catalog file states it. An empty text means that the file has no value.

use keelhub_proto::model::{ValueExpression, value_expression::Value};
use prost::Message;

/// One feature of one product. It is a message so that it can wait in a [`super::spool::Spool`].
#[derive(Clone, Message)]
pub(crate) struct Feature {
    #[prost(uint32, tag = "1")]
    pub line: u32,
    #[prost(string, tag = "2")]
    pub name: String,
    /// Its code in a classification.
    #[prost(string, tag = "3")]
    pub code: String,
    /// The id of the class that it is a feature of.
    #[prost(string, tag = "4")]
    pub class: String,
    #[prost(string, tag = "5")]
    pub description: String,
    /// As written.
    #[prost(string, tag = "6")]
    pub unit: String,
    #[prost(message, repeated, tag = "7")]
    pub values: Vec<Written>,
    /// Whether two numbers are the bounds of a range, and not a choice.
    #[prost(bool, tag = "8")]
    pub is_range: bool,
    /// The first name that speaks of money, if any, among its translations and the names of its
    /// template, its group and its parent.
    #[prost(string, repeated, tag = "9")]
    pub labels: Vec<String>,
    #[prost(enumeration = "Source", tag = "10")]
    pub source: i32,
}

/// The part of a file that a feature comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, prost::Enumeration)]
#[repr(i32)]
pub(crate) enum Source {
    /// A feature that the supplier has named.
    Feature = 0,
    /// An element whose meaning the standard fixes, such as the delivery time.
    Detail = 1,
    /// A product's name or description that mentions an amount of money.
    Prose = 2,
    /// A feature whose template gives it the data type of money.
    Money = 3,
    /// A feature that Keelhub has written as technical, although its name suggests money.
    Technical = 4,
}

/// One value of a feature.
#[derive(Clone, Message)]
pub(crate) struct Written {
    #[prost(string, tag = "1")]
    pub text: String,
    /// Set if the format gives the value a type. Otherwise its text decides.
    #[prost(message, optional, tag = "2")]
    pub value: Option<ValueExpression>,
}

impl Written {
    pub fn untyped(text: &str) -> Self {
        Self { text: text.to_owned(), value: None }
    }

    pub fn text(text: &str) -> Self {
        Value::Text(text.to_owned()).into()
    }

    /// Whether it only says that there is no value.
    pub fn is_blank(&self) -> bool {
        self.value.is_none() && matches!(self.text.as_str(), "" | "-")
    }
}

impl From<Value> for Written {
    fn from(value: Value) -> Self {
        let text = match &value {
            Value::Text(text) => text.clone(),
            Value::Real(number) => number.to_string(),
            Value::Boolean(flag) => flag.to_string(),
            other => ValueExpression::from(other.clone()).to_string(),
        };
        Self { text, value: Some(value.into()) }
    }
}
