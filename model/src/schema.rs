//! The rules of each entity, read once from the descriptors of the `.proto` files.

use std::sync::LazyLock;

use keelhub_proto::{
    Kind, descriptors,
    options::{AttributeRules, EntityRules},
};
use prost::Message;
use prost_reflect::{
    DynamicMessage, EnumDescriptor, FieldDescriptor, Kind as ProtoType, MessageDescriptor,
};

use crate::KindSet;

/// The four entities that the model calls a property.
pub const PROPERTIES: [Kind; 4] =
    [Kind::SingleProperty, Kind::RangeProperty, Kind::EnumeratedProperty, Kind::TableProperty];

/// An entity and its rules. A `usize` in it is an index into [`Self::attributes`].
#[derive(Debug)]
#[non_exhaustive]
pub struct EntityType {
    /// Which entity.
    pub kind: Kind,
    /// Its spelling in the published model.
    pub published_name: String,
    /// The part of the model that it belongs to, such as `engineering`.
    pub module: String,
    /// Whether Keelhub added it to the published model.
    pub is_extension: bool,
    /// Its field number in a record.
    pub number: u32,
    /// Its Protobuf message.
    pub descriptor: MessageDescriptor,
    /// Its attributes, by field number.
    pub attributes: Vec<Attribute>,
    /// The attribute that refers to a record's subject: the record that it belongs to.
    pub subject: Option<usize>,
    /// Its UNIQUE rules.
    pub unique: Vec<Unique>,
    /// The attributes that name parent and child, if its records form a hierarchy.
    pub hierarchy: Option<(usize, usize)>,
    /// The attributes that are the lower and upper end of an interval.
    pub bounds: Option<(usize, usize)>,
    /// Whether every record of this entity is commercial.
    pub is_commercial: bool,
}

/// Attributes whose values no two records may share.
#[derive(Debug)]
#[non_exhaustive]
pub struct Unique {
    /// The rule's name in the published model.
    pub name: String,
    /// The attributes.
    pub attributes: Vec<usize>,
}

/// An attribute and its rules.
#[derive(Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// Its name in the contract.
    pub name: String,
    /// Its spelling in the published model.
    pub published_name: String,
    /// Its index in [`EntityType::attributes`].
    pub index: usize,
    /// Its field number.
    pub number: u32,
    /// How many values it has.
    pub shape: Shape,
    /// The type of its values.
    pub domain: Domain,
    /// The EXPRESS defined type of a plain value, such as `label`.
    pub defined_type: String,
    /// Whether Keelhub added it to the published model.
    pub is_extension: bool,
}

/// How many values an attribute has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One.
    Required,
    /// One or none.
    Optional,
    /// Any number.
    List,
    /// Any number, each once.
    Set,
}

/// The type of an attribute's values.
#[derive(Debug)]
pub enum Domain {
    /// References to records of these kinds.
    Reference(KindSet),
    /// Any text.
    Text,
    /// A day, as `2027-03-01`.
    Date,
    /// A SHA-256 in lowercase hexadecimal.
    Sha256,
    /// A finite number.
    Real,
    /// A whole number that is not negative.
    Count,
    /// Yes or no.
    Boolean,
    /// A value of this enumeration, other than its first, which means "unspecified".
    Enumeration(EnumDescriptor),
    /// A `value_expression`.
    Value,
}

/// The rules of one entity.
pub fn entity(kind: Kind) -> &'static EntityType {
    &entities()[kind as usize]
}

/// Every entity, in the order of [`Kind::ALL`].
pub fn entities() -> &'static [EntityType] {
    static ENTITIES: LazyLock<Vec<EntityType>> = LazyLock::new(|| {
        let mut entities: Vec<_> = record().fields().filter_map(|f| EntityType::of(&f)).collect();
        entities.sort_by_key(|entity| entity.kind);
        entities
    });
    &ENTITIES
}

/// The message `keelhub.v1.Record`.
pub(crate) fn record() -> &'static MessageDescriptor {
    #[expect(clippy::expect_used, reason = "the contract is compiled into the binary")]
    static RECORD: LazyLock<MessageDescriptor> = LazyLock::new(|| {
        descriptors().get_message_by_name("keelhub.v1.Record").expect("the contract has a record")
    });
    &RECORD
}

impl EntityType {
    /// The attribute with this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub(crate) fn attribute_numbered(&self, number: u32) -> Option<&Attribute> {
        let has_number = |attribute: &&Attribute| attribute.number == number;
        let likely = self.attributes.get((number as usize).wrapping_sub(1));
        likely.filter(has_number).or_else(|| self.attributes.iter().find(has_number))
    }

    fn of(field: &FieldDescriptor) -> Option<Self> {
        let kind = Kind::from_field_number(field.number())?;
        let descriptor = field.kind().as_message()?.clone();
        let rules: EntityRules = option(&descriptor.options(), "keelhub.options.v1.entity");
        let fields: Vec<(_, AttributeRules)> = descriptor
            .fields()
            .map(|field| (field.clone(), option(&field.options(), "keelhub.options.v1.attribute")))
            .collect();
        let index_of = |name: &String| fields.iter().position(|(field, _)| field.name() == name);
        let file = descriptor.parent_file();
        Some(Self {
            kind,
            published_name: or_name(&rules.published_name, kind.name()),
            module: file.name().rsplit('/').next()?.trim_end_matches(".proto").to_owned(),
            is_extension: descriptor.package_name() != "keelhub.model.v1",
            number: field.number(),
            attributes: (fields.iter().enumerate())
                .map(|(index, (field, rules))| Attribute::of(index, field, rules))
                .collect(),
            subject: fields.iter().position(|(_, rules)| rules.subject),
            unique: (rules.unique.iter())
                .map(|rule| Unique {
                    name: rule.name.clone(),
                    attributes: rule.attributes.iter().filter_map(index_of).collect(),
                })
                .collect(),
            hierarchy: rules
                .hierarchy
                .and_then(|ends| index_of(&ends.parent).zip(index_of(&ends.child))),
            bounds: rules.bounds.and_then(|ends| index_of(&ends.lower).zip(index_of(&ends.upper))),
            is_commercial: rules.commercial,
            descriptor,
        })
    }
}

impl Attribute {
    /// The kinds that it may name, if it is a reference.
    pub fn targets(&self) -> Option<&KindSet> {
        match &self.domain {
            Domain::Reference(targets) => Some(targets),
            _ => None,
        }
    }

    /// Whether it cites a library. Left empty, it means the one that holds the record.
    pub fn is_citation(&self) -> bool {
        self.targets() == Some(&Kind::Library.into())
    }

    fn of(index: usize, field: &FieldDescriptor, rules: &AttributeRules) -> Self {
        let shape = match (field.is_list(), rules.set, field.field_descriptor_proto()) {
            (true, true, _) => Shape::Set,
            (true, false, _) => Shape::List,
            (false, _, proto) if proto.proto3_optional() => Shape::Optional,
            (false, ..) => Shape::Required,
        };
        let domain = match (field.kind(), rules.r#type.as_str()) {
            _ if !rules.refers_to.is_empty() => Domain::Reference(targets(&rules.refers_to)),
            (ProtoType::Message(_), _) => Domain::Value,
            (ProtoType::Enum(values), _) => Domain::Enumeration(values),
            (ProtoType::Double, _) => Domain::Real,
            (ProtoType::Int64, _) => Domain::Count,
            (ProtoType::Bool, _) => Domain::Boolean,
            (_, "date") => Domain::Date,
            (_, "sha256") => Domain::Sha256,
            _ => Domain::Text,
        };
        Self {
            name: field.name().to_owned(),
            published_name: or_name(&rules.published_name, field.name()),
            index,
            number: field.number(),
            shape,
            domain,
            defined_type: rules.r#type.clone(),
            is_extension: rules.extension,
        }
    }
}

fn targets(names: &[String]) -> KindSet {
    let mut kinds = KindSet::default();
    for name in names {
        match name.as_str() {
            "any" => kinds.extend(Kind::ALL.iter().copied()),
            "property" => kinds.extend(PROPERTIES),
            name => kinds.extend(Kind::from_name(name)),
        }
    }
    kinds
}

fn option<T: Message + Default>(options: &DynamicMessage, name: &str) -> T {
    descriptors()
        .get_extension_by_name(name)
        .and_then(|extension| options.get_extension(&extension).as_message()?.transcode_to().ok())
        .unwrap_or_default()
}

fn or_name(spelling: &str, name: &str) -> String {
    if spelling.is_empty() { name } else { spelling }.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_in_the_contract_names_what_exists() {
        assert_eq!(entities().len(), Kind::ALL.len());
        for &kind in Kind::ALL {
            let entity = entity(kind);
            let rules: EntityRules =
                option(&entity.descriptor.options(), "keelhub.options.v1.entity");
            assert_eq!(entity.kind, kind);
            assert_eq!(entity.hierarchy.is_some(), rules.hierarchy.is_some(), "{kind}");
            assert_eq!(entity.bounds.is_some(), rules.bounds.is_some(), "{kind}");
            for (ours, theirs) in entity.unique.iter().zip(&rules.unique) {
                assert_eq!(ours.attributes.len(), theirs.attributes.len(), "{kind}");
            }
            assert!(entity.attributes.is_sorted_by_key(|attribute| attribute.number));
            assert!(entity.attributes.len() <= 32, "sets of attributes are held in 32 bits");
            assert!(entity.attributes.iter().filter_map(Attribute::targets).all(|t| !t.is_empty()));
        }
    }
}
