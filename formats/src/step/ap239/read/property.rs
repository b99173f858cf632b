//! Properties, from values with units.

use keelhub_model::{
    keys,
    units::{self, Unit},
};
use keelhub_proto::{
    Kind, extension,
    model::{self, ValueExpression, value_expression::Value as Scalar},
    v1::{Record, record::Entity},
};

use super::{file::Node, import::Import};
use crate::{
    step::{ap239::vocabulary as rdl, instance::Value},
    table::Measure,
    table_schema::key::{self, Fingerprint},
};

/// A value that a representation holds.
#[derive(Debug)]
enum Content {
    One(ValueExpression),
    Choice(Vec<ValueExpression>),
    /// The lower and the upper bound, each with whether it is included.
    Range([Option<(ValueExpression, bool)>; 2]),
}

struct Property<'a> {
    node: Node<'a>,
    name: &'a str,
    /// The key that it has if no other property of the item shares its name.
    key: String,
    unit: Measure,
    content: Content,
}

impl<'a> Import<'a> {
    pub(super) fn properties(&mut self, nodes: &[Node<'a>], item: &str, kind: Kind) {
        let mut all = Vec::new();
        for assigned in nodes.iter().flat_map(|node| node.about("ASSIGNED_PROPERTY")) {
            for link in assigned.node.about("PROPERTY_REPRESENTATION") {
                let Some(representation) = link.node.follow(2) else { continue };
                let Some((unit, content)) = content(representation) else { continue };
                let Some(name) = assigned.node.take_word(1) else { continue };
                link.take();
                representation.take().follow(3).map(Node::take);
                let (node, key) = (assigned.take(), key::property(item, name));
                all.push(Property { node, name, key, unit, content });
            }
        }
        all.sort_by(|a, b| a.key.cmp(&b.key));
        for namesakes in all.chunk_by(|a, b| a.key == b.key) {
            for property in namesakes {
                self.property(property, distinct_key(property, namesakes), item, kind);
            }
        }
    }

    fn property(&mut self, property: &Property<'a>, key: String, item: &str, kind: Kind) {
        let node = property.node;
        let unit_of_measurement = property.unit.reference();
        if let Measure::Unknown(symbol) = &property.unit {
            let (name, presentation) = (symbol.to_string(), symbol.to_string());
            let unit = model::LocalizedUnit { name, presentation, ..Default::default() };
            let record = Record::new(unit_of_measurement.clone(), Entity::from(unit));
            // A unit is commercial if all its uses are.
            let entry = self.records.entry(unit_of_measurement.clone());
            let (unit, _) = entry.or_insert((record.with_commercial(true), node));
            unit.commercial &= node.take_class(rdl::COMMERCIAL);
        }
        let (id, name) =
            (node.take_label(rdl::PROPERTY_ID).map(str::to_owned), property.name.into());
        let description = node.take_description().or(node.text(2)).map(str::to_owned);
        macro_rules! property {
            ($entity:ident { $($field:ident: $value:expr),* }) => {
                Entity::from(model::$entity {
                    id, name, description, unit_of_measurement, $($field: $value,)* ..Default::default()
                })
            };
        }
        let entity = match &property.content {
            Content::One(value) => property!(SingleProperty { single_value: Some(value.clone()) }),
            Content::Choice(values) => property!(EnumeratedProperty { values: values.clone() }),
            Content::Range([lower, upper]) => property!(RangeProperty {
                lower_bound: lower.clone().map(|bound| bound.0),
                upper_bound: upper.clone().map(|bound| bound.0),
                included_lower_bound: lower.as_ref().map(|bound| bound.1),
                included_upper_bound: upper.as_ref().map(|bound| bound.1)
            }),
        };
        let (item, property) = (item.to_owned(), self.emit(node, key, entity));
        let link = keys::link(&property);
        let relation: Entity = if kind == Kind::Product {
            let (is_property_for, has_property) = (item, property);
            model::ProductPropertyRelation { is_property_for, has_property, source: None }.into()
        } else {
            extension::PropertyAssignment { item, property }.into()
        };
        self.records.insert(link.clone(), (Record::new(link, relation), node));
    }
}

/// Properties that share a name are told apart by their units, else by their values.
fn distinct_key(property: &Property<'_>, namesakes: &[Property<'_>]) -> String {
    let (key, symbol) = (&property.key, property.unit.symbol());
    if namesakes.len() == 1 {
        return key.clone();
    }
    if !symbol.is_empty() && namesakes.iter().filter(|it| it.unit == property.unit).count() == 1 {
        return format!("{key}#{}", keys::escape(symbol));
    }
    let values: Vec<_> = match &property.content {
        Content::One(value) => vec![value.to_string()],
        Content::Choice(values) => values.iter().map(ToString::to_string).collect(),
        Content::Range(bounds) => {
            let bound =
                |(value, is_included): &(ValueExpression, bool)| format!("{value} {is_included}");
            bounds.iter().map(|it| it.as_ref().map(bound).unwrap_or_default()).collect()
        }
    };
    let parts = [property.name, symbol].into_iter().chain(values.iter().map(String::as_str));
    format!("{key}#{}", Fingerprint::of(parts).short())
}

/// The value of a representation, if it has one of a known form and all its parts share a unit.
fn content(representation: Node<'_>) -> Option<(Measure, Content)> {
    let items = representation.members(4);
    let whole = items.iter().find(|it| it.entity().starts_with("VALUE_"));
    let item = *whole.or(items.first().filter(|_| items.len() == 1))?;
    let parts = match item.entity() {
        "STRING_REPRESENTATION_ITEM" => {
            let text = item.literal(1)?;
            item.take();
            return Some((Measure::None, Content::One(text.into())));
        }
        "VALUE_RANGE" => vec![item.follow(1)?, item.follow(2)?],
        "VALUE_LIMIT" => vec![item.follow(2)?],
        "VALUE_SET" | "VALUE_LIST" => item.members(1),
        _ => vec![item],
    };
    let measured: Vec<_> =
        parts.iter().map(|it| measure(*it, representation)).collect::<Option<_>>()?;
    let (unit, first) = measured.first().cloned()?;
    if measured.iter().any(|it| it.0 != unit) {
        return None;
    }
    let values = measured.into_iter().map(|it| it.1);
    let mut bounds =
        values.clone().zip(&parts).map(|(it, part)| (it, !part.take_class(rdl::EXCLUDED)));
    let content = match (item.entity(), item.value(1)) {
        ("VALUE_RANGE", _) => Content::Range([bounds.next(), bounds.next()]),
        ("VALUE_LIMIT", Some(Value::Enumeration(side))) => match side.as_str() {
            "MINIMUM" => Content::Range([bounds.next(), None]),
            "MAXIMUM" => Content::Range([None, bounds.next()]),
            _ => return None,
        },
        ("VALUE_LIMIT", _) => return None,
        ("VALUE_SET" | "VALUE_LIST", _) => Content::Choice(values.collect()),
        _ => Content::One(first),
    };
    parts.into_iter().chain([item]).for_each(|part| _ = part.take());
    Some((unit, content))
}

fn measure(node: Node<'_>, representation: Node<'_>) -> Option<(Measure, ValueExpression)> {
    let (unit_node, value) = match node.entity() {
        "NUMERICAL_ITEM_WITH_UNIT" => (node.follow(1)?, node.value(2)?),
        "VALUE_WITH_UNIT" => (node.follow(0)?, node.value(1)?),
        "NUMERICAL_ITEM_WITH_GLOBAL_UNIT" => {
            let [only] = representation.follow(3)?.members(2)[..] else { return None };
            (only, node.value(1)?)
        }
        _ => return None,
    };
    let value = match if let Value::Typed(_, inner) = value { inner } else { value } {
        Value::Integer(number) => Scalar::Integer(*number),
        Value::Real(number) if node.take_class(rdl::DECIMAL_VALUE) => {
            Scalar::Decimal(number.to_string())
        }
        Value::Real(number) => Scalar::Real(*number),
        Value::Text(text) => text_value(node, text.clone()),
        _ => return None,
    };
    Some((unit(unit_node)?, value.into()))
}

fn text_value(node: Node<'_>, text: String) -> Scalar {
    if node.take_class(rdl::BOOLEAN_VALUE) {
        return Scalar::Boolean(text == "yes");
    }
    let sorts = [
        (rdl::DECIMAL_VALUE, Scalar::Decimal as fn(String) -> Scalar),
        (rdl::DATE_VALUE, Scalar::Date),
        (rdl::TIME_VALUE, Scalar::Time),
        (rdl::LABEL_VALUE, Scalar::Label),
        (rdl::IDENTIFIER_VALUE, Scalar::Identifier),
    ];
    match sorts.into_iter().find(|(class, _)| node.take_class(*class)) {
        Some((_, sort)) => sort(text),
        None => Scalar::Text(text),
    }
}

/// A unit by its code, else by its class or name. One that is not known is kept as written.
fn unit(node: Node<'_>) -> Option<Measure> {
    let named = |text: &str| {
        let by_name = || Unit::all().iter().find(|unit| unit.name().eq_ignore_ascii_case(text));
        let known = by_name().map(Measure::from).or_else(|| Measure::known(text));
        known.unwrap_or_else(|| Measure::Unknown(text.into()))
    };
    let class = node.classes().into_iter().next();
    let measure = match class.map(|class| (class.library, class.take())) {
        Some((rdl::LOCAL_UNITS, symbol)) => Measure::Unknown(symbol.into()),
        Some((rdl::CURRENCIES, code)) => {
            units::Currency::parse(code).map_or_else(|| named(code), Measure::Currency)
        }
        Some((_, code)) => Unit::from_code(code).map_or_else(|| named(code), Measure::from),
        None => named(node.text(0)?),
    };
    node.take();
    Some(measure)
}
