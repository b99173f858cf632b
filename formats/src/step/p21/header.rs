//! The header section of a file.

use crate::step::instance::{Part, Value};

/// The parts of the header section that matter to an exchange.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    pub description: String,
    pub name: String,
    /// In ISO 8601.
    pub time_stamp: String,
    pub originating_system: String,
    /// The schemas of the data, in upper case and without their object identifiers.
    pub schemas: Vec<String>,
}

impl Header {
    /// The header of a file that Keelhub writes now.
    pub fn new(schema: &str) -> Self {
        Self {
            time_stamp: format!("{:.0}", jiff::Timestamp::now()),
            originating_system: concat!("Keelhub ", env!("CARGO_PKG_VERSION")).to_owned(),
            schemas: vec![schema.to_ascii_uppercase()],
            ..Self::default()
        }
    }

    /// Copies the relevant fields from one entity of the header section.
    pub(super) fn note(&mut self, part: &Part) {
        let text = |at| part.values.get(at).and_then(Value::as_text).unwrap_or_default().to_owned();
        let list = part.values.first().and_then(Value::as_list).unwrap_or_default();
        let texts = list.iter().filter_map(Value::as_text);
        match part.entity.as_str() {
            "FILE_DESCRIPTION" => self.description = texts.collect::<Vec<_>>().join("\n"),
            "FILE_NAME" => {
                (self.name, self.time_stamp, self.originating_system) = (text(0), text(1), text(5));
            }
            "FILE_SCHEMA" => self.schemas = texts.filter_map(schema_name).collect(),
            _ => {}
        }
    }

    /// The three entities that every header section has.
    pub(super) fn parts(&self) -> [Part; 3] {
        let part = |entity: &str, values| Part { entity: entity.to_owned(), values };
        let text = |text: &str| Value::from(text);
        let list = |only: &str| Value::List(vec![only.into()]);
        let schemas = self.schemas.iter().map(|schema| text(schema)).collect();
        let name = vec![
            text(&self.name),
            text(&self.time_stamp),
            list(""),
            list(""),
            text(&self.originating_system),
            text(&self.originating_system),
            text(""),
        ];
        [
            part("FILE_DESCRIPTION", vec![list(&self.description), text("2;1")]),
            part("FILE_NAME", name),
            part("FILE_SCHEMA", vec![Value::List(schemas)]),
        ]
    }
}

/// `AUTOMOTIVE_DESIGN` of `automotive_design { 1 0 10303 214 }`.
fn schema_name(identifier: &str) -> Option<String> {
    let name = identifier.split('{').next()?.trim();
    (!name.is_empty()).then(|| name.to_ascii_uppercase())
}
