//! Versions to write as STEP, and the outside programs that check the files.

#![expect(clippy::unwrap_used, clippy::panic, reason = "test support")]

#[path = "../../../tests/e2e/support/every_entity.rs"]
mod every_entity;

use std::{fs, path::PathBuf, process::Command};

use keelhub_formats::{Format, ImportOptions, Report, WriteOptions};
use keelhub_model::{RawRecord, Reader, standard};
use proptest::{prelude::*, sample::select};
use serde_json::{Value, json};

use crate::support::{Imported, import_files, validate};

/// The formats that hold everything.
pub const ENCODINGS: &[Format] = &[Format::Part21, Format::Part28];

/// A version that uses every entity and every attribute.
pub fn every_entity() -> Imported {
    let records = every_entity::records();
    let records = records.iter().map(|record| RawRecord::new(record).unwrap()).collect();
    validate((records, Report::default()))
}

/// Versions of products with text that files must escape, and numbers that they must not round.
pub fn awkward_versions() -> impl Strategy<Value = Vec<Value>> {
    const PIECES: &[&str] = &[
        "'", "''", "\\", "\\X2\\", "\\S\\", "/*", "*/", ";", "#1", "$", "<", "&amp;", "]]>", "\"",
        " ", "\n", "\r", "\t", "\0", "\u{1b}", "\u{85}", "\u{feff}", "\u{ffff}", "é", "泵", "🚢",
        "ENDSEC;", "_x0041_",
    ];
    let piece = || prop_oneof![select(PIECES).prop_map(str::to_owned), ".{0,4}"];
    let text = || prop::collection::vec(piece(), 0..8).prop_map(|pieces| pieces.concat());
    let reals = [-0.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, 1e21, 0.1 + 0.2];
    let value = prop_oneof![
        text().prop_map(|text| json!({"text": text})),
        prop_oneof![select(reals.to_vec()), any::<f64>()].prop_map(|real| json!({"real": real})),
        prop_oneof![select(vec![i64::MIN, i64::MAX, 0]), any::<i64>()]
            .prop_map(|integer| json!({"integer": integer.to_string()})),
        "-?[1-9][0-9]{0,19}\\.[0-9]{1,6}0".prop_map(|decimal| json!({"decimal": decimal})),
        any::<bool>().prop_map(|boolean| json!({"boolean": boolean})),
    ];
    let unit = select(&["//std/units@1/BAR", "//example-yard/units@2/a'b"][..]);
    let product = (text(), text(), value, unit, any::<bool>());
    prop::collection::vec(product, 1..5).prop_map(|products| {
        let records = |(number, (name, description, value, unit, commercial))| {
            let (name, description): (String, String) = (name, description);
            let key = format!("{number}{}", name.replace(char::is_control, ""));
            let (property, name) = (format!("p{key}"), format!("n{name}"));
            [
                json!({"key": key, "product": {"id": name, "name": name, "description": description}}),
                json!({"key": property, "commercial": commercial, "single_property":
                    {"name": name, "unit_of_measurement": unit, "single_value": value}}),
                json!({"key": format!("r{key}"), "product_property_relation":
                    {"is_property_for": key, "has_property": property}}),
            ]
        };
        products.into_iter().enumerate().flat_map(records).collect()
    })
}

pub fn from_json(records: &[Value]) -> Imported {
    let records = records.iter().map(|json| RawRecord::from_json(&json.to_string()).unwrap());
    validate((records.collect(), Report::default()))
}

pub fn read_back(text: &str) -> Imported {
    import_files(&[("ship.stp", text.as_bytes())], &ImportOptions::default())
}

pub fn write_strict(version: &Imported, format: Format) -> (String, Report) {
    let (mut options, mut out) = (WriteOptions::default(), Vec::new());
    options.strict = true;
    let mut open = |version: &_| Ok(standard::snapshot(version).cloned());
    let reader = Reader::new(version.snapshot.clone(), &mut open);
    let report = keelhub_formats::write_with(&reader, format, &options, &mut out).unwrap();
    (String::from_utf8(out).unwrap(), report)
}

pub fn corpus(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap()).join(path)
}

/// Asserts that a Part 21 file fits an EXPRESS schema, and that steputils finds all its instances.
pub fn assert_conforms(schema: &str, text: &str) {
    const COUNT: &str = "import sys; from steputils import p21; \
                         print(sum(len(data) for data in p21.readfile(sys.argv[1]).data))";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("schema.exp"), schema).unwrap();
    fs::write(folder.path().join("data.stp"), text).unwrap();
    let python = |arguments: &[&str]| {
        let output = Command::new("python3").args(arguments).current_dir(&folder).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{printed}");
        printed
    };
    python(&[corpus("tools/check_p21.py").to_str().unwrap(), "schema.exp", "data.stp"]);
    let instances = text.lines().filter(|line| line.starts_with('#')).count();
    assert_eq!(python(&["-c", COUNT, "data.stp"]).trim(), instances.to_string());
}
