//! What a cell under a header means.

use keelhub_formats::{DecimalMark, ImportOptions, Meaning};
use keelhub_proto::Kind;

use crate::support::{import, import_with, options, refusal};

/// Each case is a header, a cell, the property's name and its value.
fn assert_cases(cases: &[(&str, &str, &str, &str)]) {
    for (header, cell, name, value) in cases {
        let version = import(format!("id\t{header}\nP\t{cell}\n"));
        assert_eq!(
            version.value(&format!("product/P/{}", name.to_lowercase())),
            *value,
            "{cell} under {header}"
        );
        version.assert_round_trip(&ImportOptions::default());
    }
}

#[test]
fn a_unit_stands_in_the_header_or_the_cell_and_the_cell_wins() {
    assert_cases(&[
        ("Flow (m3/h)", "350", "Flow", "350 MQH"),
        ("Flow [m³/h]", "350", "Flow", "350 MQH"),
        ("flow_m3_h", "350", "flow", "350 MQH"),
        ("inner_diameter_mm", "86.0", "inner diameter", "86 MMT"),
        ("Weight in kg", "12", "Weight", "12 KGM"),
        ("Weight, kg", "12", "Weight", "12 KGM"),
        ("Power(KW)", "750W", "Power", "750 WTT"),
        ("Power(KW)", "45", "Power", "45 KWT"),
        ("Head (M)", "22", "Head", "22 MTR"),
        ("Head", "3 bar", "Head", "3 BAR"),
        ("Flow (max)", "3", "Flow (max)", "3 C62"),
        ("flow_min", "3", "flow min", "3 C62"),
        ("Dimension A", "3", "Dimension A", "3 C62"),
        ("Seal (shaft)", "lip", "Seal (shaft)", "\"lip\" C62"),
    ]);
}

#[test]
fn numbers_and_fractions() {
    assert_cases(&[
        ("a", "3,5", "a", "3.5 C62"),
        ("a", "0,125", "a", "0.125 C62"),
        ("a", "1,250.5", "a", "1250.5 C62"),
        ("a", "1.250,5", "a", "1250.5 C62"),
        ("a", "1.250.000", "a", "1250000 C62"),
        ("a", "1\u{a0}250,5", "a", "1250.5 C62"),
        ("a", "1'250", "a", "1250 C62"),
        ("a", "−20", "a", "-20 C62"),
        ("a", "1.5E3", "a", "1500 C62"),
        ("a", "1.1250", "a", "1.125 C62"),
        ("a", "1/2", "a", "0.5 C62"),
        ("a", "2-1/2\"", "a", "2.5 INH"),
        ("a", "2 1/2 in", "a", "2.5 INH"),
        ("a", "1¼", "a", "1.25 C62"),
    ]);
}

#[test]
fn ranges_keep_their_open_and_closed_ends() {
    assert_cases(&[
        ("a (bar)", "2.8..3.5", "a", "[2.8, 3.5] BAR"),
        ("a (bar)", "2,8-3,5", "a", "[2.8, 3.5] BAR"),
        ("a", "-20 to 40 °C", "a", "[-20, 40] CEL"),
        ("a", ">= 320 m3/h", "a", "[320, ) MQH"),
        ("a", "> 2", "a", "(2, ) C62"),
        ("a (kW)", "max 45", "a", "(, 45] KWT"),
        ("a", "45 kW max", "a", "(, 45] KWT"),
        ("a", "min. 2, max. 3", "a", "[2, 3] C62"),
        ("a", ">= 2 .. < 3", "a", "[2, 3) C62"),
    ]);
    let refusal = refusal("id;a\nP;min 5, max 3\n");
    assert!(refusal.contains("row 2, \"a\": the range runs from 5 down to 3"));
}

#[test]
fn choices_dates_and_text() {
    assert_cases(&[
        ("a", "bronze | stainless steel", "a", "\"bronze\" | \"stainless steel\" C62"),
        ("a", "50|60 Hz", "a", "50 | 60 HTZ"),
        ("a", "2027-03-01", "a", "date 2027-03-01 C62"),
        ("a", "1.3.2027", "a", "date 2027-03-01 C62"),
        ("a", "3/25/2027", "a", "date 2027-03-25 C62"),
        ("a", "1 mrt 2027", "a", "date 2027-03-01 C62"),
        ("a", "March 1, 2027", "a", "date 2027-03-01 C62"),
        ("a", "00123", "a", "\"00123\" C62"),
        ("a", "12345678901234567890", "a", "\"12345678901234567890\" C62"),
        ("a", "100-200", "a", "\"100-200\" C62"),
        ("a", "19 x 0.13mm strands", "a", "\"19 x 0.13mm strands\" C62"),
        ("a (Hz)", "50/60", "a", "\"50/60 Hz\" C62"),
        ("Material", "316L", "Material", "\"316L\" C62"),
        ("Hersteller", "3M", "brand", "\"3M\" C62"),
    ]);
}

#[test]
fn money_is_exact() {
    assert_cases(&[
        ("Price (EUR)", "18450", "price", "decimal 18450.00 EUR"),
        ("Prijs", "€ 18.450,-", "price", "decimal 18450.00 EUR"),
        ("list_price_usd", "0.125", "list price", "decimal 0.125 USD"),
        ("Freight", "50,10 NOK", "Freight", "decimal 50.10 NOK"),
        ("Price", "on request", "price", "\"on request\" C62"),
    ]);
}

#[test]
fn a_doubtful_number_is_decided_by_its_column_then_its_file() {
    let by_column = import("id;a;b\nP;1,250;2.5\nQ;3,5;2.5\n");
    assert_eq!(by_column.value("product/P/a"), "1.25 C62");
    let by_file = import("id;a;b\nP;1,250;2.5\n");
    assert_eq!(by_file.value("product/P/a"), "1250 C62");

    let table = "id;Flow (m3/h)\n1.5;1,250\n";
    assert_eq!(
        refusal(table),
        "pumps.csv row 2, \"Flow (m3/h)\": \"1,250\" could be 1.25 or 1250; choose the decimal mark"
    );
    let comma = options(|o| o.decimal = Some(DecimalMark::Comma));
    assert_eq!(import_with(table, &comma).value("product/1.5/flow"), "1.25 MQH");
    assert!(refusal("id;a\nP;1,250\nQ;2.5\nR;2,5\n").contains("could be"));
}

#[test]
fn a_doubtful_date_is_decided_likewise() {
    assert_eq!(
        import("id,a\nP,01/02/2027\nQ,25/02/2027\n").value("product/P/a"),
        "date 2027-02-01 C62"
    );
    assert!(refusal("id,a\nP,01/02/2027\n").contains("could be 2027-02-01 or 2027-01-02"));
}

#[test]
fn an_unknown_unit_is_kept_as_written_with_a_warning() {
    let version = import("id,Load (big bags),Output\nP,3,2 mw\nQ,4,\n");
    assert_eq!(version.value("product/P/load"), "3 big bags");
    assert_eq!(version.keys(Kind::LocalizedUnit), ["localized_unit/big bags", "localized_unit/mw"]);
    assert!(version.warns("\"Load (big bags)\": the unit \"big bags\" is unknown"));
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn placeholders_are_no_value_and_are_counted() {
    let version = import("id,a (mm)\nP,N/A\nQ,-\nR,3\n");
    assert_eq!(version.count(Kind::SingleProperty), 1);
    assert!(version.warns("no value in 2 cells (first in row 2)"));
}

#[test]
fn the_report_says_how_each_column_was_understood() {
    let report = import("Artikelnummer,Flow (m3/h),Korting (%),Empty\nP,3,10,\n").report;
    let meanings = report.files[0].columns.iter().map(|column| match &column.meaning {
        Meaning::Property { name, unit, commercial, .. } => format!("{name} {unit:?} {commercial}"),
        other => format!("{other:?}"),
    });
    assert_eq!(
        meanings.collect::<Vec<_>>(),
        ["Role(Id)", "Flow Some(\"m³/h\") false", "Korting Some(\"%\") true"]
    );
}
