//! The two built-in libraries, as records.

use keelhub_proto::v1::Record;
use prost::Message;

use crate::{
    Draft, Limits,
    units::{self, Unit, table},
};

/// The digest of records that pass every rule.
fn digest(records: &[Record]) -> String {
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    for record in records {
        draft.add(record.encode_to_vec().into()).unwrap();
    }
    let checked = draft.check_offline().unwrap();
    assert_eq!(checked.unchecked, 0);
    checked.snapshot.digest().to_string()
}

#[test]
fn every_formula_of_the_table_is_read() {
    let unconvertible = Unit::all().iter().filter(|unit| unit.scale().is_none());
    assert_eq!(unconvertible.count(), table::UNCONVERTIBLE.len());
}

/// Partners' versions pin these two. A correction or a further unit belongs in a version 2.
#[test]
fn the_standard_libraries_are_valid_and_never_change() {
    assert_eq!(
        [digest(&units::unit_records()), digest(&units::currency_records())],
        [
            "bfe88ce43b36df94477791b89471a77853cd694e232e111a4c3ed8145e717d8e",
            "c2c9a39faa04cb2b98a44e858e130c954ab056eeb2f327bb4c3978bc4334e0fe",
        ]
    );
}
