//! Instances in any order, as the records of a version.

use std::{
    collections::{BTreeMap, HashMap, HashSet, btree_map::Entry},
    fs::File,
    io::{self, BufReader, BufWriter, IntoInnerError, Read, Seek, Write},
};

use keelhub_model::{RawRecord, Reference};
use keelhub_proto::Kind;

use super::{
    HOME_DESCRIPTION, decode,
    naming::{self, KeyParts, Name, Node},
};
use crate::{
    Error, Origin,
    limits::check_shared,
    reporter::Reporter,
    sink::Sink,
    step::{
        dictionary::{Dictionary, Entity, Form, Purpose},
        instance::{Instance, Value},
    },
    text::{count, quote},
};

/// One file being read. Its records wait in a temporary file until every one has a key.
pub(crate) struct Import {
    form: Form,
    file: u32,
    spool: BufWriter<File>,
    spooled: u64,
    /// The number of every instance, whatever it is.
    numbers: HashSet<u64>,
    nodes: HashMap<u64, Node>,
    notes: Vec<Note>,
}

/// An annotation of a record, from an instance of one of Keelhub's own entities.
struct Note {
    number: u64,
    origin: Origin,
    item: u64,
    content: NoteContent,
}

enum NoteContent {
    Name(Name),
    Commercial,
    Attributes(RawRecord),
}

/// The keys, origins and attributes that notes add to records, by instance number.
#[derive(Default)]
struct Additions {
    marks: HashSet<u64>,
    attributes: HashMap<u64, RawRecord>,
}

impl Import {
    /// Begins the file that has this number in the report.
    pub fn new(form: Form, file: u32) -> Result<Self, Error> {
        let spool = BufWriter::new(tempfile::tempfile().map_err(Error::Sink)?);
        let (numbers, nodes) = (HashSet::new(), HashMap::new());
        Ok(Self { form, file, spool, spooled: 0, numbers, nodes, notes: Vec::new() })
    }

    /// Adds an instance, or reports its problem.
    pub fn add(&mut self, instance: &Instance, reporter: &mut Reporter) -> Result<(), Error> {
        let number = instance.number;
        let origin = Origin { file: self.file, row: instance.line.try_into().unwrap_or(u32::MAX) };
        match self.take(instance, origin) {
            Ok(Some(record)) => self.spool(number, origin, &record).map_err(Error::Sink)?,
            Ok(None) => {}
            Err(fault) => refuse(reporter, origin, number, &fault),
        }
        Ok(())
    }

    /// Emits the records, unless a problem has been reported.
    pub fn finish(mut self, reporter: &mut Reporter, sink: &mut Sink) -> Result<(), Error> {
        if reporter.is_refused() {
            return Ok(());
        }
        let additions = self.apply_notes(reporter);
        let spool = self.spool.into_inner().map_err(IntoInnerError::into_error);
        let (spool, mut nodes) = (spool.map_err(Error::Sink)?, self.nodes);
        let replay = || replay(&spool, self.spooled, self.file).map_err(Error::Sink);

        let (mut unnamed, mut cited) = (HashMap::new(), HashSet::new());
        for entry in replay()? {
            let (number, origin, record) = entry.map_err(Error::Sink)?;
            if let Err(fault) = check_references(&record, &nodes) {
                refuse(reporter, origin, number, &fault);
            }
            match nodes.get(&number).and_then(|node| node.name.as_ref()) {
                None => {
                    let parts = KeyParts::of(&additions.to(number, record));
                    if let Err(fault) = parts.check_label() {
                        refuse(reporter, origin, number, &fault);
                    }
                    unnamed.insert(number, parts);
                }
                Some(name) => {
                    let is_here = matches!(name, Name::Key(_));
                    let libraries = record.references().filter(|(to, _)| to.is_citation());
                    cited.extend(libraries.filter_map(|(_, to)| Some((to.parse().ok()?, is_here))));
                }
            }
        }
        if reporter.is_refused() {
            return Ok(());
        }
        let twins = naming::derive(&mut nodes, &unnamed, &cited);

        let mut held = BTreeMap::new();
        let mut give = |record, origin| {
            reporter.report.records += 1;
            sink(record, origin).map_err(Error::Sink)
        };
        let name = |number: u64| nodes.get(&number).and_then(|node| node.name.as_ref());
        for entry in replay()? {
            let (number, origin, record) = entry.map_err(Error::Sink)?;
            let Some(Name::Key(key)) = name(number) else { continue };
            let record = additions.to(number, record).renamed(key, |target| {
                target.parse().ok().and_then(name).map_or("", Name::reference).to_owned()
            });
            if !twins.contains(&number) {
                give(record, origin)?;
                continue;
            }
            // Which of two identical records is kept must not depend on the order of the file.
            match held.entry(key) {
                Entry::Vacant(free) => drop(free.insert((record, origin))),
                Entry::Occupied(kept) if kept.get().0.as_bytes() <= record.as_bytes() => {}
                Entry::Occupied(mut kept) => drop(kept.insert((record, origin))),
            }
        }
        let (repeats, first) = (twins.len() - held.len(), held.values().map(|(_, at)| *at).min());
        held.into_values().try_for_each(|(record, origin)| give(record, origin))?;
        if let Some(first) = first {
            let (place, repeats) = (reporter.report.locate(first), count(repeats, "instance"));
            reporter.warn(format!("{place}: collapsed {repeats} identical to this one or another"));
        }
        Ok(())
    }

    fn take(&mut self, instance: &Instance, origin: Origin) -> Result<Option<RawRecord>, String> {
        let number = instance.number;
        if !self.numbers.insert(number) {
            return Err("is defined twice; give each instance a number of its own".to_owned());
        }
        let dictionary = Dictionary::of(self.form);
        let part = instance.simple().ok_or("is complex, but the model has no subtypes")?;
        let entity = dictionary.entity(&part.entity).ok_or_else(|| {
            let schema = dictionary.name.to_ascii_uppercase();
            format!("{} is no entity of the schema {schema}", quote(&part.entity))
        })?;
        check_arity(entity, &part.values)?;
        let decode = |kind| {
            decode::record(kind, entity, &part.values)
                .map_err(|fault| format!("{}.{fault}", entity.name))
        };
        let content = match (entity.purpose, part.values.get(1).and_then(Value::as_text)) {
            (Purpose::Record(kind), _) => {
                let record = decode(kind)?;
                let is_home = self.form == Form::Strict
                    && kind == Kind::Library
                    && record.text("description") == Some(HOME_DESCRIPTION);
                self.nodes.insert(number, Node { kind, name: is_home.then_some(Name::Home) });
                return Ok(Some(record));
            }
            (Purpose::Extension(kind), _) => NoteContent::Attributes(decode(kind)?),
            (Purpose::Mark, _) => NoteContent::Commercial,
            (Purpose::Home, _) => NoteContent::Name(Name::Home),
            (Purpose::Key, Some(key)) => NoteContent::Name(Name::Key(key.to_owned())),
            (Purpose::Origin, Some(reference))
                if matches!(Reference::parse(reference), Ok(Reference::Foreign { .. })) =>
            {
                NoteContent::Name(Name::Elsewhere(reference.to_owned()))
            }
            (Purpose::Key, None) => return Err("record_key.key must be a string".to_owned()),
            (Purpose::Origin, _) => {
                return Err("record_origin.full_reference must read //owner/id@label/key".into());
            }
        };
        if let NoteContent::Name(name) = &content {
            check_shared("the key", name.reference())?;
        }
        let Some(&Value::Reference(item)) = part.values.first() else {
            return Err(format!("{}.item must be a reference", entity.name));
        };
        self.notes.push(Note { number, origin, item, content });
        Ok(None)
    }

    fn apply_notes(&mut self, reporter: &mut Reporter) -> Additions {
        let mut additions = Additions::default();
        for Note { number, origin, item, content } in std::mem::take(&mut self.notes) {
            let fault = match (self.nodes.get_mut(&item), content) {
                (None, _) => Some("is no record in this file"),
                (Some(node), NoteContent::Name(Name::Home)) if node.kind != Kind::Library => {
                    Some("is no library")
                }
                (Some(node), NoteContent::Name(name)) => {
                    node.name.replace(name).map(|_| "has a key or an origin already; keep one")
                }
                (Some(_), NoteContent::Commercial) => {
                    additions.marks.insert(item);
                    None
                }
                (Some(node), NoteContent::Attributes(added)) if added.kind() != node.kind => {
                    Some("is not of the entity that this extends")
                }
                (Some(_), NoteContent::Attributes(added)) => {
                    additions.attributes.insert(item, added).map(|_| "is extended twice; keep one")
                }
            };
            if let Some(fault) = fault {
                refuse(reporter, origin, number, &format!("its item #{item} {fault}"));
            }
        }
        additions
    }

    fn spool(&mut self, number: u64, origin: Origin, record: &RawRecord) -> io::Result<()> {
        self.spooled += 1;
        for word in [number, origin.row.into(), record.as_bytes().len() as u64] {
            self.spool.write_all(&word.to_le_bytes())?;
        }
        self.spool.write_all(record.as_bytes())
    }
}

impl Additions {
    fn to(&self, number: u64, record: RawRecord) -> RawRecord {
        // Protobuf merges two messages that follow each other.
        let extended = self.attributes.get(&number).and_then(|added| {
            RawRecord::parse([record.as_bytes(), added.as_bytes()].concat().into()).ok()
        });
        let record = extended.unwrap_or(record);
        if self.marks.contains(&number) { record.marked() } else { record }
    }
}

/// The records of a spool, each with its number and its origin.
fn replay(
    mut spool: &File,
    records: u64,
    file: u32,
) -> io::Result<impl Iterator<Item = io::Result<(u64, Origin, RawRecord)>>> {
    spool.rewind()?;
    let mut spool = BufReader::new(spool);
    Ok((0..records).map(move |_| {
        let mut words = [[0; 8]; 3];
        spool.read_exact(words.as_flattened_mut())?;
        let [number, row, length] = words.map(u64::from_le_bytes);
        let mut bytes = vec![0; length.try_into().map_err(io::Error::other)?];
        spool.read_exact(&mut bytes)?;
        let origin = Origin { file, row: row.try_into().map_err(io::Error::other)? };
        Ok((number, origin, RawRecord::parse(bytes.into()).map_err(io::Error::other)?))
    }))
}

fn check_arity(entity: &Entity, values: &[Value]) -> Result<(), String> {
    if values.len() == entity.attributes.len() {
        return Ok(());
    }
    let names: Vec<_> = entity.attributes.iter().map(|attribute| attribute.name.as_str()).collect();
    let given = count(values.len(), "value");
    Err(format!("has {given}, but {} takes {}: {}", entity.name, names.len(), names.join(", ")))
}

fn check_references(record: &RawRecord, nodes: &HashMap<u64, Node>) -> Result<(), String> {
    for (attribute, target) in record.references() {
        let fault = match (target.parse().ok().and_then(|n| nodes.get(&n)), attribute.targets()) {
            (None, _) => "which is no record in this file".to_owned(),
            (Some(node), Some(allowed)) if !allowed.contains(node.kind) => {
                format!("a {}; it must name a {allowed}", node.kind)
            }
            _ => continue,
        };
        let (entity, attribute) = (&record.entity_type().published_name, &attribute.published_name);
        return Err(format!("{entity}.{attribute} names #{target}, {fault}"));
    }
    Ok(())
}

fn refuse(reporter: &mut Reporter, origin: Origin, number: u64, fault: &str) {
    let place = format!("{}, #{number}", reporter.report.locate(origin));
    reporter.refuse(crate::Problem::new(place, fault));
}
