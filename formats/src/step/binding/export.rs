//! A version as instances that refer to nothing but each other.

use std::{
    collections::{HashMap, VecDeque},
    io,
};

use keelhub_model::{
    RawRecord, Reader, Reference, VersionId,
    schema::{self, Attribute, Shape},
};
use keelhub_proto::Kind;
use prost_reflect::{DynamicMessage, Value as Field};

use super::{
    HOME_DESCRIPTION,
    encode::{Encoder, boolean},
    record_message,
};
use crate::{
    Error, Report, Warning, WriteOptions,
    step::{
        dictionary::{
            COMMERCIAL_MARK, Dictionary, Entity, Form, HOME_LIBRARY, RECORD_KEY, RECORD_ORIGIN,
        },
        instance::{Instance, Value},
    },
    tally::Tally,
    text::{count, quote},
};

/// Passes `sink` the reader's home version, then the records that it refers to in other libraries.
///
/// A record that the reader cannot supply becomes a stub, which reveals only the reference.
pub(crate) fn export(
    reader: &Reader,
    options: &WriteOptions,
    sink: &mut dyn FnMut(Instance) -> io::Result<()>,
) -> Result<Report, Error> {
    let form = Form::asked(options);
    let mut export = Export {
        reader,
        sink,
        home: options.version.as_ref(),
        dictionary: Dictionary::of(form),
        encoder: Encoder { form, changed: Tally::default() },
        numbers: HashMap::new(),
        libraries: HashMap::new(),
        stubs: HashMap::new(),
        last: 0,
        waiting: VecDeque::new(),
        left_out: Tally::default(),
        marks: 0,
    };
    let records = export.run()?;
    Ok(Report { records, warnings: export.warnings(), ..Report::default() })
}

struct Export<'a, 'r> {
    reader: &'a Reader<'r>,
    sink: &'a mut dyn FnMut(Instance) -> io::Result<()>,
    home: Option<&'a VersionId>,
    dictionary: &'static Dictionary,
    encoder: Encoder,
    /// The instance of each record, by its key or its full reference.
    numbers: HashMap<String, u64>,
    /// The `library` behind the empty citations of each version. The home version is `None`.
    libraries: HashMap<Option<VersionId>, u64>,
    /// A reference does not tell its entity, so it may need a stub of several.
    stubs: HashMap<String, Vec<(Kind, u64)>>,
    last: u64,
    /// The records and libraries that have been referred to, and are yet to be written.
    waiting: VecDeque<(u64, Referenced)>,
    left_out: Tally,
    marks: usize,
}

enum Referenced {
    Record(RawRecord),
    Stub(Kind, String),
    Library(Option<VersionId>),
}

impl Export<'_, '_> {
    fn run(&mut self) -> Result<u64, Error> {
        for record in self.reader.home().records() {
            let record = record.map_err(Error::Version)?;
            if self.is_full() || !record.entity_type().is_extension {
                self.numbers.insert(record.key().to_owned(), self.last + 1);
                // The next instance number is reserved for the record's key.
                self.last += if self.is_full() { 2 } else { 1 };
            }
        }
        let written = self.numbers.len() as u64;
        for record in self.reader.home().records() {
            let record = record.map_err(Error::Version)?;
            match self.numbers.get(record.key()) {
                Some(&number) => self.record(number, &record)?,
                None => self.left_out.add(record.kind().name(), 1),
            }
        }
        while let Some((number, carried)) = self.waiting.pop_front() {
            match carried {
                Referenced::Record(record) => self.record(number, &record)?,
                Referenced::Stub(kind, reference) => self.stub(number, kind, &reference)?,
                Referenced::Library(version) => self.library(number, version.as_ref())?,
            }
        }
        Ok(written)
    }

    fn record(&mut self, number: u64, record: &RawRecord) -> Result<(), Error> {
        let (kind, key) = (record.kind(), record.key());
        let whole = DynamicMessage::decode(record_message(), record.as_bytes())
            .map_err(|error| Error::Version(error.into()))?;
        let body = whole.get_field_by_number(record.entity_type().number);
        let Some(Field::Message(body)) = body.as_deref() else { return Ok(()) };
        let Some(entity) = self.dictionary.entity(kind.name()) else { return Ok(()) };
        let values = self.values(entity, body, key)?;
        self.emit(number, &entity.name, values)?;

        let mut added = (record.entity_type().attributes.iter())
            .filter(|attribute| attribute.is_extension)
            .filter(|attribute| body.has_field_by_number(attribute.number));
        if !self.is_full() {
            added.for_each(|attribute| self.left_out.add(&format!("{kind}.{}", attribute.name), 1));
            self.marks += usize::from(record.is_marked());
            return Ok(());
        }
        let item = || Value::Reference(number);
        if record.is_carried() {
            self.emit(number + 1, RECORD_ORIGIN, vec![item(), key.into(), boolean(false)])?;
        } else {
            self.emit(number + 1, RECORD_KEY, vec![item(), key.into()])?;
        }
        if record.is_marked() {
            self.note(COMMERCIAL_MARK, vec![item()])?;
        }
        if let Some(extension) = added.next().and_then(|_| self.dictionary.extension(kind)) {
            let mut values = self.values(extension, body, key)?;
            values.insert(0, item());
            self.note(&extension.name, values)?;
        }
        Ok(())
    }

    /// Writes an instance with only its required attributes, which is named by its reference.
    fn stub(&mut self, number: u64, kind: Kind, reference: &str) -> Result<(), Error> {
        let Some(entity) = self.dictionary.entity(kind.name()) else { return Ok(()) };
        let mut body = DynamicMessage::new(schema::entity(kind).descriptor.clone());
        let mut values = Vec::new();
        for attribute in entity.attributes.iter().filter_map(|attribute| attribute.model) {
            if matches!(attribute.name.as_str(), "id" | "identification" | "name") {
                body.set_field_by_number(attribute.number, Field::String(reference.to_owned()));
            }
            values.push(match attribute.targets() {
                _ if attribute.shape != Shape::Required => Value::Unset,
                Some(_) if attribute.is_citation() => self.holder(reference),
                Some(_) => self.stand_in(attribute, reference),
                None => self.value(attribute, &body, reference)?,
            });
        }
        self.emit(number, &entity.name, values)?;
        self.note(RECORD_ORIGIN, vec![Value::Reference(number), reference.into(), boolean(true)])
    }

    fn library(&mut self, number: u64, version: Option<&VersionId>) -> Result<(), Error> {
        let [id, owner, label] = version.or(self.home).map_or(["library", "", ""], |named| {
            [named.library.id.as_str(), named.library.owner.as_str(), named.label.as_str()]
        });
        let description = version.map_or(HOME_DESCRIPTION.into(), |_| Value::Unset);
        let values = vec![id.into(), id.into(), description, owner.into(), label.into()];
        self.emit(number, Kind::Library.name(), values)?;
        match version {
            None => self.note(HOME_LIBRARY, vec![Value::Reference(number)]),
            Some(_) => Ok(()),
        }
    }

    fn values(
        &mut self,
        entity: &Entity,
        body: &DynamicMessage,
        key: &str,
    ) -> Result<Vec<Value>, Error> {
        let attributes = entity.attributes.iter().filter_map(|attribute| attribute.model);
        attributes.map(|attribute| self.value(attribute, body, key)).collect()
    }

    /// The value of one attribute of the record at `key`.
    fn value(
        &mut self,
        attribute: &Attribute,
        body: &DynamicMessage,
        key: &str,
    ) -> Result<Value, Error> {
        let is_set = body.has_field_by_number(attribute.number);
        let is_required = attribute.shape == Shape::Required;
        if !is_set && attribute.is_citation() && (is_required || key.starts_with("//")) {
            return Ok(self.holder(key));
        }
        let field = body.get_field_by_number(attribute.number).filter(|_| is_set || is_required);
        match (field.as_deref(), attribute.targets()) {
            (None, _) => Ok(Value::Unset),
            (Some(Field::String(reference)), Some(_)) => self.refer(attribute, reference),
            (Some(field), _) => Ok(self.encoder.value(attribute, field)),
        }
    }

    fn refer(&mut self, attribute: &Attribute, reference: &str) -> Result<Value, Error> {
        if let Some(&number) = self.numbers.get(reference) {
            return Ok(Value::Reference(number));
        }
        let fits = |record: &RawRecord| {
            attribute.targets().is_some_and(|targets| targets.contains(record.kind()))
        };
        let Some(record) = self.reader.get(reference).map_err(Error::Version)?.filter(fits) else {
            return Ok(self.stand_in(attribute, reference));
        };
        let number = self.carry(Referenced::Record(record));
        self.last += u64::from(self.is_full());
        self.numbers.insert(reference.to_owned(), number);
        Ok(Value::Reference(number))
    }

    /// A stub for `reference`, of an entity that `attribute` allows.
    fn stand_in(&mut self, attribute: &Attribute, reference: &str) -> Value {
        let targets = attribute.targets().copied().unwrap_or_default();
        let mut known = self.stubs.get(reference).into_iter().flatten();
        if let Some(&(_, number)) = known.find(|(kind, _)| targets.contains(*kind)) {
            return Value::Reference(number);
        }
        let other = targets.iter().next().filter(|_| !targets.contains(Kind::Product));
        let kind = other.unwrap_or(Kind::Product);
        let number = self.carry(Referenced::Stub(kind, reference.to_owned()));
        self.stubs.entry(reference.to_owned()).or_default().push((kind, number));
        Value::Reference(number)
    }

    /// The library that holds the record at `key`.
    fn holder(&mut self, key: &str) -> Value {
        let version = match Reference::parse(key) {
            Ok(Reference::Foreign { version, .. }) => Some(version),
            _ => None,
        };
        let known = self.libraries.get(&version).copied();
        let number = known.unwrap_or_else(|| self.carry(Referenced::Library(version.clone())));
        self.libraries.insert(version, number);
        Value::Reference(number)
    }

    fn carry(&mut self, carried: Referenced) -> u64 {
        self.last += 1;
        self.waiting.push_back((self.last, carried));
        self.last
    }

    /// Writes an instance that only the full form has.
    fn note(&mut self, entity: &str, values: Vec<Value>) -> Result<(), Error> {
        if !self.is_full() {
            return Ok(());
        }
        self.last += 1;
        self.emit(self.last, entity, values)
    }

    fn emit(&mut self, number: u64, entity: &str, values: Vec<Value>) -> Result<(), Error> {
        (self.sink)(Instance::new(number, entity, values)).map_err(Error::Write)
    }

    fn is_full(&self) -> bool {
        self.encoder.form == Form::Full
    }

    fn warnings(&self) -> Vec<Warning> {
        let stubs = self.stubs.keys().min().map(|first| {
            let (records, first) = (count(self.stubs.len(), "record"), quote(first));
            format!("wrote stubs for {records} of other libraries, withheld or offline: {first}")
        });
        let marks = (self.marks > 0).then(|| {
            let records = count(self.marks, "record");
            format!("the 2004 model has no commercial mark, so wrote {records} without theirs")
        });
        let left_out = self.left_out.summary();
        let changed = self.encoder.changed.summary();
        let warnings = [
            (!self.is_full()).then(|| "the 2004 model has no keys, so left them out".to_owned()),
            left_out.map(|what| format!("left out what the 2004 model lacks: {what}")),
            changed.map(|what| format!("the 2004 model lacks their types, so wrote {what}")),
            marks,
            stubs,
        ];
        warnings.into_iter().flatten().map(Warning::from).collect()
    }
}
