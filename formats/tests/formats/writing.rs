//! Versions as tables.

use keelhub_formats::{Error, Format, ImportOptions, write};

use crate::support::{WarningLines, import, import_files, import_with, options};

#[test]
fn a_table_has_plain_headers_and_the_usual_unit_in_each() {
    let version = import(
        "Model No.,Power(KW),Price (EUR),Head\nA,750W,5,>= 3 bar\nB,1.1250,,\nC,2,,1..2 bar\n",
    );
    let (table, report) = version.write(Format::Csv);
    assert_eq!(
        table,
        "id,name,Head (bar),Power (kW),price (EUR)\nA,A,>= 3,750 W,5.00\nB,B,,1.1250,\nC,C,1..2,2,\n"
    );
    assert_eq!(report.warning_lines(), [""; 0]);
}

#[test]
fn no_written_cell_can_run_as_a_formula() {
    let version = import("id,name,=a,b\n=1+1,@SUM(A1),-5,-2..3\n+x,''=y,-1+cmd|' /C calc'!A0,-\n");
    assert_eq!(version.entity("product/+x")["name"], "'=y");
    assert_eq!(
        version.write(Format::Csv).0,
        "id,name,'=a,b\n'+x,''=y,'-1+cmd | ' /C calc'!A0,\n'=1+1,'@SUM(A1),-5,'-2..3\n"
    );
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn a_property_named_like_a_role_stays_a_property() {
    let none = options(|o| o.columns = vec!["group=".parse().unwrap()]);
    let version = import_with("id,Category\nP,dirty water\n", &none);
    assert_eq!(version.write(Format::Csv).0, "id,name,Category (-)\nP,P,dirty water\n");
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn the_writer_says_what_it_left_out() {
    let records = br#"{"key":"p1","product":{"id":"V","name":"Valve"}}
        {"key":"contract/12","contract":{"id":"12","name":"Hull 12"}}"#;
    let files = [("a.csv", &b"id,a\nP,1\n"[..]), ("b.jsonl", records)];
    let (table, report) = import_files(&files, &ImportOptions::default()).write(Format::Tsv);
    assert_eq!(table, "id\tname\ta\nP\tP\t1\nV\tValve\t\n");
    assert_eq!(report.records, 4);
    assert!(
        report.warning_lines()[0]
            .starts_with("left out 1 record that a table has no place for (1 contract)")
    );
    assert!(report.warning_lines()[1].starts_with("simplified 1 record"));
}

#[test]
fn a_version_without_items_is_no_table() {
    let version = import(r#"{"key":"contract/12","contract":{"id":"12","name":"Hull 12"}}"#);
    assert!(matches!(write(&version.snapshot, Format::Csv, Vec::new()), Err(Error::NoRows)));
}
