//! The parsed content of a row, independent of its spelling.

use std::{collections::BTreeSet, rc::Rc};

use keelhub_proto::model::value_expression::Value as Scalar;

use super::measure::Measure;
use crate::{
    ValueSort,
    table_schema::{
        key::{Fingerprint, folded},
        role::Role,
    },
};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Item {
    pub id: String,
    /// The cells of the roles other than id. A cell that names several records has an entry for
    /// each.
    pub cells: BTreeSet<(Role, String)>,
    /// In order of name. Of those that share a name, the one to compare by comes first.
    pub properties: Vec<Property>,
    /// Where on its axis a point of curves lies.
    pub axis: Option<Property>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Property {
    pub name: Rc<str>,
    pub unit: Measure,
    pub value: Value,
    pub commercial: bool,
    /// Whether it only informs, and so is never a requirement.
    pub informs: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    One(Scalar),
    Choice(Vec<Scalar>),
    /// Each bound says whether it is included.
    Range {
        lower: Option<(Scalar, bool)>,
        upper: Option<(Scalar, bool)>,
    },
}

impl Value {
    /// Whether it is a text, or a choice of texts.
    pub fn is_text(&self) -> bool {
        match self {
            Self::One(one) => matches!(one, Scalar::Text(_)),
            Self::Choice(choices) => choices.iter().all(|it| matches!(it, Scalar::Text(_))),
            Self::Range { .. } => false,
        }
    }

    pub fn sort(&self) -> ValueSort {
        match self {
            Self::One(Scalar::Real(_)) => ValueSort::Number,
            Self::One(Scalar::Decimal(_)) => ValueSort::Amount,
            Self::One(Scalar::Date(_)) => ValueSort::Date,
            Self::One(_) => ValueSort::Text,
            Self::Choice(_) => ValueSort::Choice,
            Self::Range { .. } => ValueSort::Range,
        }
    }
}

impl Item {
    pub fn all(&self, role: Role) -> impl Iterator<Item = &str> {
        let from = self.cells.range((role, String::new())..);
        from.take_while(move |cell| cell.0 == role).map(|cell| cell.1.as_str())
    }

    pub fn get(&self, role: Role) -> Option<&str> {
        self.all(role).next()
    }

    /// Its id, its name or else its id, and its description.
    pub fn id_name_description(&self) -> (String, String, Option<String>) {
        let name = self.get(Role::Name).unwrap_or(&self.id).to_owned();
        (self.id.clone(), name, self.get(Role::Description).map(str::to_owned))
    }

    /// Orders the properties by name, and keeps the order of namesakes.
    pub fn sort_properties(&mut self) {
        self.properties.sort_by_cached_key(|property| folded(&property.name).collect::<String>());
    }

    /// The properties, those of one name together.
    pub fn namesakes(&self) -> impl Iterator<Item = &[Property]> {
        self.properties.chunk_by(|a, b| folded(&a.name).eq(folded(&b.name)))
    }

    /// The fingerprints of its technical and its commercial content. Neither depends on column
    /// order.
    pub fn fingerprints(&self) -> (Fingerprint, Fingerprint) {
        let of = |commercial: bool| {
            let properties =
                self.properties.iter().chain(&self.axis).filter(|p| p.commercial == commercial);
            let cells = self.cells.iter().filter(|_| !commercial);
            let cells = cells.map(|(role, text)| fact(*role, text));
            let mut facts: Vec<_> = properties.map(Property::fact).chain(cells).collect();
            facts.sort_unstable();
            Fingerprint::of(facts)
        };
        (of(false), of(true))
    }
}

/// A role's cell as bytes to fingerprint.
pub(crate) fn fact(role: Role, text: &str) -> Vec<u8> {
    [b"\0", role.name().as_bytes(), b"\0", text.as_bytes()].concat()
}

impl Property {
    /// The property as bytes to fingerprint. No cell holds a zero byte, so that sets parts apart.
    pub fn fact(&self) -> Vec<u8> {
        let mut fact = Vec::with_capacity(64);
        let mut add = |tag: u8, bytes: &[u8]| {
            fact.push(tag);
            fact.extend_from_slice(bytes);
            fact.push(0);
        };
        add(b'n', folded(&self.name).collect::<String>().as_bytes());
        match &self.unit {
            Measure::Unit(unit) => add(b'u', unit.code().as_bytes()),
            other => add(b'w', other.symbol().as_bytes()),
        }
        let mut scalar = |tag: u8, scalar: &Scalar| match scalar {
            Scalar::Real(real) => add(tag.to_ascii_uppercase(), &real.to_le_bytes()),
            Scalar::Text(text) | Scalar::Decimal(text) | Scalar::Date(text) => {
                add(tag, text.as_bytes());
            }
            // No cell gives these.
            _ => add(tag, &[]),
        };
        match &self.value {
            Value::One(one) => scalar(b's', one),
            Value::Choice(choices) => choices.iter().for_each(|choice| scalar(b'c', choice)),
            Value::Range { lower, upper } => {
                for (bound, closed, open) in [(lower, b'f', b'a'), (upper, b't', b'b')] {
                    if let Some((bound, included)) = bound {
                        scalar(if *included { closed } else { open }, bound);
                    }
                }
            }
        }
        fact
    }
}
