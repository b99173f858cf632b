//! From a version to AP239: first the items, then the relations, then what is assigned to either.

mod assignment;
mod item;
mod out;
mod property;
mod relation;

use std::{
    collections::{HashMap, HashSet},
    io::{self, Write},
};

use keelhub_model::{RawRecord, Reader, units};

use self::out::{Id, Out};
use super::{
    SCHEMA, Tally,
    vocabulary::{self as rdl, View},
};
use crate::{
    Error, Report, Warning,
    step::{instance::Instance, p21},
    text::count,
};

/// Writes a version. The report's warnings count what AP239 has no place for.
pub(crate) fn write(reader: &Reader<'_>, to: impl Write) -> Result<Report, Error> {
    let mut writer = p21::Writer::new(to, &p21::Header::new(SCHEMA)).map_err(Error::Write)?;
    let mut sink = |instance: &Instance| writer.write(instance);
    let mut export = Export {
        reader,
        out: Out::new(&mut sink),
        written: HashMap::new(),
        held: HashSet::new(),
        ids: HashSet::new(),
        renamed: 0,
    };
    let report = export.all().map_err(Error::Version)?;
    export.out.finish().map_err(Error::Write)?;
    writer.finish().map_err(Error::Write)?;
    Ok(report)
}

/// What a record became.
#[derive(Clone, Copy)]
struct Written {
    /// The instance that takes its assignments.
    id: Id,
    shape: Shape,
}

#[derive(Clone, Copy)]
enum Shape {
    Breakdown { view: View, version: Id },
    Element { view: View, definition: Id },
    Part { definition: Id },
    Document,
    Location,
    Usage,
    Realization,
    InZone,
}

impl Written {
    /// The instance that relations join.
    fn definition(self) -> Option<Id> {
        match self.shape {
            Shape::Element { definition, .. } | Shape::Part { definition } => Some(definition),
            _ => None,
        }
    }
}

/// Attributes that may have no place, in records that do.
const UNSAID: [&str; 6] =
    ["aliases", "breakdown_of", "concept", "default_value", "increment", "option"];

struct Export<'a, 'r> {
    reader: &'a Reader<'r>,
    out: Out<'a>,
    /// By reference.
    written: HashMap<String, Written>,
    /// The keys of the records that the file holds.
    held: HashSet<String>,
    /// The ids in use, each with the entity that has it.
    ids: HashSet<(String, String)>,
    /// How many items go by their key, since another has their id.
    renamed: usize,
}

impl Export<'_, '_> {
    fn all(&mut self) -> io::Result<Report> {
        let home = self.reader.home();
        for kind in item::kinds() {
            for record in home.of_kind(kind) {
                self.item(record?.key())?;
            }
        }
        for step in [Self::relation, Self::assignment] {
            for record in home.records() {
                let record = record?;
                if let Some(id) = step(self, &record)? {
                    self.hold(&record, id);
                }
            }
        }
        self.report()
    }

    /// Notes that a record is in the file, as this instance.
    fn hold(&mut self, record: &RawRecord, id: Id) {
        if record.is_marked() {
            self.out.classify(id, rdl::COMMERCIAL);
        }
        self.held.insert(record.key().to_owned());
    }

    fn report(&self) -> io::Result<Report> {
        let (mut report, mut records, mut attributes) =
            (Report::default(), Tally::default(), Tally::default());
        for record in self.reader.home().records() {
            let record = record?;
            if !self.held.contains(record.key()) {
                if !is_built_in(&record) {
                    records.add(record.kind().name());
                }
                continue;
            }
            report.records += 1;
            for name in UNSAID.into_iter().filter(|name| self.is_unsaid(&record, name)) {
                attributes.add(&format!("{}.{name}", record.kind()));
            }
        }
        for (what, tally) in [("records", records), ("attributes", attributes)] {
            let warning = |all| format!("left out {what} that have no place in ap239: {all}");
            report.warnings.extend(tally.summary().map(warning).map(Warning::from));
        }
        if self.renamed > 0 {
            let items = count(self.renamed, "item");
            report
                .warnings
                .push(format!("wrote the key as the id of {items} whose id was taken").into());
        }
        Ok(report)
    }

    fn is_unsaid(&self, record: &RawRecord, attribute: &str) -> bool {
        let has_view = |item| self.written.get(item).is_some_and(|it| it.definition().is_some());
        match attribute {
            "default_value" | "increment" => record.values(attribute).next().is_some(),
            "aliases" => record.texts(attribute).next().is_some(),
            "breakdown_of" => record.text(attribute).is_some_and(|whole| !has_view(whole)),
            _ => record.text(attribute).is_some(),
        }
    }
}

/// Whether a record is a package's copy of a standard unit, dimension or currency. A unit's code
/// stands for all that these say.
fn is_built_in(record: &RawRecord) -> bool {
    [units::UNITS, units::CURRENCIES].into_iter().any(|library| record.key().starts_with(library))
}

/// What a relation ties its subject to.
fn object(relation: &RawRecord) -> Option<&str> {
    let subject = relation.subject()?;
    let mut ends = relation.references().filter(|(attribute, reference)| {
        let is_aside = attribute.is_citation() || attribute.name.ends_with("motivation");
        *reference != subject && !is_aside && attribute.name != "breakdown"
    });
    ends.next().map(|(_, reference)| reference)
}
