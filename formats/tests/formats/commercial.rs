//! Which columns of a table technical readers are denied.

use keelhub_formats::{DoubtKind, ImportOptions};
use keelhub_proto::{
    Kind,
    v1::{Reading, TableReading},
};

use crate::{
    columns::{checked, doubts},
    support::{Imported, import, import_with, options, refusal, refusal_with},
};

/// The options of the next import into the library that a catalog was read for.
pub fn remembering(version: &Imported) -> ImportOptions {
    let columns = version.report.files[0].columns.iter().map(|it| it.reading.clone()).collect();
    let table = TableReading { kind: "catalog".into(), columns, ..TableReading::default() };
    options(|o| o.reading = Reading { tables: vec![table] })
}

fn commercial(version: &Imported) -> Vec<&str> {
    let columns = version.report.files[0].columns.iter();
    columns.filter(|it| it.reading.commercial).map(|it| it.header.as_str()).collect()
}

#[test]
fn bare_amounts_are_commercial_under_any_header_even_in_one_row() {
    let headers = "EK,VK netto,Bruto,Netto,Inkoop,10-24 pcs,ab 50 Stk,25+,Цена,Cena netto,Pcosto,\
                   Total,Line total,Netto / m,Listeár,Bei,מחירון,Zorblat,Zorblat (per box),Day";
    for header in headers.split(',') {
        for cells in [&["740"][..], &["18.40"], &["1290", "1875", "2410"]] {
            let rows = cells.iter().enumerate().map(|(id, cell)| format!("P{id};{cell}\n"));
            let version = checked(&format!("id;{header}\n{}", String::from_iter(rows)));
            assert_eq!(commercial(&version), [header], "{cells:?}");
        }
    }
}

#[test]
fn technical_numbers_raise_no_doubt_although_they_rise_with_the_price() {
    let headers = "Stages,Polzahl,Efficiency,Rendement,Drehzahl,Size,DN,Gear ratio,Quantity,Baujahr,\
                   Net weight,Total head,Safety margin (%),Число ступеней,H1,Netto (kg),VK (mm)";
    for header in headers.split(',') {
        let version = checked(&format!("id;Price (EUR);{header}\nA;100;40\nB;350;64\nC;900;96\n"));
        assert_eq!(commercial(&version), ["Price (EUR)"]);
        assert_eq!(doubts(&version), [""; 0]);
    }
}

#[test]
fn a_shape_that_money_does_not_have_is_technical_under_any_header() {
    let shapes =
        ["2 4 6 8", "-20 -10 -40 5", "2019 2021 2024 2020", "25 32 40 65", "0.82 0.85 0.9 0.88"];
    for cells in shapes {
        let rows = cells.split(' ').enumerate().map(|(id, cell)| format!("P{id};{cell}\n"));
        let version = checked(&format!("id;Zorblat\n{}", String::from_iter(rows)));
        assert!(commercial(&version).is_empty() && doubts(&version).is_empty(), "{cells}");
    }
}

#[test]
fn neighbours_show_what_a_name_and_a_shape_hide() {
    let tiers = checked("id;Price (EUR);B\nP;100;80\nQ;250;200\nR;600;480\n");
    assert_eq!(doubts(&tiers), ["MaybeMoney C B"]);
    let discount = checked("id;Gross;Net;Note;Zorblat\nP;200;190;x;5\nQ;400;360;y;10\n");
    assert_eq!(commercial(&discount), ["Gross", "Net", "Zorblat"]);
    assert_eq!(commercial(&checked("id;Zorblat;Currency\nP;9;EUR\n")), ["Zorblat"]);
}

#[test]
fn words_of_money_in_technical_columns_do_not_hide_them() {
    let table =
        "id;name;Preislistentext;Wire;Zorblat\nA;Euro 6 engine;Leise Pumpe;14 AWG;100 pcs\n";
    let version = checked(table);
    assert!(commercial(&version).is_empty() && doubts(&version).is_empty());
}

#[test]
fn a_price_in_a_text_holds_its_column_and_takes_away_its_public_role() {
    let table = "id;description;Remarks\nA;Quiet;none\nB;Now 95 USD;€ 12 per seal\n";
    let version = checked(table);
    assert_eq!(doubts(&version), ["MaybeMoney B3 Now 95 USD", "MaybeMoney C3 € 12 per seal"]);
    assert_eq!(commercial(&version), ["description", "Remarks"]);
    assert!(version.entity("product/B")["description"].is_null());
    assert!(import_with("id;description\nB;Quiet\n", &remembering(&version)).entity("product/B")["description"].is_null());
    let shown = import_with(table, &options(|o| o.technical_columns.push("description".into())));
    assert_eq!(shown.entity("product/B")["description"], "Now 95 USD");
}

#[test]
fn a_hidden_column_is_held_and_gets_no_public_role() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row_matrix(0, 0, [["id", "description", "Stages"], ["A", "Old stock", "2"]])
        .unwrap();
    sheet.set_column_range_hidden(1, 2).unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    let version = import(&bytes);
    assert_eq!(doubts(&version), ["Hidden B description", "Hidden C Stages"]);
    assert_eq!(commercial(&version), ["description", "Stages"]);
    for answer in 0..3 {
        let answers = version.report.doubts.iter().map(|doubt| doubt.settle[answer].clone());
        let settled = options(|o| answers.for_each(|setting| setting.apply(o)));
        assert_eq!(doubts(&import_with(&bytes, &settled)), [""; 0]);
    }
}

#[test]
fn a_column_that_may_be_money_is_not_taken_for_the_id() {
    assert!(refusal("Netto;Thing\n740;Pump\n").contains("cannot be both commercial and the id"));
    assert!(
        refusal("Zorblat;Mass (kg)\n740.50;3\n").contains("cannot be both commercial and the id")
    );
}

#[test]
fn amounts_with_a_currency_cannot_be_made_technical() {
    let technical = options(|o| o.technical_columns.push("@B".into()));
    for table in ["id,Extra (EUR)\nA,5\n", "id,Extra\nA,5 USD\n", "id,Cost,currency\nA,5,EUR\n"] {
        assert!(refusal_with(table, &technical).contains("holds amounts of money"), "{table}");
    }
    assert_eq!(import_with("id,EK\nA,5\n", &technical).value("product/A/ek"), "5 C62");
}

#[test]
fn a_commercial_column_stays_so_until_an_option_says_otherwise() {
    let first = import("id,Extra weight\nA,€ 5\n");
    let (table, mut next) = ("id,EXTRA_WEIGHT (kg)\nA,5\n", remembering(&first));
    next.automatic_columns.push("@B".into());
    let version = import_with(table, &next);
    assert!(commercial(&version).len() == 1 && doubts(&version).is_empty());
    next.technical_columns.push("extra weight".into());
    let shown = import_with(table, &next);
    assert!(commercial(&shown).is_empty());
    let again = remembering(&shown);
    assert_eq!(commercial(&import_with("id,Extra weight\nA,€ 5\n", &again)), ["Extra weight"]);
}

#[test]
fn a_new_column_is_held_when_a_commercial_one_has_vanished() {
    let first = import_with("id,K\nA,3\n", &options(|o| o.commercial_columns.push("K".into())));
    let version = import_with("id,Zorblat,Stages\nA,3,2\n", &remembering(&first));
    assert_eq!(commercial(&version), ["Zorblat"]);
    assert_eq!(version.report.doubts[0].kind, DoubtKind::MaybeMoney);
}

#[test]
fn a_unit_that_only_commercial_cells_have_is_commercial() {
    let version = import("id,Price ($),Netto (per box)\nA,5,60\n");
    let units: Vec<_> = version.records().filter(|it| it.kind() == Kind::LocalizedUnit).collect();
    assert_eq!(units.len(), 2);
    assert!(units.iter().all(|unit| unit.to_json().contains("\"commercial\":true")));
}
