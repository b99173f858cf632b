//! Entity instances as ISO 10303 exchanges them, whatever the encoding and the schema.

/// One entity instance.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instance {
    /// Its name in the file: 12 for `#12`.
    pub number: u64,
    /// The line on which it starts, or 0 if it was not read from a file.
    pub line: u64,
    /// One part, unless the instance is complex.
    pub parts: Vec<Part>,
}

/// An entity's name with the values of its attributes, in order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    /// In upper case.
    pub entity: String,
    pub values: Vec<Value>,
}

/// The value of an attribute, or a member of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// `$`: an optional attribute without a value.
    Unset,
    /// `*`: an attribute that a subtype derives.
    Derived,
    Integer(i64),
    /// Always finite.
    Real(f64),
    /// Decoded: it holds no escapes.
    Text(String),
    /// In upper case and without the dots. Booleans and logicals are `T`, `F` and `U`.
    Enumeration(String),
    /// Upper-case hexadecimal digits, the first of which counts the unused bits.
    Binary(String),
    /// The number of another instance.
    Reference(u64),
    /// A value with the name of its defined type, in upper case, as a select needs it.
    Typed(String, Box<Value>),
    /// A list, set, bag or array.
    List(Vec<Value>),
}

impl Instance {
    /// An instance of one entity, named in any letter case.
    pub fn new(number: u64, entity: &str, values: Vec<Value>) -> Self {
        let entity = entity.to_ascii_uppercase();
        Self { number, line: 0, parts: vec![Part { entity, values }] }
    }

    /// About how many bytes of memory its parts take.
    pub fn footprint(&self) -> usize {
        let part =
            |it: &Part| it.entity.len() + it.values.iter().map(Value::footprint).sum::<usize>();
        self.parts.iter().map(|it| size_of::<Part>() + part(it)).sum()
    }

    /// The only part, or `None` if the instance is complex.
    pub fn simple(&self) -> Option<&Part> {
        match self.parts.as_slice() {
            [part] => Some(part),
            _ => None,
        }
    }
}

impl Value {
    /// About how many bytes of memory it takes. Readers limit how deep values nest.
    pub fn footprint(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) | Self::Enumeration(text) | Self::Binary(text) => text.len(),
                Self::Typed(name, inner) => name.len() + inner.footprint(),
                Self::List(members) => members.iter().map(Self::footprint).sum(),
                _ => 0,
            }
    }

    /// The text, if this is one.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The members, if this is an aggregate.
    pub fn as_list(&self) -> Option<&[Self]> {
        match self {
            Self::List(members) => Some(members),
            _ => None,
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
