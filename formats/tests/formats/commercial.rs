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
            let version = checked(&format!("id;{header}\n{}", rows.collect::<String>()));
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
        let version = checked(&format!("id;Zorblat\n{}", rows.collect::<String>()));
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

/// A catalog with one column of these cells, which have spaces between them.
fn column_of(header: &str, cells: &str) -> Imported {
    let rows = cells.split(' ').enumerate().map(|(id, cell)| format!("P{id};{cell}\n"));
    checked(&format!("id;{header}\n{}", rows.collect::<String>()))
}

fn assert_commercial(headers: &str, cells: &str) {
    for header in headers.split(',') {
        assert_eq!(commercial(&column_of(header, cells)), [header], "{cells}");
    }
}

fn assert_plainly_technical(headers: &str, cells: &str) {
    for header in headers.split(',') {
        let version = column_of(header, cells);
        assert!(commercial(&version).is_empty() && doubts(&version).is_empty(), "{header}");
    }
}

#[test]
fn small_amounts_are_held_under_a_currency_or_a_rate() {
    assert_commercial("€/m,k$,TEUR,Weight £/kg,per kg,je kg,/m,pro Stück,Egységár", "2 5 9");
    assert_plainly_technical("Euro class,Starts per hour,/min", "2 5 9");
}

#[test]
fn a_size_as_a_header_may_head_a_matrix_of_prices() {
    assert_commercial("DN80,DN 40 PN 25,Ø 22 mm,690V,60 Hz,6-pole,IP66,M16", "84 132 260");
    assert_plainly_technical("DN1,DN2 mm,M1,DN80 (kg),Current 690V", "84 132 260");
}

#[test]
fn a_percentage_is_held_if_nothing_explains_it_and_it_could_be_a_discount() {
    assert_commercial("Zorblat (%),Zorblat %,%", "12,5 30 35");
    assert_commercial("Zorblat", "8% 18%");
    assert_plainly_technical("Slip (%),Glycol %,Einschaltdauer (%)", "12,5 30 35");
    assert_plainly_technical("Zorblat (%)", "62 88 93");
    let beside = checked("id;Price (EUR);Zorblat\nA;70;5\nB;95;10\n");
    assert_eq!(doubts(&beside), ["MaybeMoney C Zorblat"]);
}

#[test]
fn a_currency_that_looks_like_a_unit_or_a_letter_hides_its_amounts() {
    assert_commercial("Bruttó ár (Ft),Zorblat (Ft),Ár (db),Giá bán", "48000 61500");
    assert_commercial("Zorblat", "4800Ft 6150Ft");
    assert_commercial("Zorblat", "4.800.000đ 6.150.000đ");
    assert_plainly_technical("Head (Ft),Zorblat (ft)", "48 61");
}

#[test]
fn a_part_or_an_option_may_head_its_price() {
    assert_commercial("Impeller,Shaft,Voltage option,Anzahlung", "210,50 340,00");
    assert_plainly_technical("Impeller,Waaier,Laufrad-Ø", "210 340");
    assert!(refusal("Zorblat;Mass (kg)\n7,50;3\n18,00;4\n").contains("both commercial and the id"));
}

#[test]
fn the_usual_numbers_of_machines_raise_no_doubt() {
    let headers = "NPSHr,PCD,Face to face,Service factor,Ia/In,Rated output,Airflow,SFOC,Pairs,\
                   Zähnezahl,Baulänge,Lochkreis,Kippmoment,Hubraum,Doorlaat,Werkdruk,Tanden,Boring";
    assert_plainly_technical(headers, "18 47,5 130");
}

#[test]
fn one_stray_price_does_not_decide_a_technical_number_in_silence() {
    let list = |prices: [&str; 2]| {
        import(format!("id;Mass (kg);Price (EUR)\nA;3.400;{}\nB;75;{}\n", prices[0], prices[1]))
    };
    for prices in [["61,5", "80"], ["61,50", "80"], ["61.50", "80.25"]] {
        assert_eq!(doubts(&list(prices)), ["Notation B2 3.400"], "{prices:?}");
    }
    for prices in [["61,50", "80,25"], ["2.061,50", "80"], ["61,50", ""]] {
        let version = list(prices);
        assert_eq!(doubts(&version), [""; 0], "{prices:?}");
        assert_eq!(version.value("product/A/mass"), "3400 KGM");
    }
}

#[test]
fn a_symbol_is_no_unit_and_a_material_number_no_quantity() {
    let version = import("id;Height (H);Area (A);Casing\nA;40;7;1.4470\nB;50;9;0.7040\n");
    assert_eq!(version.value("product/A/height (h)"), "40 C62");
    assert_eq!(version.value("product/A/area (a)"), "7 C62");
    assert_eq!(doubts(&version), ["MaybeCode D Casing"]);
}

#[test]
fn a_code_with_a_currency_in_it_is_no_price() {
    let codes = "id,name\nP-E4554CAD,Pump\nP-20471SEK,Pump\nAB12USD,Pump\nP-AED2A411,Pump\n";
    assert_eq!(doubts(&import(codes)), [""; 0]);
    let priced = "id,name\nP-1,Pump for 120EUR\n";
    assert_eq!(doubts(&import(priced)).len(), 1);
}
