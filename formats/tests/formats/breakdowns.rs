//! Tables of breakdowns.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{collections::BTreeMap, env, fs, path::Path};

use keelhub_formats::{Format, ImportOptions, TableKind};
use keelhub_model::{Draft, Limits};
use keelhub_proto::Kind;
use serde_json::json;

use crate::support::{Imported, WarningLines, import_files, options, read, validate};

const SYSTEM: &str = "\
    id,name,parent,from,until,realized by,motivation,zone,version,identifiers,class,location,document,mass (kg)\n\
    1,Bilge,,2026-01-01,,,,,,,,,,\n\
    2,Fire,,,,,,,,,,,,\n\
    1/a,Pump,1,,2027-03-01,example-pumps/catalog@1:BP-350 (validated),Fits,aft > hold,B,tag: P-1 | 77,pump,frame 24,https://example.com/p.pdf,135\n\
    1/a,,1,2028-01-01,,,,,,,,,,\n\
    1/a,Pump,2,,,example-yard/hull@2:physical:X,,,,,,,,135\n";

fn import(files: &[(&str, &str)]) -> Imported {
    let files: Vec<_> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    import_files(&files, &ImportOptions::default())
}

fn refusal(name: &str, table: &str) -> String {
    read(&[(name, table.as_bytes())], &ImportOptions::default()).map(drop).unwrap_err()
}

#[test]
fn the_rows_of_an_element_add_up_in_any_order_and_read_back() {
    let ship = import(&[("system.csv", SYSTEM)]);
    let kinds = [Kind::BreakdownElement, Kind::BreakdownUsage, Kind::Effectivity, Kind::InZone];
    assert_eq!(kinds.map(|kind| ship.count(kind)), [3, 2, 3, 1]);
    assert_eq!(
        ship.entity("breakdown_element/system:1%2Fa"),
        json!({"breakdown": "breakdown/system", "id": "1/a", "name": "Pump", "version": "B"})
    );
    let [product, _] = ship.keys(Kind::Realization).try_into().unwrap();
    assert_eq!(ship.entity(&product)["realizer"], "//example-pumps/catalog@1/product/BP-350");
    assert_eq!(ship.entity(&product)["role"], "REALIZATION_ROLE_VALIDATED");

    let mut rows: Vec<_> = SYSTEM.lines().collect();
    rows[1..].reverse();
    assert_eq!(import(&[("system.csv", &rows.join("\n"))]).digest(), ship.digest());
    ship.assert_round_trip(&options(|it| it.kind = Some(TableKind::System)));
}

#[test]
fn breakdowns_that_name_each_other_read_back_from_a_workbook() {
    let ship = import(&[
        ("zone.csv", "id,breakdown,parent,contains\nD2,Decks,,\nW,Decks,D2,basin\nF1,Fire,,1\n"),
        ("physical.csv", "id,zone,realized by\n1,W,basin (candidate)\n"),
        ("functional.csv", "id,realized by\nwash,1\n"),
        ("general.csv", "id,parent,from\nspares,,\nphysical:1,spares,2027-01-01\n"),
        ("catalog.csv", "id,name\nbasin,Basin\n"),
    ]);
    assert_eq!([Kind::Breakdown, Kind::InZone].map(|kind| ship.count(kind)), [5, 3]);
    let mut book = Vec::new();
    let report = keelhub_formats::write(&ship.snapshot, Format::Xlsx, &mut book).unwrap();
    assert_eq!(report.warning_lines(), [""; 0]);
    let read = import_files(&[("ship.xlsx", &book)], &ImportOptions::default());
    assert_eq!(read.digest(), ship.digest());
}

#[test]
fn a_day_is_read_as_its_column_spells_it() {
    let ship = |days: [&str; 2]| {
        import(&[("zones.csv", &format!("id,geldig vanaf\na,{}\nb,{}\n", days[0], days[1]))])
    };
    let plain = ship(["2027-03-01", "2027-03-25"]).digest();
    assert_eq!(ship(["01/03/2027", "25/03/2027"]).digest(), plain);
    assert_eq!(ship(["46447", "25 mrt 2027"]).digest(), plain);
}

#[test]
fn what_cannot_be_placed_is_refused_with_its_row() {
    for (name, table, says) in [
        ("zone.csv", "id,from\na,soon\n", "row 2, \"from\": \"soon\" is not a date"),
        ("zone.csv", "id,from\na,01/03/2027\n", "could be 2027-03-01 or 2027-01-03"),
        ("zone.csv", "id,from,until\na,2027-03-02,2027-03-01\n", "ends before it starts"),
        ("zone.csv", "id,name\na,Hold\na,Tank\n", "row 2: a later row gives \"a\" another name"),
        ("zone.csv", "id,mass\na,1\na,2\n", "another \"mass\""),
        ("zone.csv", "id,parent,from\na,,\nb,a,\nb,a,2027-03-01\n", "both always and for a period"),
        ("zone.csv", "id,zone\na,\nb,c\n", "row 3: no zone has the id \"c\""),
        ("system.csv", "id,realized by\na,pump\n", "as in physical:ID"),
        ("general.csv", "id,parent,class\na,,\nzone:b,a,tank\n", "defined in another breakdown"),
    ] {
        let refusal = refusal(name, table);
        assert!(refusal.contains(says), "{refusal}");
    }
    let twins = [
        ("functional.csv", &b"id,realized by\na,1\n"[..]),
        ("system.csv", b"id,name\n1,Bilge\n"),
        ("physical.csv", b"id,name\n1,Hull\n"),
    ];
    let refusal = read(&twins, &ImportOptions::default()).map(drop).unwrap_err();
    assert!(refusal.contains(r#""physical:1""#) && refusal.contains(r#""system:1""#), "{refusal}");
}

#[test]
fn the_word_for_another_kind_outweighs_that_for_a_breakdown() {
    let table = import(&[("specification bilge system.csv", "id,name\nP-1,Pump\n")]);
    assert_eq!(table.count(Kind::ComponentSpecification), 1);
}

fn ship_model(name: &str) -> (Vec<keelhub_model::RawRecord>, keelhub_formats::Report) {
    let path = Path::new(&env::var_os("KEELHUB_CORPUS").unwrap()).join("data/ship").join(name);
    read(&[("functional.csv", &fs::read(path).unwrap())], &ImportOptions::default()).unwrap()
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn two_releases_of_a_real_ship_model_differ_as_counted() {
    let [old, new] = ["gmod_functions_3-10a.csv", "gmod_functions_3-11a.csv"].map(|name| {
        let ship = validate(ship_model(name));
        ship.assert_round_trip(&options(|it| it.kind = Some(TableKind::Functional)));
        assert_eq!(ship.count(Kind::BreakdownUsage) + 1, ship.count(Kind::BreakdownElement));
        let elements = ship.records().filter(|record| record.kind() == Kind::BreakdownElement);
        let named = elements.map(|it| (it.key().to_owned(), it.text("name").unwrap().to_owned()));
        named.collect::<BTreeMap<_, _>>()
    });
    let only = |a: &BTreeMap<_, _>, b: &BTreeMap<String, String>| {
        a.keys().filter(|key: &&String| !b.contains_key(*key)).count()
    };
    let renamed = old.iter().filter(|(key, name)| new.get(*key).is_some_and(|it| it != *name));
    assert_eq!(
        [old.len(), new.len(), only(&new, &old), only(&old, &new), renamed.count()],
        [3195, 3234, 114, 75, 141]
    );
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn a_real_ship_model_with_a_cycle_is_refused_with_that_cycle() {
    let (records, _) = ship_model("gmod_whole_3-11a.csv");
    assert_eq!(records.iter().filter(|it| it.kind() == Kind::BreakdownElement).count(), 6593);
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    for record in records {
        draft.add(record.into_bytes()).unwrap();
    }
    let refusal = format!("{:?}", draft.check_offline().map(drop).unwrap_err());
    assert!(refusal.contains("cycle") && refusal.contains("CS1"), "{refusal}");
}
