//! Which sheets of a workbook make its tables.

#![expect(clippy::unwrap_used, reason = "test support")]

use keelhub_formats::{DoubtKind, ImportOptions};
use keelhub_proto::Kind;
use rust_xlsxwriter::Workbook;

use crate::{
    shown::fill,
    support::{import, import_files, options, refusal},
};

const PUMPS: (&str, &str) =
    ("Pumps", "Part no,Name,Head (m),Price (EUR)\nP-1,Deck pump,30,700\nP-2,Fire pump,60,950");
const VALVES: (&str, &str) = ("Valves", "Part no,Name,Bore (mm),Price (EUR)\nV-1,Gate valve,50,80");
const AGENTS: (&str, &str) = ("Network", "Code,Name,Town\nA-1,Example Agency,Harbourtown");

fn book(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, table) in sheets {
        fill(workbook.add_worksheet().set_name(*name).unwrap(), table);
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_for_each_family_makes_one_catalog() {
    let version = import(book(&[PUMPS, VALVES]));
    let files = [("a.csv", PUMPS.1.as_bytes()), ("b.csv", VALVES.1.as_bytes())];
    assert_eq!(version.digest(), import_files(&files, &ImportOptions::default()).digest());
    assert!(version.report.doubts.is_empty() && version.report.warnings.is_empty());
}

#[test]
fn a_sheet_that_is_no_table_of_items_is_left_out_and_named() {
    let alone = import(book(&[PUMPS, VALVES])).digest();
    for aside in [
        ("Front", "Supplier,Example Pumps\nEdition,Spring\nTown,Harbourtown"),
        ("Terms", "Payment,Thirty days\nDelivery,Ex works\nWarranty,One year"),
        ("Terms of sale", "All goods stay ours until they are paid.\nPrices exclude tax."),
        ("Sheet3", "Customer no,Name,A,B\nC-1,Example Yard,0.3,0.2\nC-2,Sample Yard,0.1,0.1"),
        ("Sheet4", "Code,Name,Discount\nC-1,Example Yard,0.3\nC-2,Sample Yard,0.1"),
        ("Discount groups", "Code,Name,Rate\nA,Pumps,0.3\nB,Valves,0.1"),
        ("Revisions", "Rev,Date,Change\nA,2027-01-01,First issue"),
    ] {
        let version = import(book(&[aside, PUMPS, VALVES]));
        assert_eq!(version.digest(), alone, "{}", aside.0);
        assert!(version.warns(&format!("(\"{}\")", aside.0)), "{}", aside.0);
        assert_eq!(version.report.doubts, [], "{}", aside.0);
    }
}

#[test]
fn a_sheet_that_may_belong_is_a_doubt_that_either_answer_settles() {
    let (first, second) = (book(&[AGENTS, PUMPS]), book(&[VALVES]));
    let files = [("a.xlsx", first.as_slice()), ("b.xlsx", second.as_slice())];
    let version = import_files(&files, &ImportOptions::default());
    let [doubt] = version.report.doubts.as_slice() else { panic!("{:?}", version.report.doubts) };
    assert_eq!((doubt.kind, doubt.text.as_str()), (DoubtKind::Sheet, "Network"));
    assert_eq!(version.count(Kind::Product), 3);
    let settled = doubt.settle.iter().map(|setting| {
        let version = import_files(&files, &options(|it| setting.clone().apply(it)));
        (version.count(Kind::Product), version.report.doubts.len())
    });
    assert_eq!(settled.collect::<Vec<_>>(), [(3, 0), (4, 0)]);
}

#[test]
fn sheets_with_ids_in_common_are_refused_unless_one_only_adds_columns() {
    let old = ("Last year", "Part no,Name,Price (EUR)\nP-1,Deck pump,650\nP-0,Hand pump,90");
    let refusal = refusal(book(&[PUMPS, AGENTS, old]));
    assert!(refusal.contains("2 sheets could be the catalog table: \"Pumps\", \"Last year\""));

    let sizes = ("Sizes", "Part no,Length (mm),Width (mm)\nP-1,4,3\nP-2,5,3\nV-1,2,1");
    let version = import(book(&[sizes, PUMPS, VALVES]));
    assert_eq!(version.digest(), import(book(&[PUMPS, VALVES])).digest());
    let doubts: Vec<_> = version.report.doubts.iter().map(|it| (it.kind, &*it.text)).collect();
    assert_eq!(doubts, [(DoubtKind::Sheet, "Sizes")]);
}

#[test]
fn a_sheet_named_after_its_kind_is_read_alone() {
    let version = import(book(&[PUMPS, ("Catalogue", VALVES.1)]));
    assert_eq!(version.keys(Kind::Product), ["product/V-1"]);
    assert!(version.warns("left out 1 other sheet (\"Pumps\")"));
}
