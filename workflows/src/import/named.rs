//! Making properties commercial or technical in files that hold records, and have no columns.

use keelhub_formats::{FileReport, ImportOptions, Report};
use keelhub_model::{RawRecord, reading::fold, schema::PROPERTIES};
use keelhub_proto::v1::{ColumnReading, TableReading};

use crate::{Error, Result};

/// The names that the options give, for as long as no property has had them.
pub(super) struct NamedProperties<'a> {
    /// Each as it is written, and folded.
    unseen: Vec<(&'a str, String)>,
}

impl<'a> NamedProperties<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        let names = options.commercial_columns.iter().chain(&options.technical_columns);
        Self { unseen: names.map(|name| (name.as_str(), fold(name))).collect() }
    }

    pub fn note(&mut self, record: &RawRecord) {
        if !self.unseen.is_empty() && PROPERTIES.contains(&record.kind()) {
            let name = fold(record.text("name").unwrap_or_default());
            self.unseen.retain(|(_, folded)| *folded != name);
        }
    }

    /// Refuses a name that no property has: such a typing error could leave prices visible. With a
    /// table or a catalog among the files, their readers have checked the names.
    pub fn check(&self, report: &Report) -> Result<()> {
        match self.unseen.first() {
            Some((name, _)) if report.files.iter().all(holds_records) => {
                Err(Error::NoSuchProperty { name: (*name).to_owned() })
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn holds_records(file: &FileReport) -> bool {
    file.format.holds_records()
}

/// The part of a reading that makes the named properties commercial, whichever entity has them.
pub(super) fn hidden(options: &ImportOptions, report: &Report) -> Option<TableReading> {
    let column = |name: &String| ColumnReading {
        header: name.clone(),
        property: name.clone(),
        commercial: true,
        access_chosen: true,
        ..ColumnReading::default()
    };
    let columns: Vec<_> = options.commercial_columns.iter().map(column).collect();
    (!columns.is_empty() && report.files.iter().any(holds_records))
        .then(|| TableReading { columns, ..TableReading::default() })
}
