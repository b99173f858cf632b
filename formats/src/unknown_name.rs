//! The error of parsing an option from text.

/// A text names none of the values that an option can have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}")]
pub struct UnknownName {
    expected: String,
}

impl UnknownName {
    pub(crate) fn expected(expected: impl Into<String>) -> Self {
        Self { expected: expected.into() }
    }

    pub(crate) fn one_of(names: impl IntoIterator<Item = &'static str>) -> Self {
        Self::expected(format!("one of {}", Vec::from_iter(names).join(", ")))
    }
}
