//! Holds `keelhub.model.v1` against the published EXPRESS schema in the corpus.
#![cfg(test)]

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::Path,
};

use keelhub_proto::{
    Kind, descriptors,
    options::{AttributeRules, EntityRules},
};
use prost_reflect::{DynamicMessage, FieldDescriptor, MessageDescriptor};

/// An entity as either side describes it, under its published names.
#[derive(Debug, Default, PartialEq)]
struct Entity {
    /// Each attribute with its type as EXPRESS writes it, such as `OPTIONAL SET [1:?] OF label`.
    attributes: Vec<(String, String)>,
    unique: Vec<(String, Vec<String>)>,
}

#[derive(Default)]
struct Schema {
    entities: BTreeMap<String, Entity>,
    /// What each defined type stands for, such as `STRING` or `SELECT (a, b)`.
    types: BTreeMap<String, String>,
}

fn corpus(file: &str) -> String {
    let corpus = env::var_os("KEELHUB_CORPUS").expect("KEELHUB_CORPUS names the corpus");
    fs::read_to_string(Path::new(&corpus).join("model").join(file)).unwrap()
}

fn published() -> Schema {
    let text = corpus("open_mind.exp");
    let code: String =
        text.split("(*").map(|part| part.split_once("*)").map_or(part, |(_, code)| code)).collect();
    let mut schema = Schema::default();
    let mut current = String::new();
    let mut in_rules = false;
    for statement in code.split(';') {
        let statement = statement.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some(name) = statement.strip_prefix("ENTITY ") {
            (current, in_rules) = (name.into(), false);
            assert!(schema.entities.insert(name.into(), Entity::default()).is_none());
        } else if let Some(definition) = statement.strip_prefix("TYPE ") {
            let (name, meaning) = definition.split_once(" = ").unwrap();
            schema.types.insert(name.into(), meaning.into());
        } else if let Some((name, rest)) = statement.split_once(" : ") {
            let entity = schema.entities.get_mut(&current).unwrap();
            in_rules |= name.starts_with("UNIQUE ");
            if in_rules {
                let attributes = rest.split(", ").map(String::from).collect();
                entity.unique.push((name.trim_start_matches("UNIQUE ").into(), attributes));
            } else {
                entity.attributes.push((name.into(), rest.into()));
            }
        } else {
            let frame = ["SCHEMA OPEN_MIND", "END_ENTITY", "END_TYPE", "END_SCHEMA", ""];
            assert!(frame.contains(&statement.as_str()), "unread EXPRESS: {statement}");
        }
    }
    schema
}

fn option<T: prost::Message + Default>(options: &DynamicMessage, name: &str) -> T {
    let extension = descriptors().get_extension_by_name(name).unwrap();
    options.get_extension(&extension).as_message().unwrap().transcode_to().unwrap()
}

fn entity_rules(message: &MessageDescriptor) -> EntityRules {
    option(&message.options(), "keelhub.options.v1.entity")
}

fn attribute_rules(field: &FieldDescriptor) -> AttributeRules {
    option(&field.options(), "keelhub.options.v1.attribute")
}

/// The messages of the mirror that a record can hold, by their names in the API.
fn messages() -> BTreeMap<String, MessageDescriptor> {
    let record = descriptors().get_message_by_name("keelhub.v1.Record").unwrap();
    record
        .fields()
        .filter_map(|field| Some((field.name().to_owned(), field.kind().as_message()?.clone())))
        .filter(|(_, message)| message.package_name() == "keelhub.model.v1")
        .collect()
}

fn value_expression() -> MessageDescriptor {
    descriptors().get_message_by_name("keelhub.model.v1.ValueExpression").unwrap()
}

fn mirrored_fields(message: &MessageDescriptor) -> impl Iterator<Item = FieldDescriptor> {
    message.fields().filter(|field| !attribute_rules(field).extension)
}

fn or_else(published_name: String, name: &str) -> String {
    if published_name.is_empty() { name.into() } else { published_name }
}

fn field_name(field: &FieldDescriptor) -> String {
    or_else(attribute_rules(field).published_name, field.name())
}

/// The descriptors' account of the schema.
fn mirror() -> BTreeMap<String, Entity> {
    let messages = messages();
    let names: BTreeMap<_, _> = messages
        .iter()
        .map(|(name, message)| (name.as_str(), or_else(entity_rules(message).published_name, name)))
        .collect();
    let entity = |message: &MessageDescriptor| Entity {
        attributes: mirrored_fields(message)
            .map(|field| (field_name(&field), express_type(&field, &names)))
            .collect(),
        unique: (entity_rules(message).unique.into_iter())
            .map(|rule| {
                let spelled = |name: &String| field_name(&message.get_field_by_name(name).unwrap());
                (rule.name, rule.attributes.iter().map(spelled).collect())
            })
            .collect(),
    };
    messages.iter().map(|(name, message)| (names[name.as_str()].clone(), entity(message))).collect()
}

fn express_type(field: &FieldDescriptor, entities: &BTreeMap<&str, String>) -> String {
    let rules = attribute_rules(field);
    let base = match (rules.refers_to.as_slice(), field.kind().as_message()) {
        ([], Some(message)) if *message == value_expression() => "value_expression",
        ([], None) => &rules.r#type,
        ([target], None) if target == "property" => target,
        ([target], None) => &entities[target.as_str()],
        _ => panic!("{} has no EXPRESS type", field.full_name()),
    };
    match (field.is_list(), rules.set) {
        (true, true) => format!("OPTIONAL SET [1:?] OF {base}"),
        (true, false) => format!("OPTIONAL LIST [1:?] OF {base}"),
        _ if field.field_descriptor_proto().proto3_optional() => format!("OPTIONAL {base}"),
        _ => base.into(),
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn every_entity_has_the_published_attributes_and_rules_and_no_others() {
    let (published, mirror) = (published().entities, mirror());
    assert_eq!(published.len(), 117);
    assert_eq!(published.values().map(|entity| entity.attributes.len()).sum::<usize>(), 423);
    assert_eq!(published.values().map(|entity| entity.unique.len()).sum::<usize>(), 9);
    assert_eq!(mirror.keys().collect::<Vec<_>>(), published.keys().collect::<Vec<_>>());
    for (name, entity) in &published {
        assert_eq!(&mirror[name], entity, "{name}");
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn names_differ_from_the_published_ones_by_the_listed_spellings_alone() {
    let table = corpus("spellings.tsv");
    let listed: BTreeMap<_, _> =
        table.lines().skip(1).map(|line| line.split_once('\t').unwrap()).collect();
    let mut used = BTreeSet::new();
    for (name, message) in messages() {
        let entity = (or_else(entity_rules(&message).published_name, &name), name);
        let fields = mirrored_fields(&message).map(|f| (field_name(&f), f.name().to_owned()));
        for (published, api) in fields.chain([entity]) {
            assert_eq!(api, listed.get(published.as_str()).copied().unwrap_or(&published));
            used.insert(published);
        }
    }
    let unused: Vec<_> = listed.keys().filter(|&&name| !used.contains(name)).collect();
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn fields_have_the_protobuf_type_of_their_express_type() {
    use prost_reflect::Kind as Wire;
    let types = published().types;
    let messages = messages().into_values().chain([value_expression()]);
    for field in messages.flat_map(|message| mirrored_fields(&message).collect::<Vec<_>>()) {
        let rules = attribute_rules(&field);
        let expected = match types.get(&rules.r#type).map(String::as_str) {
            Some("STRING") => Wire::String,
            Some("INTEGER") => Wire::Int64,
            Some("REAL") => Wire::Double,
            Some("BOOLEAN") => Wire::Bool,
            _ if rules.refers_to.is_empty() => Wire::Message(value_expression()),
            _ => Wire::String,
        };
        assert_eq!(field.kind(), expected, "{}", field.full_name());
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn selects_offer_the_published_choices() {
    let types = published().types;
    let values: Vec<_> =
        mirrored_fields(&value_expression()).map(|field| attribute_rules(&field).r#type).collect();
    assert_eq!(types["value_expression"], format!("SELECT ({})", values.join(", ")));

    let properties =
        [Kind::SingleProperty, Kind::EnumeratedProperty, Kind::RangeProperty, Kind::TableProperty];
    assert_eq!(types["property"], format!("SELECT ({})", properties.map(Kind::name).join(", ")));
}

#[test]
fn a_record_can_hold_every_message_of_the_mirror() {
    let held = messages().into_values().chain([value_expression()]);
    let held: BTreeSet<_> = held.map(|message| message.name().to_owned()).collect();
    let declared = descriptors().all_messages().filter(|m| m.package_name() == "keelhub.model.v1");
    assert_eq!(held, declared.map(|message| message.name().to_owned()).collect());
    assert_eq!(held.len(), 117 + 1);
}
