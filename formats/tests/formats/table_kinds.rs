//! The kind of a table follows from its content as well as its name.

use keelhub_formats::{DoubtKind, Format, ImportOptions, TableKind};
use keelhub_model::check::INFORMATION;
use keelhub_proto::{Kind, v1::TableReading};

use crate::support::{import_files, import_with, options};

const OFFER: &str = "id,name,power (kW),price (EUR)\nC-1,Cooler,3,900\n";
const NEEDS: &str = "tag,name,power (kW)\nC-1,Cooler,>= 3\n";

/// The kind that a table is read as, and whether there is a doubt about it.
fn kind(name: &str, table: &str, options: &ImportOptions) -> (Option<TableKind>, bool) {
    let report = import_files(&[(name, table.as_bytes())], options).report;
    (report.files[0].kind, report.doubts.iter().any(|doubt| doubt.kind == DoubtKind::TableKind))
}

#[test]
fn content_that_contradicts_the_name_raises_a_doubt() {
    for (name, table, expected, is_doubted) in [
        ("Exhaust systems.csv", OFFER, TableKind::Catalog, true),
        ("Cooler specifications.csv", OFFER, TableKind::Catalog, true),
        ("Cooler specifications.csv", "Part no,power (kW)\nC-1,3\n", TableKind::Catalog, true),
        ("Cooler specifications.csv", NEEDS, TableKind::Specification, false),
        ("Exhaust systems.csv", "id,name,parent\n1,Exhaust,\n2,Duct,1\n", TableKind::System, false),
        ("Cooler costs.csv", "SKU,price (EUR)\nC-1,900\n", TableKind::Cost, true),
        ("coolers.csv", NEEDS, TableKind::Catalog, true),
        ("coolers.csv", OFFER, TableKind::Catalog, false),
    ] {
        assert_eq!(
            kind(name, table, &ImportOptions::default()),
            (Some(expected), is_doubted),
            "{name}"
        );
        let chosen = options(|o| o.kind = Some(expected));
        assert_eq!(kind(name, table, &chosen), (Some(expected), false));
    }
}

#[test]
fn a_library_remembers_a_chosen_kind_and_variants() {
    let remembered = options(|o| {
        o.reading.tables = vec![TableReading {
            kind: "specification".into(),
            chosen_for: vec!["Coolers.csv".into()],
            variants: true,
            ..TableReading::default()
        }];
    });
    let table = format!("{OFFER}C-1,Cooler,4,950\n");
    let version = import_files(&[("coolers.csv", table.as_bytes())], &remembered);
    assert_eq!(version.count(Kind::ComponentSpecification), 2);
    assert_eq!(kind("other.csv", OFFER, &remembered), (Some(TableKind::Catalog), false));
}

#[test]
fn information_is_marked_and_written_back() {
    let needs = options(|o| o.kind = Some(TableKind::Specification));
    let mut informing = needs.clone();
    informing.info_columns = vec!["mass".into()];
    let version = import_with("tag,power (kW),mass (kg)\nC-1,>= 3,40\n", &informing);
    assert_eq!(version.entity("component_specification/C-1/mass")["description"], INFORMATION);
    assert!(version.entity("component_specification/C-1/power")["description"].is_null());
    assert!(version.write(Format::Csv).0.contains("mass (kg) [info]"));
    version.assert_round_trip(&needs);
}
