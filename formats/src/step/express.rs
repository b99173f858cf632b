//! A dictionary as the text of an EXPRESS schema (ISO 10303-11).

use std::fmt;

use super::dictionary::{Aggregate, DefinedType, Dictionary, Entity, Form, Purpose, Underlying};

/// The EXPRESS schema `KEELHUB`, which STEP files are in unless they are strict.
pub fn express_schema() -> String {
    Dictionary::of(Form::Full).to_string()
}

impl fmt::Display for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "(* The IO-Open Mind information model, and what Keelhub adds to it. *)\n")?;
        writeln!(f, "SCHEMA {};\n", self.name.to_ascii_uppercase())?;
        self.types.iter().try_for_each(|defined| writeln!(f, "{defined}"))?;
        self.entities.iter().try_for_each(|entity| writeln!(f, "{entity}"))?;
        writeln!(f, "END_SCHEMA;")
    }
}

impl fmt::Display for DefinedType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TYPE {} = ", self.name)?;
        match &self.underlying {
            Underlying::String => f.write_str("STRING"),
            Underlying::Integer => f.write_str("INTEGER"),
            Underlying::Real => f.write_str("REAL"),
            Underlying::Boolean => f.write_str("BOOLEAN"),
            Underlying::Enumeration(items) => write!(f, "ENUMERATION OF ({})", items.join(", ")),
            Underlying::Select(names) => write!(f, "SELECT (\n  {})", names.join(",\n  ")),
        }?;
        writeln!(f, ";\nEND_TYPE;")
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(remark) = remark(self.purpose) {
            writeln!(f, "(* {remark} *)")?;
        }
        writeln!(f, "ENTITY {};", self.name)?;
        for attribute in &self.attributes {
            let optional = if attribute.is_optional { "OPTIONAL " } else { "" };
            let aggregate = match attribute.aggregate {
                Some(Aggregate::List) => "LIST [1:?] OF ",
                Some(Aggregate::Set) => "SET [1:?] OF ",
                None => "",
            };
            writeln!(f, "  {} : {optional}{aggregate}{};", attribute.name, attribute.domain)?;
        }
        if !self.unique.is_empty() {
            writeln!(f, "UNIQUE")?;
        }
        for (rule, places) in &self.unique {
            let attributes = places.iter().filter_map(|&place| self.attributes.get(place));
            let names: Vec<_> = attributes.map(|attribute| attribute.name.as_str()).collect();
            writeln!(f, "  {rule} : {};", names.join(", "))?;
        }
        writeln!(f, "END_ENTITY;")
    }
}

fn remark(purpose: Purpose) -> Option<&'static str> {
    Some(match purpose {
        Purpose::Record(_) => return None,
        Purpose::Extension(_) => "Attributes that the published model lacks.",
        Purpose::Key => "The key that names a record within its version.",
        Purpose::Mark => "Hides a record from readers with a technical grant.",
        Purpose::Origin => "The item copies a record of another library, or is a stub for one.",
        Purpose::Home => "The item is no record: it is the library that this file was made of.",
    })
}
