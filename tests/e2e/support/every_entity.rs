//! A valid version that uses every entity, every attribute and every sort of value.
//!
//! It is made from the descriptors, so it grows with the contract. Each entity has one record for
//! each sort of value with every attribute set, and a last one with only the required attributes.

use keelhub_proto::{
    descriptors,
    options::{AttributeRules, EntityRules},
    v1::Record,
};
use prost::Message;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, MessageDescriptor, Value};

const PROPERTIES: [&str; 4] =
    ["single_property", "range_property", "enumerated_property", "table_property"];
const NUMBERS: [&str; 3] = ["integer", "real", "decimal"];
/// The numbers of the breakdowns that get these kinds.
const GENERAL_BREAKDOWN: usize = 0;
const ZONE_BREAKDOWN: usize = 4;

/// The records, in no useful order. They refer to no other library.
pub fn records() -> Vec<Record> {
    let bare = value_expression().fields().len();
    let samples = entities().into_iter().flat_map(|entity| {
        (0..=bare).map(move |number| Sample { entity: entity.clone(), number, bare })
    });
    samples.map(|sample| sample.record()).collect()
}

/// The members of `Record.entity`.
pub fn entities() -> Vec<FieldDescriptor> {
    let record = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    record.fields().filter(|field| field.containing_oneof().is_some()).collect()
}

/// The message that holds a value of any sort.
pub fn value_expression() -> MessageDescriptor {
    descriptors().get_message_by_name("keelhub.model.v1.ValueExpression").unwrap()
}

/// The rules that the contract lays on an attribute.
pub fn attribute_rules(attribute: &FieldDescriptor) -> AttributeRules {
    option(&attribute.options(), "keelhub.options.v1.attribute")
}

fn option<T: Message + Default>(options: &DynamicMessage, name: &str) -> T {
    let extension = descriptors().get_extension_by_name(name).unwrap();
    options.get_extension(&extension).as_message().unwrap().transcode_to().unwrap()
}

/// One record of an entity.
struct Sample {
    entity: FieldDescriptor,
    number: usize,
    /// The number of the record that has only its required attributes.
    bare: usize,
}

impl Sample {
    fn record(&self) -> Record {
        let descriptor = self.entity.kind().as_message().unwrap().clone();
        let rules: EntityRules = option(&descriptor.options(), "keelhub.options.v1.entity");
        let mut entity = DynamicMessage::new(descriptor.clone());
        for attribute in descriptor.fields() {
            if self.number < self.bare || is_required(&attribute) {
                entity.set_field(&attribute, self.attribute(&attribute, &rules));
            }
        }
        let mut record = DynamicMessage::new(self.entity.parent_message().clone());
        record.set_field_by_name("key", Value::String(key(self.entity.name(), self.number)));
        record.set_field_by_name("commercial", Value::Bool(self.is_marked()));
        record.set_field(&self.entity, Value::Message(entity));
        record.transcode_to().unwrap()
    }

    fn is_marked(&self) -> bool {
        self.entity.name() == "document" && self.number == 1
    }

    fn attribute(&self, attribute: &FieldDescriptor, rules: &EntityRules) -> Value {
        if attribute.is_list() {
            return Value::List([1, 2].map(|step| self.value(attribute, rules, step)).into());
        }
        let is_upper = rules.bounds.as_ref().is_some_and(|it| it.upper == attribute.name());
        self.value(attribute, rules, if is_upper { 2 } else { 1 })
    }

    /// A value for `field`, which is greater for a greater `step`.
    fn value(&self, field: &FieldDescriptor, rules: &EntityRules, step: u8) -> Value {
        let AttributeRules { r#type, refers_to, .. } = attribute_rules(field);
        match field.kind() {
            Kind::String if refers_to.is_empty() => Value::String(self.text(field, &r#type, step)),
            Kind::String => Value::String(self.reference(field, rules, step)),
            // More digits than a double holds, and a fraction that has no short binary form.
            Kind::Int64 => Value::I64((1 << 53) + i64::from(step)),
            Kind::Double => Value::F64(f64::from(step) + 0.1 + 0.2),
            Kind::Bool => Value::Bool((self.number + usize::from(step)).is_multiple_of(2)),
            Kind::Enum(members) => {
                let allowed: Vec<_> = members.values().skip(1).collect();
                Value::EnumNumber(self.pick(&allowed).number())
            }
            Kind::Message(expression) => {
                let fits = |sort: &FieldDescriptor| {
                    rules.bounds.is_none() || NUMBERS.contains(&sort.name())
                };
                let sorts: Vec<_> = expression.fields().filter(fits).collect();
                let sort = self.pick(&sorts);
                let mut message = DynamicMessage::new(expression);
                message.set_field(sort, self.value(sort, rules, step));
                Value::Message(message)
            }
            other => panic!("no sample for {}, a {other:?}", field.full_name()),
        }
    }

    /// Text that no other record has in this attribute, with what file formats must escape.
    fn text(&self, field: &FieldDescriptor, defined_type: &str, step: u8) -> String {
        let (entity, number, name) = (self.entity.name(), self.number, field.name());
        match (name, defined_type) {
            ("presentation_translation_formula", _) => format!("10^{}*x", number + 1),
            ("file_name", _) => format!("data sheet {number}.pdf"),
            ("media_type", _) => "application/pdf".to_owned(),
            ("url", _) => format!("https://example.com/sheets?id={number}&lang=en"),
            (_, "identifier") => format!("{entity}-{name}-{number}.{step}"),
            (_, "label") => format!("Ø {name} \"{number}\" of <{entity}>, {step}"),
            (_, "text" | "drawing_type") => {
                format!("=1+{step}; it's\t{name} & {number}\\\nof {entity}: 泵 🚢")
            }
            (_, "date") => format!("2027-03-{step:02}"),
            (_, "time_type") => format!("2027-03-01T14:30:{step:02}Z"),
            (_, "cost_number") => format!("1845{step}.50"),
            (_, "sha256") => format!("{number:064x}"),
            _ => panic!("no sample for {}, a {defined_type:?}", field.full_name()),
        }
    }

    /// Names each allowed entity in turn. A hierarchy is a chain, with one short cut.
    fn reference(&self, field: &FieldDescriptor, rules: &EntityRules, step: u8) -> String {
        let allowed = attribute_rules(field).refers_to;
        let entity = match self.pick(&allowed).as_str() {
            "property" => self.pick(&PROPERTIES),
            "any" => self.pick(&["product", "component_specification", "component_design"]),
            entity => entity,
        };
        let number = match &rules.hierarchy {
            // A general breakdown may use any element, and only an element of zones is a zone.
            Some(_) if field.name() == "breakdown" => GENERAL_BREAKDOWN,
            None if field.name() == "breakdown" => ZONE_BREAKDOWN,
            Some(ends) if ends.parent == field.name() => self.number % self.bare,
            Some(ends) if ends.child == field.name() => (self.number + 1).min(self.bare),
            // So the two ends of a relation within one entity differ.
            _ => (self.number + field.number() as usize + usize::from(step)) % (self.bare + 1),
        };
        key(entity, number)
    }

    fn pick<'a, T>(&self, choices: &'a [T]) -> &'a T {
        &choices[self.number % choices.len()]
    }
}

fn key(entity: &str, number: usize) -> String {
    format!("{entity}/{number}")
}

/// A citation may be empty even where it is not optional.
fn is_required(attribute: &FieldDescriptor) -> bool {
    let is_optional = attribute.field_descriptor_proto().proto3_optional();
    !is_optional && attribute_rules(attribute).refers_to != ["library"]
}
