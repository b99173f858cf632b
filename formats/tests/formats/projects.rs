//! Designs, estimates, activities and the project that they belong to.

#![expect(clippy::unwrap_used, reason = "test support")]

use keelhub_formats::{Format, ImportOptions};
use keelhub_model::Merge;
use keelhub_proto::Kind;

use crate::support::{Imported, WarningLines, import_files, options, read, validate};

const SHIP: [(&str, &[u8]); 5] = [
    ("project.csv", include_bytes!("../../../examples/data/project.csv")),
    ("specification.csv", include_bytes!("../../../examples/data/specification.csv")),
    ("design.csv", include_bytes!("../../../examples/data/design.csv")),
    ("activities.csv", include_bytes!("../../../examples/data/activities.csv")),
    ("cost.csv", include_bytes!("../../../examples/data/cost.csv")),
];

fn import(files: &[(&str, &[u8])]) -> Imported {
    import_files(files, &ImportOptions::default())
}

fn assert_workbook_keeps(imported: &Imported) {
    let mut book = Vec::new();
    let report = keelhub_formats::write(&imported.snapshot, Format::Xlsx, &mut book).unwrap();
    assert_eq!(report.warning_lines(), [""; 0]);
    assert_eq!(import(&[("ship.xlsx", &book)]).digest(), imported.digest());
}

fn merged(base: &Imported, files: &[(&str, &[u8])]) -> Imported {
    let (mut records, report) =
        read(files, &options(|it| it.base = Some(base.snapshot.clone()))).unwrap();
    let mut merge = Merge::new();
    for record in &records {
        merge.note(record);
    }
    let mut gone = merge.deletions(&base.snapshot).unwrap();
    gone.extend(records.iter().map(|record| record.key().to_owned()));
    records.extend(base.records().filter(|record| !gone.iter().any(|key| key == record.key())));
    validate((records, report))
}

#[test]
fn one_workbook_holds_a_whole_project() {
    let ship = import(&SHIP);
    assert_eq!(ship.report.warning_lines(), [""; 0]);
    assert_eq!(ship.entity("product_cost_model/main")["is_owned_by"], "project/NB-412");
    assert_eq!(ship.entity("project/NB-412/contract/C-412")["name"], "Shipbuilding contract 412");
    assert_eq!(ship.count(Kind::ProjectModelRelation), 2);
    assert_eq!(ship.count(Kind::ProjectActivityRelation), ship.count(Kind::Activity));
    assert_eq!(ship.count(Kind::Realization), 15);
    assert_workbook_keeps(&ship);
}

#[test]
fn a_design_names_what_is_in_other_libraries() {
    let design = import(&[(
        "design.csv",
        b"id,specification,product,function,motivation,head (bar)\n\
          D1,example-yard/ship@2:P-1,example-pumps/catalog@1:1/2 #4,drain,Rules,3\n\
          D2,,//example-pumps/catalog@1/product/A#9f,,,\n",
    )]);
    let realization = design.entity(&design.keys(Kind::Realization)[0]);
    assert_eq!(realization["realizer"], "//example-pumps/catalog@1/product/1%2F2 %234");
    assert_eq!(realization["role"], "REALIZATION_ROLE_SELECTED");
    assert!(design.write(Format::Csv).0.contains(",example-pumps/catalog@1:1/2 #4,"));
    assert_workbook_keeps(&design);
}

#[test]
fn all_of_an_estimate_is_commercial_and_exact() {
    let cost = import(&[(
        "begroting.csv",
        b"id;aantal;eenheid;stukprijs (EUR);waste (%);note\n\
          E1;0,1;h;1234567890123456,78;2,5;night shift\nE2;3;coil;7;;\n",
    )]);
    assert_eq!(cost.value("cost_node/E1/quantity"), "decimal 0.1 HUR");
    assert_eq!(cost.value("cost_node/E1/unit price"), "decimal 1234567890123456.78 EUR");
    assert!(cost.value("cost_node/E1/waste").starts_with("decimal 2.5 "));
    let open = cost.records().filter(|it| !cost.snapshot.is_commercial(it.key()).unwrap());
    assert_eq!(open.map(|it| it.key().to_owned()).collect::<Vec<_>>(), ["project/main"]);
    assert_workbook_keeps(&cost);
    let (table, _) = cost.write(Format::Csv);
    assert_eq!(import(&[("cost.csv", table.as_bytes())]).digest(), cost.digest());
}

#[test]
fn a_duration_without_a_unit_is_in_hours() {
    let work = import(&[("activities.csv", b"id,duration\nA1,8\nA2,2.5 d\nA3,\n")]);
    assert_eq!(work.entity("activity/A1")["duration"], "//std/units@1/HUR");
    assert_eq!(work.entity("activity/A2")["duration_amount"], 2.5);
    assert_workbook_keeps(&work);
    let shouted = import(&[("activities.csv", b"ID,DURATION (H)\nA1,8\nA2,2.5 d\nA3,\n")]);
    assert_eq!(shouted.digest(), work.digest());
}

#[test]
fn what_cannot_be_meant_is_refused_by_row() {
    for (name, table, message) in [
        ("activities.csv", "id,duration\nA1,3 kg\n", "no length of time"),
        ("design.csv", "id,product\nD1,example-pumps/catalog@1:\n", "the id is missing"),
        ("project.csv", "id,name\nA,One\nB,Two\n", "there is also the project \"B\""),
        ("cost.csv", "id,quantity,unit\nE1,1,12\n", "is not a unit"),
    ] {
        let refusal = read(&[(name, table.as_bytes())], &ImportOptions::default()).unwrap_err();
        assert!(refusal.contains("row 2") && refusal.contains(message), "{refusal}");
    }
}

#[test]
fn tables_merged_one_by_one_give_the_version_that_they_give_together() {
    let stepwise = SHIP[1..].iter().fold(import(&SHIP[..1]), |base, file| merged(&base, &[*file]));
    assert_eq!(stepwise.digest(), import(&SHIP).digest());
    assert_eq!(merged(&import(&SHIP[1..2]), &SHIP[..1]).digest(), import(&SHIP[..2]).digest());
}

#[test]
fn a_merge_finds_classes_and_groups_and_replaces_only_those_with_a_row() {
    let groups: (_, &[u8]) = ("groups.csv", b"id,name,parent\nG1,wet,\nG2,bilge,G1\n");
    let terms: (_, &[u8]) = ("terms.csv", b"name,aliases\npump,pomp\n");
    let catalog: (_, &[u8]) = ("catalog.csv", b"id,class,group\nP1,Screw pump,wet > bilge\n");
    let classes = |table: &'static [u8]| ("classes.csv", table);
    let before = classes(b"id,name,parent,stages\nC1,pump,,\nC2,screw pump,C1,2\nC3,rotary,,\n");
    let base = merged(&import(&[before, groups, terms]), &[catalog]);
    assert_eq!(base.digest(), import(&[before, groups, terms, catalog]).digest());

    let more_terms: (_, &[u8]) = ("terms 2.csv", b"name,aliases\npump,Pumpe\n");
    let changed = merged(&base, &[classes(b"id,name,parent\nC2,screw pump,rotary\n"), more_terms]);
    let after = classes(b"id,name,parent\nC1,pump,\nC2,screw pump,C3\nC3,rotary,\n");
    assert_eq!(changed.digest(), import(&[after, groups, terms, more_terms, catalog]).digest());
}
