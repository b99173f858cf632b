//! Files in, versions out.

#![expect(clippy::unwrap_used, clippy::panic, reason = "test support")]

use std::{fs, path::Path};

use keelhub_formats::{Error, Format, ImportOptions, Remedy, Report};
use keelhub_model::{Draft, Limits, RawRecord, Snapshot};
use keelhub_proto::Kind;
use serde_json::Value;

/// A valid version, and the report of reading it.
pub struct Imported {
    pub snapshot: Snapshot,
    pub report: Report,
}

/// Warnings as they display.
pub trait WarningLines {
    fn warning_lines(&self) -> Vec<String>;
}

impl WarningLines for Report {
    fn warning_lines(&self) -> Vec<String> {
        self.warnings.iter().map(ToString::to_string).collect()
    }
}

pub fn options(set: impl FnOnce(&mut ImportOptions)) -> ImportOptions {
    let mut options = ImportOptions::default();
    set(&mut options);
    options
}

pub fn read_paths(
    paths: &[impl AsRef<Path>],
    options: &ImportOptions,
) -> Result<(Vec<RawRecord>, Report), Error> {
    let mut records = Vec::new();
    let report = keelhub_formats::read(paths, options, |record, _| {
        records.push(record);
        Ok(())
    })?;
    assert_eq!(report.records, records.len() as u64);
    Ok((records, report))
}

/// Reads files of these names and contents. A refusal is its message, without the folder.
pub fn read(
    files: &[(&str, &[u8])],
    options: &ImportOptions,
) -> Result<(Vec<RawRecord>, Report), String> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
    paths.iter().zip(files).for_each(|(path, (_, content))| fs::write(path, content).unwrap());
    let prefix = folder.path().join("").display().to_string();
    let (records, mut report) =
        read_paths(&paths, options).map_err(|error| error.to_string().replace(&prefix, ""))?;
    for warning in &mut report.warnings {
        warning.message = warning.message.replace(&prefix, "");
    }
    Ok((records, report))
}

pub fn validate((records, report): (Vec<RawRecord>, Report)) -> Imported {
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    for record in records {
        draft.add(record.into_bytes()).unwrap();
    }
    Imported { snapshot: draft.check_offline().unwrap().snapshot, report }
}

pub fn import_files(files: &[(&str, &[u8])], options: &ImportOptions) -> Imported {
    validate(read(files, options).unwrap_or_else(|refusal| panic!("{refusal}")))
}

pub fn import_with(table: impl AsRef<[u8]>, options: &ImportOptions) -> Imported {
    import_files(&[("pumps.csv", table.as_ref())], options)
}

pub fn import(table: impl AsRef<[u8]>) -> Imported {
    import_with(table, &ImportOptions::default())
}

pub fn refusal_with(table: impl AsRef<[u8]>, options: &ImportOptions) -> String {
    read(&[("pumps.csv", table.as_ref())], options).map(|(records, _)| records.len()).unwrap_err()
}

pub fn refusal(table: impl AsRef<[u8]>) -> String {
    refusal_with(table, &ImportOptions::default())
}

impl Imported {
    pub fn digest(&self) -> String {
        self.snapshot.digest().to_string()
    }

    pub fn records(&self) -> impl Iterator<Item = RawRecord> {
        self.snapshot.records().map(Result::unwrap)
    }

    pub fn count(&self, kind: Kind) -> u64 {
        self.snapshot.counts().get(&kind).copied().unwrap_or(0)
    }

    pub fn keys(&self, kind: Kind) -> Vec<String> {
        self.snapshot.of_kind(kind).map(|record| record.unwrap().key().to_owned()).collect()
    }

    /// The attributes of a record, as JSON.
    pub fn entity(&self, key: &str) -> Value {
        let record = self
            .snapshot
            .get(key)
            .unwrap()
            .unwrap_or_else(|| panic!("no {key} in\n{}", self.write(Format::JsonLines).0));
        serde_json::from_str::<Value>(&record.to_json()).unwrap()[record.kind().name()].take()
    }

    /// A property in short: `3 BAR`, `[2.8, 3.5) BAR`, `"a" | "b" C62`.
    pub fn value(&self, key: &str) -> String {
        let property = self.entity(key);
        let scalar = |value: &Value| match value.as_object().and_then(|value| value.iter().next()) {
            None => String::new(),
            Some((kind, value)) if kind == "real" => value.as_f64().unwrap().to_string(),
            Some((kind, value)) if kind == "text" => value.to_string(),
            Some((kind, value)) => format!("{kind} {}", value.as_str().unwrap()),
        };
        let value = if let Some(values) = property["values"].as_array() {
            values.iter().map(scalar).collect::<Vec<_>>().join(" | ")
        } else if property["single_value"].is_object() {
            scalar(&property["single_value"])
        } else {
            let open = if property["included_lower_bound"] == true { '[' } else { '(' };
            let close = if property["included_upper_bound"] == true { ']' } else { ')' };
            format!(
                "{open}{}, {}{close}",
                scalar(&property["lower_bound"]),
                scalar(&property["upper_bound"])
            )
        };
        format!(
            "{value} {}",
            property["unit_of_measurement"].as_str().unwrap().rsplit('/').next().unwrap()
        )
    }

    pub fn warns(&self, text: &str) -> bool {
        self.report.warning_lines().iter().any(|warning| warning.contains(text))
    }

    pub fn write(&self, format: Format) -> (String, Report) {
        let mut out = Vec::new();
        let report = keelhub_formats::write(&self.snapshot, format, &mut out).unwrap();
        (String::from_utf8(out).unwrap(), report)
    }

    /// Asserts that every format gives this version back, and that the writer knows it.
    pub fn assert_round_trip(&self, options: &ImportOptions) {
        for format in [Format::JsonLines, Format::Csv, Format::Tsv, Format::Xlsx] {
            let mut bytes = Vec::new();
            let report = keelhub_formats::write(&self.snapshot, format, &mut bytes).unwrap();
            let text = if format == Format::Xlsx {
                "XLSX".into()
            } else {
                String::from_utf8_lossy(&bytes)
            };
            let losses: Vec<_> = report
                .warnings
                .iter()
                .filter(|warning| {
                    !matches!(
                        warning.remedy,
                        Some(Remedy::ReadBackAs { .. } | Remedy::ReadBackVariants)
                    )
                })
                .collect();
            assert!(losses.is_empty(), "{losses:?}\n{text}");
            assert_eq!(report.records, self.snapshot.record_count());
            let options =
                if format == Format::JsonLines { &ImportOptions::default() } else { options };
            assert_eq!(import_with(&bytes, options).digest(), self.digest(), "{text}");
        }
    }
}
