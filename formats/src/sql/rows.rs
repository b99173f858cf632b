//! The instances of an export as `INSERT`s.

use std::io::{self, Write};

use keelhub_model::{
    Kind, Reference,
    schema::{self, Attribute, Domain, Shape},
};

use super::{
    quote::{self, NUL_SYMBOL, name},
    tables::{self, RECORD, VALUE_COLUMNS},
};
use crate::{
    step::{
        dictionary::{Dictionary, Form, Purpose},
        instance::{Instance, Value},
    },
    text::count,
};

/// The digits that SQLite keeps of an amount.
const EXACT_DIGITS: usize = 15;

/// Columns with their values.
type Row = Vec<(String, String)>;

/// Writes rows, and counts the values that a database cannot store unchanged.
pub(super) struct Rows<'a> {
    out: &'a mut dyn Write,
    /// The last record, to which the next instances may add a key, an origin or attributes.
    pending: Option<Record>,
    texts_with_nul: usize,
    long_amounts: usize,
}

/// An instance, with the additions from the instances that follow it.
struct Record {
    number: u64,
    kind: Kind,
    /// By the places of the attributes in the model.
    values: Vec<Value>,
    key: Option<String>,
    is_marked: bool,
    is_stub: bool,
}

impl<'a> Rows<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, pending: None, texts_with_nul: 0, long_amounts: 0 }
    }

    /// Takes the next instance of a full export, in which a record's key, origin, mark and added
    /// attributes come right after it.
    pub fn add(&mut self, instance: Instance) -> io::Result<()> {
        for part in instance.parts {
            let entity = Dictionary::of(Form::Full).entity(&part.entity).ok_or_else(misplaced)?;
            if let Purpose::Record(kind) = entity.purpose {
                self.flush()?;
                self.pending = Some(Record::new(instance.number, kind));
            }
            let record = self.pending.as_mut().ok_or_else(misplaced)?;
            match (entity.purpose, part.values.as_slice()) {
                (Purpose::Record(_), _) => {}
                (_, [item, ..]) if *item != Value::Reference(record.number) => {
                    return Err(misplaced());
                }
                (Purpose::Key | Purpose::Origin, [_, Value::Text(key), rest @ ..]) => {
                    record.key = Some(key.clone());
                    record.is_stub = matches!(rest, [Value::Enumeration(yes)] if yes == "T");
                }
                (purpose, _) => record.is_marked |= purpose == Purpose::Mark,
            }
            for (attribute, value) in entity.attributes.iter().zip(part.values) {
                if let Some(model) = attribute.model {
                    record.values[model.index] = value;
                }
            }
        }
        Ok(())
    }

    /// Writes the last record, and gives the warnings.
    pub fn finish(mut self) -> io::Result<Vec<String>> {
        self.flush()?;
        let nul = (self.texts_with_nul > 0).then(|| {
            let texts = count(self.texts_with_nul, "text");
            format!("PostgreSQL cannot store U+0000, so wrote it as {NUL_SYMBOL} in {texts}")
        });
        let long = (self.long_amounts > 0).then(|| {
            let amounts = count(self.long_amounts, "amount");
            format!("SQLite may round {amounts} of over {EXACT_DIGITS} digits; PostgreSQL does not")
        });
        Ok(nul.into_iter().chain(long).collect())
    }

    /// Writes the pending record's row in `record`, that in its entity's table, and its aggregates.
    fn flush(&mut self) -> io::Result<()> {
        let Some(record) = self.pending.take() else { return Ok(()) };
        let text_or_null = |text: Option<&str>| text.map_or_else(|| "NULL".to_owned(), quote::text);
        let instance = cell("instance", record.number.to_string());
        let origin = cell("origin", text_or_null(record.origin().as_deref()));
        let mut row = vec![instance.clone(), origin];
        let facts = [
            cell("entity", quote::text(record.kind.name())),
            cell("key", text_or_null(record.key.as_deref())),
            cell("is_marked_commercial", boolean(record.is_marked)),
            cell("is_stub", boolean(record.is_stub)),
        ];
        self.insert(RECORD, &[&row, &facts[..]].concat())?;

        let values = || schema::entity(record.kind).attributes.iter().zip(&record.values);
        for (attribute, value) in values().filter(|(it, _)| !tables::is_aggregate(it)) {
            if attribute.shape == Shape::Required || *value != Value::Unset {
                row.extend(self.cells(&attribute.name, attribute, value));
            }
        }
        self.insert(record.kind.name(), &row)?;

        for (attribute, value) in values() {
            for (position, member) in (1_u32..).zip(value.as_list().unwrap_or_default()) {
                let mut row = vec![instance.clone(), cell("position", position.to_string())];
                row.extend(self.cells("value", attribute, member));
                self.insert(&tables::child_table(record.kind, attribute), &row)?;
            }
        }
        Ok(())
    }

    fn cells(&mut self, column: &str, attribute: &Attribute, value: &Value) -> Row {
        let (tag, value) = match (&attribute.domain, value) {
            (Domain::Value, Value::Typed(tag, value)) => (tag.to_ascii_lowercase(), &**value),
            (Domain::Value, _) => ("label".to_owned(), value),
            (Domain::Date, _) => return vec![cell(column, self.literal("date", value))],
            (Domain::Boolean, _) => return vec![cell(column, self.literal("boolean", value))],
            _ => return vec![cell(column, self.literal("text", value))],
        };
        let holder = VALUE_COLUMNS.iter().find(|(.., types)| types.contains(&tag.as_str()));
        let sort = holder.map_or("text", |(sort, ..)| sort);
        vec![
            cell(&format!("{column}_type"), quote::text(&tag)),
            cell(&format!("{column}_{sort}"), self.literal(sort, value)),
        ]
    }

    /// `sort` is one of the [`VALUE_COLUMNS`]. A stub's missing values become the empty text or the
    /// first day.
    fn literal(&mut self, sort: &str, value: &Value) -> String {
        let text = value.as_text().unwrap_or_default();
        match (sort, value) {
            (_, Value::Reference(number)) => number.to_string(),
            (_, Value::Integer(number)) => number.to_string(),
            (_, Value::Real(number)) => format!("{number:?}"),
            ("boolean", Value::Enumeration(item)) => boolean(item == "T"),
            (_, Value::Enumeration(item)) => quote::text(&item.to_ascii_lowercase()),
            ("date", _) => quote::date(if text.is_empty() { "0001-01-01" } else { text }),
            ("decimal", _) => {
                let digits = text.replace(['-', '.'], "").trim_matches('0').len();
                self.long_amounts += usize::from(digits > EXACT_DIGITS);
                quote::text(text)
            }
            _ => {
                self.texts_with_nul += usize::from(text.contains('\0'));
                quote::text(text)
            }
        }
    }

    fn insert(&mut self, table: &str, row: &[(String, String)]) -> io::Result<()> {
        let (columns, values): (Vec<_>, Vec<_>) = row.iter().map(|(c, v)| (&**c, &**v)).unzip();
        let (columns, values) = (columns.join(", "), values.join(", "));
        writeln!(self.out, "INSERT INTO {} ({columns}) VALUES ({values});", name(table))
    }
}

impl Record {
    fn new(number: u64, kind: Kind) -> Self {
        let values = vec![Value::Unset; schema::entity(kind).attributes.len()];
        Self { number, kind, values, key: None, is_marked: false, is_stub: false }
    }

    /// The version that it is a record of, which is empty for the exported one. A stub and the
    /// `library` behind an empty citation have none, so no UNIQUE rule binds them.
    fn origin(&self) -> Option<String> {
        Some(match Reference::parse(self.key.as_ref().filter(|_| !self.is_stub)?) {
            Ok(Reference::Foreign { version, .. }) => version.to_string(),
            _ => String::new(),
        })
    }
}

fn misplaced() -> io::Error {
    io::Error::other("an instance does not follow the record that it is about")
}

fn cell(column: &str, value: String) -> (String, String) {
    (name(column), value)
}

fn boolean(yes: bool) -> String {
    if yes { "TRUE" } else { "FALSE" }.to_owned()
}
