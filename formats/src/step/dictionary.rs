//! The model as EXPRESS sees it, built once from the contract.
//!
//! Names are in lower case. The published entities have the same attributes in both forms.
//! Keelhub's additions are in entities of their own, whose first attribute is the `item` that they
//! extend.

use std::{collections::HashMap, sync::LazyLock};

use keelhub_model::{
    KindSet,
    schema::{self, Domain, EntityType, Shape},
};
use keelhub_proto::Kind;
use prost_reflect::{EnumDescriptor, EnumValueDescriptor};

/// Gives a record its key.
pub(crate) const RECORD_KEY: &str = "record_key";
/// Marks a record commercial.
pub(crate) const COMMERCIAL_MARK: &str = "commercial_mark";
/// Says that an instance copies, or stands in for, a record of another library.
pub(crate) const RECORD_ORIGIN: &str = "record_origin";
/// Marks a `library` instance as the stand-in for an empty `source`, and so not a record.
pub(crate) const HOME_LIBRARY: &str = "home_library";
const ANY_ITEM: &str = "any_item";
const PROPERTY: &str = "property";
const VALUE_EXPRESSION: &str = "value_expression";

/// The types of a `value_expression`, each with its field number. Those from 100 are extensions.
pub(crate) const VALUE_TYPES: [(&str, u32); 9] = [
    ("identifier", 1),
    ("label", 2),
    ("text", 3),
    ("time_type", 4),
    ("date", 5),
    ("integer_type", 6),
    ("real_type", 7),
    ("cost_number", 100),
    ("boolean_type", 101),
];

/// Which schema a file is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// `OPEN_MIND`: the 2004 model alone.
    Strict,
    /// `KEELHUB`: that, with extensions, keys and origins.
    Full,
}

impl Form {
    /// The form that the options ask for.
    pub const fn asked(options: &crate::WriteOptions) -> Self {
        if options.strict { Self::Strict } else { Self::Full }
    }

    /// The schema's name, in lower case.
    pub const fn schema(self) -> &'static str {
        match self {
            Self::Strict => "open_mind",
            Self::Full => "keelhub",
        }
    }

    /// The form of a schema's name in any case, which an object identifier may follow.
    pub fn of_schema(name: &str) -> Option<Self> {
        let name = name.trim().split([' ', '{']).next()?;
        [Self::Strict, Self::Full].into_iter().find(|form| form.schema().eq_ignore_ascii_case(name))
    }
}

/// A schema.
#[derive(Debug)]
pub(crate) struct Dictionary {
    pub name: &'static str,
    pub types: Vec<DefinedType>,
    pub entities: Vec<Entity>,
    /// The place of each entity, by both its spellings.
    places: HashMap<String, usize>,
}

/// A `TYPE`.
#[derive(Debug)]
pub(crate) struct DefinedType {
    pub name: String,
    pub underlying: Underlying,
}

/// The definition of a `TYPE`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Underlying {
    String,
    Integer,
    Real,
    Boolean,
    Enumeration(Vec<String>),
    /// The names of entities only, or of simple defined types only.
    Select(Vec<String>),
}

/// An `ENTITY`. None has a supertype.
#[derive(Debug)]
pub(crate) struct Entity {
    /// As published, and as written.
    pub name: String,
    /// As in the contract.
    pub corrected: String,
    pub purpose: Purpose,
    pub attributes: Vec<Attribute>,
    /// Each UNIQUE rule's name, with places in `attributes`.
    pub unique: Vec<(String, Vec<usize>)>,
}

/// The meaning of an entity's instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Records of this kind.
    Record(Kind),
    /// The attributes that Keelhub added to a published entity.
    Extension(Kind),
    Key,
    Mark,
    Origin,
    Home,
}

/// An explicit attribute.
#[derive(Debug)]
pub(crate) struct Attribute {
    /// As published, and as written.
    pub name: String,
    /// As in the contract.
    pub corrected: String,
    /// The name of an entity or of a defined type.
    pub domain: String,
    pub is_optional: bool,
    /// Set if it holds one or more values. Without any it is unset.
    pub aggregate: Option<Aggregate>,
    /// The attribute of a record that it holds, if it does.
    pub model: Option<&'static schema::Attribute>,
}

/// How an attribute holds several values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    List,
    Set,
}

impl Dictionary {
    pub fn of(form: Form) -> &'static Self {
        static STRICT: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::new(Form::Strict));
        static FULL: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::new(Form::Full));
        match form {
            Form::Strict => &STRICT,
            Form::Full => &FULL,
        }
    }

    /// The entity of this name, in either spelling and any case.
    pub fn entity(&self, name: &str) -> Option<&Entity> {
        self.entities.get(*self.places.get(&name.to_ascii_lowercase())?)
    }

    /// The defined type of this name, in any case.
    pub fn defined_type(&self, name: &str) -> Option<&DefinedType> {
        self.types.iter().find(|defined| defined.name.eq_ignore_ascii_case(name))
    }

    /// The entity that holds the attributes which were added to a published one.
    pub fn extension(&self, kind: Kind) -> Option<&Entity> {
        let mut added = self.entities.iter().rev();
        added.find(|entity| entity.purpose == Purpose::Extension(kind))
    }

    fn new(form: Form) -> Self {
        let (types, entities, places) = (basic_types(form), Vec::new(), HashMap::new());
        let mut dictionary = Self { name: form.schema(), types, entities, places };
        for entity in schema::entities() {
            if form == Form::Full || !entity.is_extension {
                dictionary.add_record(entity);
            }
        }
        if form == Form::Full {
            for entity in schema::entities() {
                dictionary.add_extension(entity);
            }
            dictionary.define(ANY_ITEM, select(&Kind::ALL.iter().copied().collect()));
            let origin = [("full_reference", "identifier"), ("is_stub", "boolean_type")];
            let key = [("key", "identifier")];
            dictionary.add_note(RECORD_KEY, Purpose::Key, ANY_ITEM, key.map(Attribute::plain));
            dictionary.add_note(COMMERCIAL_MARK, Purpose::Mark, ANY_ITEM, []);
            let origin = origin.map(Attribute::plain);
            dictionary.add_note(RECORD_ORIGIN, Purpose::Origin, ANY_ITEM, origin);
            dictionary.add_note(HOME_LIBRARY, Purpose::Home, Kind::Library.name(), []);
        }
        dictionary
    }

    fn add_record(&mut self, entity: &'static EntityType) {
        let own = entity.attributes.iter().filter(|attribute| !attribute.is_extension);
        let attributes = own.map(|attribute| self.attribute(entity, attribute)).collect();
        let unique = entity.unique.iter().map(|rule| (rule.name.clone(), rule.attributes.clone()));
        self.add(Entity {
            name: entity.published_name.clone(),
            corrected: entity.kind.name().to_owned(),
            purpose: Purpose::Record(entity.kind),
            attributes,
            unique: unique.collect(),
        });
    }

    fn add_extension(&mut self, entity: &'static EntityType) {
        let added = entity.attributes.iter().filter(|attribute| attribute.is_extension);
        let added: Vec<_> = added.map(|attribute| self.attribute(entity, attribute)).collect();
        if !added.is_empty() {
            let (name, purpose) = (format!("{}_extension", entity.kind), entity.kind);
            self.add_note(&name, Purpose::Extension(purpose), &entity.published_name, added);
        }
    }

    /// Adds an entity that annotates one instance of `item`.
    fn add_note(
        &mut self,
        name: &str,
        purpose: Purpose,
        item: &str,
        rest: impl IntoIterator<Item = Attribute>,
    ) {
        self.add(Entity {
            name: name.to_owned(),
            corrected: name.to_owned(),
            purpose,
            attributes: [Attribute::plain(("item", item))].into_iter().chain(rest).collect(),
            unique: vec![("u1".to_owned(), vec![0])],
        });
    }

    fn add(&mut self, entity: Entity) {
        for name in [&entity.name, &entity.corrected] {
            self.places.insert(name.clone(), self.entities.len());
        }
        self.entities.push(entity);
    }

    fn attribute(&mut self, entity: &EntityType, model: &'static schema::Attribute) -> Attribute {
        let domain = match &model.domain {
            Domain::Value => VALUE_EXPRESSION.to_owned(),
            Domain::Enumeration(values) => {
                let items = enumeration(values).map(|(name, _)| name).collect();
                self.define(&prefix(values), Underlying::Enumeration(items))
            }
            Domain::Reference(targets) => match targets.iter().collect::<Vec<_>>().as_slice() {
                [only] => schema::entity(*only).published_name.clone(),
                all if all == Kind::ALL => ANY_ITEM.to_owned(),
                _ if *targets == schema::PROPERTIES.into() => PROPERTY.to_owned(),
                _ => self.define(&format!("{}_{}", entity.kind, model.name), select(targets)),
            },
            _ => model.defined_type.clone(),
        };
        Attribute {
            name: model.published_name.clone(),
            corrected: model.name.clone(),
            domain,
            is_optional: model.shape != Shape::Required,
            aggregate: match model.shape {
                Shape::List => Some(Aggregate::List),
                Shape::Set => Some(Aggregate::Set),
                Shape::Required | Shape::Optional => None,
            },
            model: Some(model),
        }
    }

    fn define(&mut self, name: &str, underlying: Underlying) -> String {
        if self.defined_type(name).is_none() {
            self.types.push(DefinedType { name: name.to_owned(), underlying });
        }
        name.to_owned()
    }
}

impl Attribute {
    fn plain((name, domain): (&str, &str)) -> Self {
        Self {
            name: name.to_owned(),
            corrected: name.to_owned(),
            domain: domain.to_owned(),
            is_optional: false,
            aggregate: None,
            model: None,
        }
    }
}

/// The items of an enumeration as EXPRESS names them, each with its number in the contract.
pub(crate) fn enumeration(values: &EnumDescriptor) -> impl Iterator<Item = (String, i32)> {
    let prefix = prefix(values) + "_";
    values.values().skip(1).map(move |value: EnumValueDescriptor| {
        (value.name().to_ascii_lowercase().replacen(&prefix, "", 1), value.number())
    })
}

/// `breakdown_kind`, from `BREAKDOWN_KIND_UNSPECIFIED`.
fn prefix(values: &EnumDescriptor) -> String {
    values.default_value().name().trim_end_matches("_UNSPECIFIED").to_ascii_lowercase()
}

fn select(kinds: &KindSet) -> Underlying {
    let names = kinds.iter().map(|kind| schema::entity(kind).published_name.clone());
    Underlying::Select(names.collect())
}

fn basic_types(form: Form) -> Vec<DefinedType> {
    let values = VALUE_TYPES.iter().filter(|(_, number)| form == Form::Full || *number < 100);
    let mut types = vec![
        ("boolean_type", Underlying::Boolean),
        ("cost_number", Underlying::String),
        ("date", Underlying::String),
        ("drawing_type", Underlying::String),
        ("identifier", Underlying::String),
        ("integer_type", Underlying::Integer),
        ("label", Underlying::String),
        ("real_type", Underlying::Real),
        ("text", Underlying::String),
        ("time_type", Underlying::String),
        (PROPERTY, select(&schema::PROPERTIES.into())),
        (VALUE_EXPRESSION, Underlying::Select(values.map(|(name, _)| (*name).into()).collect())),
    ];
    if form == Form::Full {
        types.extend([("count", Underlying::Integer), ("sha256", Underlying::String)]);
    }
    let define = |(name, underlying): (&str, _)| DefinedType { name: name.to_owned(), underlying };
    types.into_iter().map(define).collect()
}
