//! Workbooks as tables. The three samples hold the same cells, formats, merges and sheets.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::io::{Cursor, Read, Write};

use keelhub_formats::{
    Format, ImportOptions,
    order::{self, OrderFile},
    workbook::{Cell, Workbook},
};
use keelhub_proto::Kind;
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    archives::{gzip, zip},
    support::{import, import_with, options, read, read_paths, refusal, refusal_with, validate},
};

const XLSX: &[u8] = include_bytes!("samples/pumps.xlsx");
const XLS: &[u8] = include_bytes!("samples/pumps.xls");
const ODS: &[u8] = include_bytes!("samples/pumps.ods");
const CSV: &str = "id,group,head (bar),efficiency,since,stocked,price,Size Length (mm),Size Width (mm)\n\
    00123,bilge,1.1250,85.5%,2027-03-01,TRUE,18450.50 EUR,400,250\n1.125,bilge,0.3,,,,,,\n";

fn book(sheets: &[&str], header: &[&str], rows: &[&[Cell]]) -> Vec<u8> {
    let (mut workbook, mut bytes) = (Workbook::new(), Vec::new());
    for name in sheets {
        workbook.add_sheet(name, header, rows.iter().map(|row| row.to_vec())).unwrap();
    }
    workbook.write(&mut bytes).unwrap();
    bytes
}

fn sheets(names: &[&str]) -> ImportOptions {
    options(|it| it.sheets = names.iter().map(ToString::to_string).collect())
}

/// A workbook with one part changed.
fn edited(workbook: &[u8], part: &str, edit: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut parts = Vec::new();
    for index in 0..archive.len() {
        let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        let name = String::from_utf8(file.name_raw().to_vec()).unwrap();
        if name.ends_with(part) {
            edit(&mut bytes);
        }
        parts.push((name, bytes));
    }
    zip(&parts.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect::<Vec<_>>())
}

pub fn replaced(workbook: &[u8], part: &str, old: &str, new: &str) -> Vec<u8> {
    edited(workbook, part, |bytes| *bytes = str::from_utf8(bytes).unwrap().replace(old, new).into())
}

#[test]
fn every_format_gives_what_its_cells_show() {
    let plain = import(CSV);
    for sample in [XLSX, XLS, ODS] {
        let version = import_with(sample, &options(|it| it.decimal = ",".parse().ok()));
        assert_eq!(version.write(Format::JsonLines).0, plain.write(Format::JsonLines).0);
        assert!(version.warns("left out 1 hidden sheet (\"Costs\")"));
        assert_eq!(import_with(sample, &sheets(&["costs"])).keys(Kind::CostNode), ["cost_node/X"]);
        assert!(refusal_with(sample, &sheets(&["Empty"])).contains("the sheet is empty"));
        assert!(refusal_with(sample, &sheets(&["Pumps", "Typo"])).contains("no sheet \"Typo\""));
    }
}

#[test]
fn sheets_are_chosen_by_kind_or_by_name() {
    let book = |names| book(names, &["id", "name"], &[&["P".into(), "Pump".into()]]);
    let both = import(book(&["Catalog", "Bestek", "Old"]));
    assert_eq!((both.count(Kind::Product), both.count(Kind::ComponentSpecification)), (1, 1));
    assert!(both.warns("left out 1 other sheet (\"Old\")"));
    assert!(refusal(book(&["A", "a"])).contains("\"A\", \"a 2\"; choose the sheets to read"));
}

#[test]
fn a_real_number_says_nothing_of_how_text_is_written() {
    let rows: [&[Cell]; 2] = [&["P".into(), Cell::Number(2.5)], &["Q".into(), "1,250".into()]];
    let refusal = refusal(book(&["A"], &["id", "head"], &rows));
    assert!(refusal.contains("sheet \"A\" row 3, \"head\": \"1,250\" could be"), "{refusal}");
}

#[test]
fn errors_far_cells_and_passwords_are_named() {
    let with =
        |cell: &str| replaced(XLSX, "sheet1.xml", "</sheetData>", &format!("{cell}</sheetData>"));
    let far = with(r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#);
    assert!(import(far).warns("row 1048576"));
    let error =
        with(r#"<row r="6"><c r="A6"><v>7</v></c><c r="C6" t="e"><v>#DIV/0!</v></c></row>"#);
    assert_eq!(crate::columns::doubts(&import(error)), ["NotANumber C6 #DIV/0!"]);

    let mut locked = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    locked.create_stream("EncryptedPackage").unwrap().write_all(b"secret").unwrap();
    assert!(refusal(locked.into_inner().into_inner()).contains("protected by a password"));
    let locked = replaced(
        ODS,
        "manifest.xml",
        "</manifest:manifest>",
        "<encryption-data/></manifest:manifest>",
    );
    assert!(refusal(locked).contains("protected by a password"));
}

#[test]
fn bombs_in_workbooks_are_refused() {
    let padded = edited(XLSX, "sheet1.xml", |bytes| bytes.append(&mut vec![b' '; 60 << 20]));
    assert!(refusal(padded).contains("archive bomb"));
    let row = format!(
        "<table:table-row table:number-rows-repeated=\"1000000\"><table:table-cell><text:p>{}</text:p></table:table-cell></table:table-row><table:table-row table:number-rows-repeated",
        "x".repeat(10_000)
    );
    let repeated =
        replaced(ODS, "content.xml", "<table:table-row table:number-rows-repeated", &row);
    assert!(refusal(repeated).contains("archive bomb"));
}

#[test]
fn order_lines_read_from_a_workbook() {
    let row = [Cell::Number(1.125), Cell::Number(1.125), Cell::Number(46_447.0)];
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&book(&["A"], &["product", "quantity", "delivery date"], &[&row])).unwrap();
    let (OrderFile::Lines(table), _) = order::read(file.path(), &sheets(&[])).unwrap() else {
        unreachable!()
    };
    let terms = table.lines().remove(0).terms.unwrap();
    assert_eq!(
        [terms.product, terms.quantity, terms.delivery_date],
        ["1.125", "1.125", "2027-03-01"]
    );
}

#[test]
fn a_written_workbook_has_typed_cells_and_no_formula() {
    let version = import("id,name,head (bar)\n007,=1+1,2.5\n");
    let (mut bytes, mut xml) = (Vec::new(), String::new());
    keelhub_formats::write(&version.snapshot, Format::Xlsx, &mut bytes).unwrap();
    let mut archive = zip::ZipArchive::new(Cursor::new(&bytes)).unwrap();
    archive.by_name("xl/worksheets/sheet1.xml").unwrap().read_to_string(&mut xml).unwrap();
    assert!(xml.contains("<v>2.5</v>") && xml.contains("frozen") && !xml.contains("<f>"), "{xml}");
    assert_eq!(import(&bytes).digest(), version.digest());
}

#[test]
fn two_row_headers_and_dates_in_text() {
    let version = import("id,Size (mm),,Release date\n,Length,Width,\nP,4,2,46447\n");
    assert_eq!(version.value("product/P/size width"), "2 MMT");
    for date in [
        "46447",
        "20270301",
        "1-Mar-27",
        "1st March 2027",
        "maandag 1 maart 2027",
        "1. März 2027",
        "2027-03-01T00:00:00Z",
    ] {
        assert_eq!(
            import(format!("id,date\nP,{date}\n")).value("product/P/date"),
            "date 2027-03-01 C62"
        );
    }
    assert_eq!(import("id,a\nP,46447\n").value("product/P/a"), "46447 C62");
    assert_eq!(import("id,since\nP,46447\n").value("product/P/since"), "date 2027-03-01 C62");
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn the_thruster_workbook_asks_for_a_sheet() {
    let path = [std::env::var("KEELHUB_CORPUS").unwrap() + "/data/tables/thruster_t200.xlsx"];
    let refusal = read_paths(&path, &sheets(&[])).unwrap_err().to_string();
    assert!(
        refusal.contains("6 sheets could be") && refusal.contains("choose the sheets"),
        "{refusal}"
    );
    for name in ["10 V", "12 V", "14 V", "16 V", "18 V", "20 V"] {
        let version = validate(read_paths(&path, &sheets(&[name])).unwrap());
        assert_eq!(version.count(Kind::Product), 201, "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mangled_files_are_read_or_refused_by_name(edits in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let mangle = |bytes: &mut Vec<u8>| {
            let length = bytes.len();
            for (at, byte) in &edits {
                bytes[at % length] = *byte;
            }
        };
        let mut files = vec![XLSX.to_vec(), XLS.to_vec(), ODS.to_vec(), gzip(CSV.as_bytes()), zip(&[("a.csv", CSV.as_bytes())])];
        files.iter_mut().for_each(mangle);
        files.extend([edited(XLSX, "sheet1.xml", mangle), edited(XLSX, "styles.xml", mangle), edited(ODS, "content.xml", mangle)]);
        for file in files {
            if let Err(refusal) = read(&[("pumps", &file)], &sheets(&[])) {
                prop_assert!(refusal.contains("pumps"), "{refusal}");
            }
        }
    }
}
