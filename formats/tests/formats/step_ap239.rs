//! AP239 (PLCS), out and in.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{fs, path::Path};

use keelhub_formats::{Format, ImportOptions};
use keelhub_proto::Kind;
use serde_json::json;

use crate::{
    step_support::{assert_conforms, corpus},
    support::{Imported, WarningLines, import_files, read, read_paths, validate},
};

const BIKE: &str = include_str!("samples/bike.stp");

const SHIP: [(&str, &str); 7] = [
    (
        "system.csv",
        "id,name,description,parent,from,until,realized by,motivation,zone,version,identifiers,class,location,document,mass (kg)\n\
         1,Bilge,Keeps 'er dry \\ 水,,2026-01-01,,,,,,,,,,\n\
         2,/IGNORE,,,,,,,,,,,,,\n\
         1/a,Pump,,1,,2027-03-01,example-pumps/catalog@1:BP-350 (validated),Fits,W,B,tag: P-1 | 77,pump,frame 24,https://example.com/p.pdf,135\n\
         1/a,,,2,,,example-yard/hull@2:physical:X,,,,,,,,\n",
    ),
    ("zone.csv", "id,breakdown,parent,contains\nD2,Decks,,\nW,Decks,D2,basin\nF1,Fire,,\n"),
    ("physical.csv", "id,zone,realized by\n1,W,basin (candidate)\n"),
    ("functional.csv", "id,realized by\nwash,physical:1\n"),
    ("general.csv", "id,parent,from\nspares,,\nphysical:1,spares,2027-01-01\n"),
    (
        "catalog.csv",
        "id,name,class,price,currency,head (m),flow (m3/h),finish,size,since,gloss (blips)\n\
         basin,Basin,sink,12.50,EUR,2.8..3.5,> 320,white | grey,large,2027-03-01,4\n\
         tap,Tap,,,,,,,,,\n",
    ),
    (
        "more.jsonl",
        r#"{"key":"product/basin/contains/product%2Ftap/of","product_composition_relation":{"is_whole":"product/basin","is_part":"product/tap"}}"#,
    ),
];

const APPROVAL: &str = r#"{"key":"yes","approval":{"item":"product/tap","status":"approved","date":"2027-01-02","approver":"example-shipping","comment":"As drawn"}}"#;

fn import(files: &[(&str, &str)]) -> Imported {
    let files: Vec<_> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    import_files(&files, &ImportOptions::default())
}

fn refusal(text: &str) -> String {
    read(&[("bike.stp", text.as_bytes())], &ImportOptions::default()).map(drop).unwrap_err()
}

fn approved_ship() -> Imported {
    import(&[&SHIP[..], &[("approval.jsonl", APPROVAL)]].concat())
}

fn example_ship() -> Imported {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/data");
    let names = ["specification", "design", "system", "zone", "catalog", "curves"];
    let paths = names.map(|name| folder.join(name).with_extension("csv"));
    validate(read_paths(&paths, &ImportOptions::default()).unwrap())
}

/// Asserts that a version reads back as it was, with no warning either way.
fn assert_round_trip(version: &Imported) -> String {
    let (text, report) = version.write(Format::Ap239);
    assert_eq!((report.warning_lines(), report.records), (vec![], version.snapshot.record_count()));
    let back = import(&[("ship.stp", &text)]);
    assert_eq!(back.report.warning_lines(), [""; 0]);
    let [ours, theirs] = [version, &back].map(|it| it.write(Format::JsonLines).0);
    ours.lines().zip(theirs.lines()).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
    assert_eq!(back.digest(), version.digest());
    text
}

/// The same instances, in reverse and with other numbers.
fn shuffled(text: &str) -> String {
    let (head, rest) = text.split_once("DATA;\n").unwrap();
    let (data, tail) = rest.split_once("ENDSEC;").unwrap();
    let data: String = data.split_inclusive(";\n").collect::<Vec<_>>().into_iter().rev().collect();
    let renumbered = data.split('#').map(|piece| {
        let (number, rest) = piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
        number.parse().map_or(piece.into(), |number: u64| format!("{}{rest}", 900_000 - number))
    });
    format!("{head}DATA;\n{}ENDSEC;{tail}", renumbered.collect::<Vec<_>>().join("#"))
}

#[test]
fn what_tables_give_reads_back_with_the_same_keys() {
    assert_round_trip(&import(&SHIP));
}

#[test]
fn variants_are_versions_of_one_part() {
    let options = crate::support::options(|it| it.variants = true);
    let table = b"id,name,mass (kg)\nP,Small,1\nP,Large,2\n";
    let text = assert_round_trip(&import_files(&[("catalog.csv", table)], &options));
    assert_eq!(text.matches("=PART_VERSION(").count(), 2);
    assert_eq!(text.matches("=PART(").count(), 1);
}

#[test]
fn an_approval_keeps_all_that_it_says() {
    let ship = approved_ship();
    let back = import(&[("ship.stp", &ship.write(Format::Ap239).0)]);
    let [key] = back.keys(Kind::Approval).try_into().unwrap();
    assert_eq!(back.entity(&key), ship.entity("yes"));
}

#[test]
fn the_models_own_hierarchies_become_breakdowns() {
    let ship = example_ship();
    let (text, report) = ship.write(Format::Ap239);
    assert!(report.warning_lines()[0].contains(" table_property"), "{:?}", report.warning_lines());
    let back = import(&[("ship.stp", &text)]);
    assert_eq!(back.report.warning_lines(), [""; 0]);
    let designs = back.records().filter(|record| {
        record.kind() == Kind::BreakdownElement
            && record.text("breakdown") == Some("breakdown/physical:component designs")
    });
    assert_eq!(designs.count() as u64, ship.count(Kind::ComponentDesign));
    assert!(back.count(Kind::Realization) > ship.count(Kind::Realization));
}

#[test]
fn the_examples_of_the_templates_and_the_deprecated_forms_import() {
    let bike = import(&[("bike.stp", BIKE)]);
    assert_eq!(
        bike.entity("breakdown/general:Breakdown of the bike"),
        json!({"id": "Breakdown of the bike", "name": "Breakdown of the bike", "version": "A",
               "kind": "BREAKDOWN_KIND_GENERAL", "breakdown_of": "product/bike"})
    );
    assert_eq!(bike.entity("breakdown_element/physical:Forks assembly")["version"], "B");
    let usages = bike.keys(Kind::BreakdownUsage).into_iter();
    let homes: Vec<_> = usages.map(|key| bike.entity(&key)["breakdown"].clone()).collect();
    assert_eq!(homes, ["breakdown/general:Breakdown of the bike", "breakdown/general:mixed"]);
    let kinds = [Kind::Realization, Kind::InZone, Kind::ClassAssignment, Kind::Product];
    assert_eq!(kinds.map(|kind| bike.count(kind)), [2, 1, 2, 2]);
    assert_eq!(bike.value("product/fork/mass"), "2.5 KGM");
    assert_eq!(
        bike.report.warning_lines(),
        ["bike.stp: left out instances, wholly or in part: 1 CLASSIFICATION_ASSIGNMENT, \
          1 ORGANIZATION, 1 ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT, 1 TASK_METHOD"]
    );
    assert_round_trip(&bike);
}

#[test]
fn numbers_and_order_do_not_change_the_digest() {
    for text in [BIKE.to_owned(), approved_ship().write(Format::Ap239).0] {
        let [one, other] = [&text, &shuffled(&text)].map(|text| import(&[("a.stp", text)]));
        assert_eq!(one.digest(), other.digest());
    }
}

#[test]
fn faults_are_refused_by_line_and_instance() {
    let with = |line: &str| refusal(&BIKE.replace("DATA;\n", &format!("DATA;\n{line}\n")));
    assert_eq!(
        with("#99=IN_ZONE('','',$,#15,#98);"),
        "bike.stp line 8: #99 IN_ZONE refers to #98, which is not in the file; ask for a complete export"
    );
    let cycle = with("#99=BREAKDOWN_ELEMENT_USAGE($,$,$,#42,#32,'');");
    assert!(cycle.contains("line 8: #99") && cycle.ends_with("from the cycle"), "{cycle}");
    assert!(with("#99=PART('/IGNORE',$,$);").contains("line 8: #99 PART has no id"));
    assert!(with("#99=PART('fork','Other',$);").contains("#99 PART and #13 are both"));
    assert!(with("#13=PART('x',$,$);").contains("#13 is also defined on line 8"));
}

#[test]
fn mangled_files_are_read_or_refused_by_name() {
    let text = approved_ship().write(Format::Ap239).0;
    let pieces: Vec<_> = text.split_inclusive([',', '(', ')', '=']).collect();
    for seed in 1..200 {
        let mut mangled = pieces.clone();
        for round in 1..12 {
            let at = seed * round * 7919 % pieces.len();
            let is_alike = |other: &&&str| other.chars().last() == pieces[at].chars().last();
            let others = pieces.iter().cycle().skip(seed * round * 104_729 % pieces.len());
            mangled[at] = others.take(pieces.len()).find(is_alike).unwrap();
        }
        let result = read(&[("a.stp", mangled.concat().as_bytes())], &ImportOptions::default());
        assert!(result.err().is_none_or(|refusal| refusal.contains("a.stp")));
    }
}

#[test]
#[ignore = "needs the corpus, and a Python with steputils"]
fn exports_fit_the_schema() {
    let schema = fs::read(corpus("data/step/ap239_arm_lf.exp")).unwrap();
    let schema = String::from_utf8_lossy(&schema);
    assert_conforms(&schema, BIKE);
    for version in [approved_ship(), example_ship(), import(&[("bike.stp", BIKE)])] {
        assert_conforms(&schema, &version.write(Format::Ap239).0);
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn a_real_ship_model_reads_back_as_the_same_tree() {
    let table = fs::read_to_string(corpus("data/ship/gmod_functions_3-11a.csv")).unwrap();
    let ship = import(&[("functional.csv", &table)]);
    assert_eq!(ship.count(Kind::BreakdownElement), 3234);
    assert_round_trip(&ship);
}
