//! From a version to AP239: first the items, then the relations, then the assignments to either.

mod assignment;
mod export;
mod item;
mod property;
mod relation;
mod templates;

use std::{
    collections::{HashMap, HashSet},
    io::{self, Write},
};

use keelhub_model::{RawRecord, Reader, units};

use self::{export::Export, templates::InstanceWriter};
use super::{counts::Counts, vocabulary::SCHEMA};
use crate::{
    Error, Report, Warning,
    step::{instance::Instance, p21},
    text::count,
};

/// Writes a version. The report's warnings count the data that AP239 has no place for.
pub(crate) fn write(reader: &Reader<'_>, to: impl Write) -> Result<Report, Error> {
    let mut writer = p21::Writer::new(to, &p21::Header::new(SCHEMA)).map_err(Error::Write)?;
    let mut sink = |instance: &Instance| writer.write(instance);
    let mut export = Export {
        reader,
        out: InstanceWriter::new(&mut sink),
        written: HashMap::new(),
        exported: HashSet::new(),
        ids: HashSet::new(),
        renamed: 0,
    };
    let report = export.all().map_err(Error::Version)?;
    export.out.finish().map_err(Error::Write)?;
    writer.finish().map_err(Error::Write)?;
    Ok(report)
}

/// Attributes that AP239 may have no place for, although their records are written.
const UNMAPPED: [&str; 6] =
    ["aliases", "breakdown_of", "concept", "default_value", "increment", "option"];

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
                    self.mark_exported(&record, id);
                }
            }
        }
        self.report()
    }

    fn report(&self) -> io::Result<Report> {
        let (mut report, mut records, mut attributes) =
            (Report::default(), Counts::default(), Counts::default());
        for record in self.reader.home().records() {
            let record = record?;
            if !self.exported.contains(record.key()) {
                if !is_built_in(&record) {
                    records.add(record.kind().name());
                }
                continue;
            }
            report.records += 1;
            for name in UNMAPPED.into_iter().filter(|name| self.is_unmapped(&record, name)) {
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

    fn is_unmapped(&self, record: &RawRecord, attribute: &str) -> bool {
        let has_view = |item| self.written.get(item).is_some_and(|it| it.definition().is_some());
        match attribute {
            "default_value" | "increment" => record.values(attribute).next().is_some(),
            "aliases" => record.texts(attribute).next().is_some(),
            "breakdown_of" => record.text(attribute).is_some_and(|whole| !has_view(whole)),
            _ => record.text(attribute).is_some(),
        }
    }
}

/// Whether a record is a package's copy of a standard unit, dimension or currency. The unit's code
/// implies all of their content.
fn is_built_in(record: &RawRecord) -> bool {
    [units::UNITS, units::CURRENCIES].into_iter().any(|library| record.key().starts_with(library))
}
