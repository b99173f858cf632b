//! The shape of a table: which rows are items, and which cells belong to them.

use keelhub_formats::{DoubtKind, ImportOptions};
use keelhub_proto::Kind;
use rust_xlsxwriter::{Format, Workbook, Worksheet};

use crate::support::{Imported, import, import_files, import_with, options, read, refusal};

fn ids(version: &Imported) -> String {
    version.keys(Kind::Product).join(" ").replace("product/", "")
}

/// Asserts a table's ids and the kinds and rows of its doubts, and that every answer settles its
/// doubt.
#[track_caller]
fn assert_reads(table: impl AsRef<[u8]>, items: &str, doubts: &[(DoubtKind, u32)]) -> Imported {
    let version = import(&table);
    let found = version.report.doubts.iter().map(|it| (it.kind, it.place.row.unwrap_or(0)));
    assert_eq!((&*ids(&version), &*found.collect::<Vec<_>>()), (items, doubts));
    for doubt in &version.report.doubts {
        assert!(!doubt.settle.is_empty());
        for setting in &doubt.settle {
            let settled = import_with(&table, &options(|o| setting.clone().apply(o)));
            let mut left = settled.report.doubts.iter();
            assert!(
                !left.any(|it| (it.kind, &it.place) == (doubt.kind, &doubt.place)),
                "{setting:?}"
            );
        }
    }
    version
}

fn book(rows: &[&[&str]], finish: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (number, row) in (0..).zip(rows) {
        assert!(sheet.write_row(number, 0, row.iter().copied()).is_ok());
    }
    finish(sheet);
    workbook.save_to_buffer().unwrap_or_default()
}

const HEADER: &str = "Art.-Nr.;Bezeichnung;Preis (EUR)\n";

#[test]
fn headings_subtotals_and_notes_in_any_language_need_no_answer() {
    let rows = "Wciągarki;;\nW-1;Winch;100,50\nW-2;Winch;20,00\nOgółem;;120,50\n\n\
                ;2. Kotwice;\nK-1;Anchor;1.000,00\nK-2;Anchor;5,25\n;;1.005,25\n---;---;---\n\
                Seria 300 nierdzewna;;\nS-1;Shackle;3,00\n;Zwischensumme;3,00\n\
                ;Łącznie;1.128,75\n;VAT 23%;259,61\nCeny netto, ważne do 2028;;\n";
    let version = assert_reads(format!("{HEADER}{rows}"), "K-1 K-2 S-1 W-1 W-2", &[]);
    assert!(version.warns("left out 9 rows"));
}

#[test]
fn a_row_that_may_be_a_product_is_kept_with_a_doubt() {
    let maybe = DoubtKind::MaybeHeading;
    assert_reads(format!("{HEADER}W-1;Winch;5\nW-2;;\n"), "W-1 W-2", &[(maybe, 3)]);
    assert_reads(format!("{HEADER}10;Winches;\nW-1;Winch;5\n"), "10 W-1", &[(maybe, 2)]);
    assert_reads("id;mass (kg)\nAlbatross;5\nPetrel;\n", "Albatross Petrel", &[(maybe, 3)]);
    assert_reads(format!("{HEADER}W-1;Winch;5\nW-2;Winch;\n"), "W-1 W-2", &[]);
    assert_reads("id\nW-1\nSpare\n", "Spare W-1", &[]);
    assert!(refusal(format!("{HEADER}W-1;Winch;5\n;Anchor;7\n")).contains("the id is empty"));
}

#[test]
fn a_stated_total_is_compared_with_the_rows() {
    let rows = format!("{HEADER}W-1;Winch;5,50\nW-2;Total Marine grease;7\n");
    assert_reads(format!("{rows};Total (2 lines):;12,50\n"), "W-1 W-2", &[]);
    let wrong =
        assert_reads(format!("{rows}Total winches;;21,50\n"), "W-1 W-2", &[(DoubtKind::Total, 4)]);
    assert!(wrong.report.doubts[0].read_as.ends_with("12.50"));
}

#[test]
fn a_total_may_count_quantities_or_take_in_charges() {
    let rows = "SKU,Quantity,Price (EUR),Freight (EUR)\nW-1,2,10.50,4\nW-2,1,7,\n";
    for total in ["17.50", "28", "21.50"] {
        assert_reads(format!("{rows},Total,{total},\n"), "W-1 W-2", &[]);
    }
    assert_reads(format!("{rows},Total,25,\n"), "W-1 W-2", &[(DoubtKind::Total, 4)]);
}

#[test]
fn a_heading_may_be_numbered_or_state_its_total() {
    let totals = "Part,mass (kg),Cost (EUR),Price (EUR),Colour\n\n\
                  Deck,,Total deck:,12,\nWinch,1,4,5,red\nDrum,1,6,7,red\n,,Total deck:,12,\n\n\
                  Hold,,Total hold:,9,\nHatch,1,8,9,red\n,,Total hold:,9,\n";
    assert_reads(totals, "Drum Hatch Winch", &[]);
    let numbered = "Part,mass (kg)\n1. Deck,\nWinch,5\n1.2. Hold,\nHatch,7\n";
    assert_reads(numbered, "Hatch Winch", &[]);
    assert_eq!(import("Part,mass (kg)\n1. Winch,5\n2. Drum,\n").count(Kind::Product), 2);
}

#[test]
fn a_sorted_table_of_ids_and_names_hides_no_heading_or_total() {
    let (header, rows) = ("id,name,mass (kg)\n", "A-1,Winch,5\nA-2,Drum,7\n");
    let maybe = DoubtKind::MaybeHeading;
    assert_reads(format!("{header}{rows}Total,2,12\n"), "A-1 A-2", &[]);
    assert_reads(format!("{header}{rows}Total,winches,12\n"), "A-1 A-2 Total", &[(maybe, 4)]);
    assert_reads(format!("{header}10,Winches,\n{rows}"), "10 A-1 A-2", &[(maybe, 2)]);
    let under = format!("{header}{rows}\nZone,Freight,\nZone1,40,\n");
    assert_reads(under, "A-1 A-2", &[(DoubtKind::Shape, 5)]);
    assert_reads(format!("{header}{rows}Total,Total,12\n"), "A-1 A-2 Total", &[]);
}

#[test]
fn a_header_that_resembles_rows_of_text_is_read_with_a_doubt() {
    assert_reads("key1,text1\nkey2,text2\n", "key2", &[(DoubtKind::Shape, 1)]);
    assert_reads("Flange,H1,H2\nF-1,M8,M10\nF-2,M8,M12\n", "F-1 F-2", &[]);
}

#[test]
fn names_without_a_header_are_ids_and_quantities_are_none() {
    let rows =
        [&["", "mass (kg)", "stages"][..], &["Winch", "5", "1", "a", "b"], &["Drum", "5", "2"]];
    assert_reads(book(&rows, |_| ()), "Drum Winch", &[]);
    assert_reads("Power (kW);Ref\n50;W-1\n65;W-2\n", "W-1 W-2", &[(DoubtKind::Id, 0)]);
    assert_reads("Bore (mm);Colour\n50;red\n65;red\n", "50 65", &[]);
}

#[test]
fn another_table_under_or_beside_the_list_is_left_out() {
    let (list, shape) = (format!("{HEADER}W-1;Winch;5\nW-2;Winch;7\n"), DoubtKind::Shape);
    assert_reads(format!("{list}\nZone;Fracht\nZ1;40\nZ2;55\n"), "W-1 W-2", &[(shape, 5)]);
    assert_reads(format!("{list}\nSKU;Price;Name\nW-3;40;Drum\n"), "W-1 W-2", &[(shape, 5)]);
    assert_reads(format!("{list}\nSKU;Name;Price (EUR)\nW-3;Drum;4\n"), "W-1 W-2 W-3", &[]);
    let beside = "id;mass (kg);;Zone;Carrier\nW-1;5;;North;Ferry\nW-2;7;;;\n";
    assert_eq!(assert_reads(beside, "W-1 W-2", &[(shape, 0)]).count(Kind::SingleProperty), 2);
    let spaced = "id;mass (kg);;Colour;Finish\nW-1;5;;red;matt\nW-2;7;;blue;\n";
    assert_eq!(assert_reads(spaced, "W-1 W-2", &[]).count(Kind::SingleProperty), 5);
}

#[test]
fn the_first_product_is_never_the_header() {
    for table in [
        "W-1;Winch;steel;120,50\nW-2;Drum;iron;80\n",
        "Winch;steel;red;€ 120\nDrum;iron;blue;€ 80\n",
        "Winch;steel;red;120\nDrum;iron;blue;80\n",
        "W-1;Winch;on request\nW-2;Drum;80\n",
    ] {
        assert!(refusal(table).contains("no row names the columns"), "{table}");
    }
}

#[test]
fn a_title_is_no_part_of_the_header() {
    assert_reads("Deck gear;Spring\nSKU;mass (kg)\nW-1;5\n", "W-1", &[]);
    let titled = book(&[&[], &["Colour", "Finish", "SKU"], &["red", "matt", "W-1"]], |sheet| {
        sheet.merge_range(0, 0, 0, 1, "Deck gear", &Format::new()).unwrap();
    });
    assert_eq!(assert_reads(titled, "W-1", &[]).value("product/W-1/colour"), "\"red\" C62");
}

#[test]
fn the_id_may_lack_a_header_or_follow_a_column_that_repeats() {
    assert_reads(";Colour\n0041;red\n0042;red\n", "0041 0042", &[]);
    assert_reads(";Colour\n0;red\n1;blue\n", "blue red", &[]);
    assert_reads("Family;Ref\nWinch;W-1\nWinch;W-2\n", "W-1 W-2", &[(DoubtKind::Id, 0)]);
    assert!(refusal("Family;Ref\nWinch;1200\nWinch;1350\n").contains("is also in row 3"));
}

#[test]
fn ditto_marks_swallow_no_rows() {
    let table = "SKU;Colour;Finish;mass (kg)\nW-1;red;matt;1\nW-2;\";gloss;2\nW-3;\";\";3\nW-4;idem;raw;4\n";
    let doubts = [3, 4, 4, 5].map(|row| (DoubtKind::Shape, row));
    let version = assert_reads(table, "W-1 W-2 W-3 W-4", &doubts);
    assert_eq!(version.value("product/W-4/colour"), "\"red\" C62");
    assert_eq!(version.value("product/W-3/finish"), "\"gloss\" C62");
    let lines = assert_reads("SKU;Note\nW-1;a\nW-2;\"\nb\"\nW-3;\";\"\n", "W-1 W-2 W-3", &[]);
    assert_eq!(lines.value("product/W-2/note"), "\"b\" C62");
}

#[test]
fn a_backslash_escapes_a_quote_where_nothing_else_fits() {
    for (cell, name) in [
        (r#""Hose 3\" red""#, "Hose 3\" red"),
        (r#""Hose 3\"""#, "Hose 3\""),
        (r#""3\", red""#, "3\", red"),
        (r#""C:\""#, "C:\\"),
    ] {
        assert_eq!(import(format!("id,name\nH,{cell}\n")).entity("product/H")["name"], name);
    }
}

#[test]
fn a_short_row_shows_no_price_as_a_weight() {
    let table = "SKU;Name;mass (kg);Price (EUR)\nW-1;Winch;3,5;80\nW-2;Drum;95\n";
    let version = assert_reads(table, "W-1 W-2", &[(DoubtKind::Shape, 3)]);
    assert!(version.snapshot.get("product/W-2/mass").unwrap().is_none());
    assert_reads("SKU;mass (kg);Note\nW-1;3;new\nW-2;4\n", "W-1 W-2", &[]);
}

#[test]
fn a_stray_remark_and_a_row_of_dashes_refuse_nothing() {
    assert_reads("id,stages\n,-\nW-1,3\nW-2,4,,check\n", "W-1 W-2", &[]);
    let remark = book(&[&["id", "Colour"], &["W-1", "red", "check"], &["", "", "", "x"]], |_| ());
    assert!(assert_reads(remark, "W-1", &[]).warns("beyond the last header in 2 rows"));
}

#[test]
fn a_hidden_row_is_left_out_until_it_is_kept() {
    let hidden = book(&[&["id", "Colour"], &["W-1", "red"], &["W-2", "blue"]], |sheet| {
        sheet.set_row_hidden(2).unwrap();
    });
    assert_reads(&hidden, "W-1", &[(DoubtKind::Hidden, 3)]);
    assert_eq!(ids(&import_with(hidden, &options(|o| o.kept_rows = vec!["3".into()]))), "W-1 W-2");
}

#[test]
fn a_list_that_is_folded_up_whole_is_read() {
    let rows = [&["id", "Colour"][..], &["Winches"], &["W-1", "red"], &["W-2", "blue"]];
    let folded = book(&rows, |sheet| {
        sheet.group_rows_collapsed(2, 4).unwrap();
        let struck = Format::new().set_font_strikethrough();
        sheet.write_row_with_format(4, 0, ["W-3", "grey"], &struck).unwrap();
    });
    assert!(assert_reads(folded, "W-1 W-2", &[(DoubtKind::Markup, 5)]).warns("folded up"));
}

#[test]
fn a_merged_heading_beside_another_table_is_no_item() {
    let header = ["SKU", "Colour", "", "SKU", "Colour"];
    let rows = [&header[..], &["", "", "", "K-1", "grey"], &["W-1", "red", "", "K-2", "blue"]];
    let beside = book(&rows, |sheet| {
        sheet.merge_range(1, 0, 1, 1, "DIN-84", &Format::new()).unwrap();
    });
    assert_reads(beside, "W-1", &[(DoubtKind::Shape, 0)]);
}

#[test]
fn a_refusal_of_repeated_ids_names_the_column_that_was_assumed() {
    let refusal = refusal("Family;Colour\nWinch;red\nWinch;blue\nDrum;red\nDrum;blue\n");
    assert!(refusal.contains("unless \"Family\" is not the id column"), "{refusal}");
}

#[test]
fn a_rounded_markup_between_two_prices_is_held() {
    let table = "SKU,Price (EUR),Cost (EUR),Zwyżka\n\
                 A-1,873,800,9\nA-2,431,400,8\nA-3,222,200,11\nA-4,661,600,10\nA-5,977,900,9\n";
    let doubts = import(table).report.doubts;
    assert_eq!(doubts.iter().map(|it| &*it.text).collect::<Vec<_>>(), ["Zwyżka"]);
}

#[test]
fn a_currency_may_be_padded_with_spaces() {
    let padded = assert_reads("SKU;Price\nW-1;€      4,10\nW-2;EUR   13,10\n", "W-1 W-2", &[]);
    assert_eq!(padded.digest(), import("SKU;Price (EUR)\nW-1;4,10\nW-2;13,10\n").digest());
}

#[test]
fn a_country_after_a_header_is_no_unit() {
    for header in ["SRP, US", "SRP US"] {
        let version = import(format!("SKU;{header}\nW-1;129.50\nW-2;82.25\n"));
        let price = version.snapshot.of_kind(Kind::SingleProperty).next().unwrap().unwrap();
        assert!(price.to_json().contains("\"commercial\":true"), "{header}");
    }
}

#[test]
fn an_option_must_name_exactly_one_row() {
    let files = [
        ("a.csv", &b"id,stages\nA-1,1\nA-2,2\nA-3,\n"[..]),
        ("b.csv", b"id,stages\nB-1,1\nB-2,2\n"),
    ];
    let without = |row: &str| options(|o| o.left_out_rows = vec![row.into()]);
    assert_eq!(ids(&import_files(&files, &without("B!2"))), "A-1 A-2 A-3 B-2");
    assert_eq!(ids(&import_files(&files, &without("4"))), "A-1 A-2 B-1 B-2");
    assert!(read(&files, &without("2")).unwrap_err().contains("\"a.csv!2\", \"b.csv!2\""));
    for row in ["9", "c!2", "two"] {
        assert!(read(&files, &without(row)).unwrap_err().contains("there is no row"));
    }
    let doubts = import_files(&files, &ImportOptions::default()).report.doubts;
    assert_eq!(
        format!("{:?}", doubts[0].settle),
        r#"[KeepRow("a.csv!4"), LeaveOutRow("a.csv!4")]"#
    );
}

#[test]
fn a_page_that_poses_as_a_workbook_gets_advice() {
    for page in [
        "<TABLE border=1>\n<tr><td>id",
        "<?xml version=\"1.0\"?>\n<Workbook xmlns=\"urn:schemas-microsoft-com:office:spreadsheet\"/>",
    ] {
        assert!(refusal(page).contains("save it as a workbook"), "{page}");
    }
}
