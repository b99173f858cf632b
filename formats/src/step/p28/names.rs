//! How the early binding names its elements.

use crate::step::dictionary::{Aggregate, Attribute, Dictionary, Entity, Underlying};

pub(super) const ROOT: &str = "iso_10303_28";
pub(super) const HEADER: &str = "iso_10303_28_header";
pub(super) const DATA: &str = "express_data";
pub(super) const DATA_HEADER: &str = "data_section_header";
pub(super) const SCHEMA_SUFFIX: &str = "-schema";

/// The XML structure of the values of a type or an entity.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    /// An entity, or a select of entities.
    Reference,
    /// A select of these simple types.
    Choice(&'a [String]),
    Simple(Simple<'a>),
}

/// A type whose values have no parts.
#[derive(Clone, Copy)]
pub(super) enum Simple<'a> {
    String,
    Integer,
    Real,
    Boolean,
    Enumeration(&'a [String]),
}

impl<'a> Content<'a> {
    pub fn of(dictionary: &'a Dictionary, domain: &str) -> Self {
        let is_type = |name: &String| dictionary.entity(name).is_none();
        Self::Simple(match dictionary.defined_type(domain).map(|defined| &defined.underlying) {
            Some(Underlying::String) => Simple::String,
            Some(Underlying::Integer) => Simple::Integer,
            Some(Underlying::Real) => Simple::Real,
            Some(Underlying::Boolean) => Simple::Boolean,
            Some(Underlying::Enumeration(items)) => Simple::Enumeration(items),
            Some(Underlying::Select(members)) if members.first().is_some_and(is_type) => {
                return Self::Choice(members);
            }
            Some(Underlying::Select(_)) | None => return Self::Reference,
        })
    }
}

impl Simple<'_> {
    /// The element that holds the value itself.
    pub const fn element(self) -> &'static str {
        match self {
            Self::String => "string",
            Self::Integer => "integer",
            Self::Real => "real",
            Self::Boolean => "boolean",
            Self::Enumeration(_) => "enumeration-item",
        }
    }
}

/// `Single_property`, for an entity or a type.
pub(super) fn element(name: &str) -> String {
    let mut element = name.to_ascii_lowercase();
    if let Some(initial) = element.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    element
}

/// `Open_mind-schema`
pub(super) fn schema(dictionary: &Dictionary) -> String {
    element(dictionary.name) + SCHEMA_SUFFIX
}

/// `Single_property.name`
pub(super) fn attribute(entity: &Entity, attribute: &Attribute) -> String {
    format!("{}.{}", element(&entity.name), attribute.name)
}

/// `Localized_unit-ref`
pub(super) fn reference(domain: &str) -> String {
    element(domain) + "-ref"
}

/// `set-of-Label`, if the attribute holds several values.
pub(super) fn aggregate(attribute: &Attribute) -> Option<String> {
    let sort = match attribute.aggregate? {
        Aggregate::List => "list",
        Aggregate::Set => "set",
    };
    Some(format!("{sort}-of-{}", element(&attribute.domain)))
}
