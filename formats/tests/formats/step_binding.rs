//! The whole model as STEP, and back.

use std::fs;

use keelhub_formats::{Format, ImportOptions, express_schema};
use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::json;

use crate::{
    step_support::{
        ENCODINGS, assert_conforms, awkward_versions, corpus, every_entity, from_json, read_back,
        write_strict,
    },
    support::{Imported, WarningLines, read},
};

/// A version that refers to a built-in library, and to one that is not at hand.
fn referring() -> Imported {
    let there = |key: &str| format!("//example-pumps/catalog@1/{key}");
    from_json(&[
        json!({"key": "head", "single_property": {"name": "head",
            "unit_of_measurement": "//std/units@1/BAR", "concept": there("head")}}),
        json!({"key": "of", "product_property_relation":
            {"is_property_for": there("pump"), "has_property": "head", "source": there("self")}}),
        json!({"key": "work", "activity_input_relation":
            {"activity": there("fit"), "input": there("pump")}}),
        json!({"key": "yes", "approval": {"item": there("fit"), "status": "approved"}}),
    ])
}

#[test]
fn every_entity_and_attribute_keeps_its_digest() {
    let version = every_entity();
    for &format in ENCODINGS {
        let (text, report) = version.write(format);
        assert_eq!(
            (report.records, report.warning_lines()),
            (version.snapshot.record_count(), vec![])
        );
        let back = read_back(&text);
        assert_eq!(
            (back.digest(), back.report.warning_lines()),
            (version.digest(), vec![]),
            "{format}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn awkward_text_and_numbers_keep_their_digest(records in awkward_versions()) {
        let version = from_json(&records);
        for &format in ENCODINGS {
            prop_assert_eq!(read_back(&version.write(format).0).digest(), version.digest());
        }
    }
}

#[test]
fn what_was_carried_becomes_a_reference_again() {
    let version = referring();
    for &format in ENCODINGS {
        let (text, report) = version.write(format);
        assert!(text.to_lowercase().contains("dimensional_exponents"), "{text}");
        assert!(report.warning_lines()[0].starts_with("wrote stubs for 4 records"), "{report:?}");
        assert_eq!(read_back(&text).digest(), version.digest(), "{text}");
    }
}

#[test]
fn a_strict_file_says_what_it_left_out_and_is_whole() {
    for &format in ENCODINGS {
        let (text, report) = write_strict(&every_entity(), format);
        let said = report.warning_lines().join("\n");
        for loss in ["no keys", "10 approval", "exact amounts", "booleans", "commercial mark"] {
            assert!(said.contains(loss), "{said}");
        }
        assert!(text.to_lowercase().contains("componemt_group"));
        assert!(read_back(&text).records().all(|record| !record.entity_type().is_extension));
    }
}

#[test]
fn both_spellings_are_read() {
    let version = every_entity();
    let text = version.write(Format::Part21).0.replace("COMPONEMT", "COMPONENT");
    let text = text.replace("SPESIFICATION", "SPECIFICATION");
    assert_eq!(read_back(&text).digest(), version.digest());
}

#[test]
fn faults_are_refused_by_line_and_instance() {
    let refusal = |schema: &str, data: &str| {
        let text = format!(
            "ISO-10303-21;HEADER;FILE_SCHEMA(('{schema}'));ENDSEC;DATA;\n\
             #1=PRODUCT('a','b',$);\n{data}\nENDSEC;END-ISO-10303-21;"
        );
        read(&[("a.stp", text.as_bytes())], &ImportOptions::default()).map(drop).unwrap_err()
    };
    assert!(refusal("AUTOMOTIVE_DESIGN", "").contains("in the schema \"AUTOMOTIVE_DESIGN\""));
    assert!(refusal("OPEN_MIND", "#2=RECORD_KEY(#1,'k');").contains("no entity of the schema"));
    for (data, fault) in [
        ("#1=PRODUCT('c','d',$);", "#1: is defined twice"),
        ("#2=PRODUCT('c');", "#2: has 1 value, but product takes 3: id, name, description"),
        ("#2=PRODUCT(1,'d',$);", "#2: product.id must be a string"),
        ("#2=PRODUCT($,'d',$);", "#2: product.id is required"),
        ("#2=(A()B());", "#2: is complex"),
        ("#2=IN_ZONE(#1,#9);", "#2: in_zone.zone names #9, which is no record"),
        ("#2=IN_ZONE(#1,#1);", "#2: in_zone.zone names #1, a product; it must name a zone"),
        ("#2=RECORD_KEY(#1,'k');#3=RECORD_KEY(#1,'l');", "#3: its item #1 has a key"),
        ("#2=RECORD_ORIGIN(#1,'k',.F.);", "#2: record_origin.full_reference must read"),
        ("#2=ACTIVITY_EXTENSION(#1,2.);", "#2: its item #1 is not of the entity"),
    ] {
        let refusal = refusal("KEELHUB", data);
        assert!(refusal.starts_with(&format!("a.stp line 3, {fault}")), "{refusal}");
    }
}

#[test]
#[ignore = "needs the corpus, and a Python with steputils"]
fn outside_programs_accept_both_forms() {
    let published = fs::read_to_string(corpus("model/open_mind.exp")).unwrap();
    for version in [every_entity(), referring()] {
        assert_conforms(&published, &write_strict(&version, Format::Part21).0);
        assert_conforms(&express_schema(), &version.write(Format::Part21).0);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn our_schema_declares_each_published_entity_as_published() {
    let words = |text: &str| text.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ");
    let published = words(&fs::read_to_string(corpus("model/open_mind.exp")).unwrap());
    let ours = words(&express_schema());
    let entities = published.split(" entity ").filter_map(|it| it.split_once("end_entity"));
    let missing: Vec<_> =
        entities.map(|(entity, _)| format!(" entity {entity}end_entity")).collect();
    assert_eq!(missing.len(), 117);
    assert_eq!(missing.iter().find(|entity| !ours.contains(*entity)), None);
}
