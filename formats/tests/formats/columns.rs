//! What a column holds, from its header, its cells and its neighbours.

use keelhub_formats::{DoubtKind, Format, ImportOptions, Setting, TableKind, column_letter};
use keelhub_proto::Kind;

use crate::support::{Imported, import, import_with, options, refusal_with};

/// Each doubt as its kind, its column or cell, and its text.
pub fn doubts(version: &Imported) -> Vec<String> {
    let line = |doubt: &keelhub_formats::Doubt| {
        let column = doubt.place.index.map(column_letter).unwrap_or_default();
        let row = doubt.place.row.map(|row| row.to_string()).unwrap_or_default();
        format!("{:?} {column}{row} {}", doubt.kind, doubt.text)
    };
    version.report.doubts.iter().map(line).collect()
}

/// Reads a table, and asserts that each answer to a doubt settles it, and that the version is
/// written in a way that reads back with no doubt.
pub fn checked(table: &str) -> Imported {
    let version = import(table);
    for doubt in &version.report.doubts {
        assert!(!doubt.settle.is_empty(), "{doubt:?}");
        for setting in &doubt.settle {
            let is_of_row = matches!(setting, Setting::KeepRow(_) | Setting::LeaveOutRow(_));
            if matches!(setting, Setting::LeaveOutRow(_)) && table.lines().count() == 2 {
                // No item would be left.
                continue;
            }
            let mut settled = options(|o| setting.clone().apply(o));
            settled.units.iter_mut().filter(|it| it.1.is_empty()).for_each(|it| it.1 = "t".into());
            settled
                .currency
                .iter_mut()
                .filter(|it| it.is_empty())
                .for_each(|it| *it = "USD".into());
            let left = import_with(table, &settled).report.doubts;
            let mut meant = left.iter().filter(|it| !is_of_row || it.place == doubt.place);
            assert!(!meant.any(|it| it.is_like(doubt)), "{setting:?} leaves {left:?}");
        }
    }
    version.assert_round_trip(&ImportOptions::default());
    let written = version.write(Format::Csv).0;
    assert_eq!(doubts(&import(&written)), [""; 0], "{written}");
    version
}

/// Asserts the values of the product `A`, by the names of its properties, and the doubts.
fn assert_read(table: &str, values: &[(&str, &str)], expected: &[&str]) {
    let version = checked(table);
    for (name, value) in values {
        assert_eq!(version.value(&format!("product/A/{name}")), *value, "{table}");
    }
    assert_eq!(doubts(&version), expected, "{table}");
}

#[test]
fn three_decimals_on_weak_evidence_are_a_doubt() {
    let borrowed = "id;Head (m);Speed (rpm)\nA;6.5;1.750\nB;8.5;980\n";
    assert_read(borrowed, &[], &["Notation C2 1.750"]);
    let stray = "id;Mass (kg);Price (EUR)\nA;4,5;2.400\nB;5,5;19.95\n";
    assert_read(stray, &[], &["Notation C2 2.400"]);
    assert_read("id;Wall (mm)\nA;1.125\nB;0.875\n", &[("wall", "1.125 MMT")], &[]);
    assert_read("id;Head (m);Speed (rpm)\nA;6,5;1.750\n", &[("speed", "1750 RPM")], &[]);
}

#[test]
fn each_odd_cell_is_a_doubt_and_a_mistyped_price_stays_commercial() {
    let table = "id;Head (m);Mass (kg);Price (EUR);Note\nA;3O;light;4.10O,5O;#NAME?\n\
                 B;12;7 bar;-20;ok\nC;2027-02-01;9;on request;ok\nD;14/16;8 lb;35;ok\n";
    let expected = [
        "NotANumber B2 3O",
        "NotANumber C2 light",
        "NotANumber D2 4.10O,5O",
        "NotANumber E2 #NAME?",
        "OddValue C3 7 bar",
        "OddValue D3 -20",
        "OddValue B4 2027-02-01",
    ];
    assert_read(table, &[("mass", "\"light\" C62")], &expected);
    assert!(import(table).report.files[0].columns[3].reading.commercial);
}

#[test]
fn a_unit_must_suit_its_header() {
    let table = "id,Length (L),Pressure PS,Max. Ps,flow (min),box_l,box_w,Power supply (V)\n\
                 A,400,16,8,10,3,2,230\n";
    let names = ["length (l)", "pressure ps", "max. ps", "flow (min)", "box l", "box w"];
    let plain = names.into_iter().zip(["400 C62", "16 C62", "8 C62", "10 C62", "3 C62", "2 C62"]);
    let values: Vec<_> = plain.chain([("power supply", "230 VLT")]).collect();
    assert_read(table, &values, &[]);
    assert_read("id,Width (kg)\nA,40\n", &[("width (kg)", "40 C62")], &["Unit B Width (kg)"]);
    assert_read("id,Torque range (Nm)\nA,40\n", &[("torque range", "40 NU")], &[]);
}

#[test]
fn a_unit_with_two_meanings_is_kept_as_written() {
    for unit in ["LT", "mT", "µS", "ML", "Nm", "ton"] {
        let (value, doubt) = (format!("5 {unit}"), format!("Unit B range ({unit})"));
        assert_read(&format!("id,range ({unit})\nA,5\n"), &[("range", &value)], &[&doubt]);
    }
}

#[test]
fn a_header_may_be_only_a_unit() {
    assert_read("id,kW,HP,bar\nA,55,75,16\n", &[("kw", "55 KWT"), ("hp", "75 C62")], &[]);
}

#[test]
fn codes_are_neither_quantities_nor_numbers() {
    let table = "id,Flange,Disc,Frame,Size,SFI,Pos,GTIN-13,Supply\n\
                 A,600lb,304L,132M,65A,721.020,2.10,8712345678906,24V\n\
                 B,150lb,316L,90S,100A,721.03,2.2,8712345678913,230V\n";
    let values = [
        ("flange", "\"600lb\" C62"),
        ("disc", "\"304L\" C62"),
        ("frame", "\"132M\" C62"),
        ("size", "\"65A\" C62"),
        ("sfi", "\"721.020\" C62"),
        ("pos", "\"2.10\" C62"),
        ("gtin-13", "\"8712345678906\" C62"),
        ("supply", "24 VLT"),
    ];
    assert_read(table, &values, &[]);
    assert_read("id,Fuse\nA,16A\nB,25A\n", &[("fuse", "\"16A\" C62")], &["MaybeCode B Fuse"]);
    assert_read("id,Current\nA,16A\n", &[("current", "16 AMP")], &[]);
    assert_read("id,Stem\nA,1.4460\n", &[("stem", "\"1.4460\" C62")], &["MaybeCode B Stem"]);
    assert_read("id,Bin\nA,120\nB,007\n", &[("bin", "\"120\" C62")], &[]);
}

#[test]
fn a_slash_under_a_count_is_no_fraction() {
    let values = [("fasen", "\"1/3\" C62"), ("bore", "0.75 INH")];
    assert_read("id,Fasen,Bore (in)\nA,1/3,3/4\nB,3,1\n", &values, &[]);
}

#[test]
fn a_dash_stands_for_no_cents() {
    for cell in ["85.-", "85,--", "85.–", "CHF 85.-"] {
        assert_read(&format!("id;price (CHF)\nA;{cell}\n"), &[("price", "decimal 85.00 CHF")], &[]);
    }
}

#[test]
fn an_amount_may_be_a_rate() {
    assert_eq!(checked("id;price\nA;4,20 €/m\n").report.files[0].columns[1].samples, ["4.20 €/m"]);
}

#[test]
fn min_after_a_number_is_a_limit_unless_the_column_holds_times() {
    let table = "id;Head (m);Flow;Delay (s);Run\nA;12 min.;30 m3/h min;2 min;5 min\n";
    let values =
        [("head", "[12, ) MTR"), ("flow", "[30, ) MQH"), ("delay", "2 MIN"), ("run", "5 MIN")];
    assert_read(table, &values, &[]);
}

#[test]
fn a_column_may_give_the_units_of_another() {
    let table = "id;Gewicht;Gewichtseinheit;Length;Unit\nA;250;GRM;2;m\nB;3;kg;40;cm\n";
    assert_read(table, &[("gewicht", "250 GRM"), ("length", "2 MTR")], &[]);
    assert_eq!(import(table).count(Kind::SingleProperty), 4);
}

#[test]
fn a_code_that_a_spreadsheet_rounded_is_a_doubt() {
    let expected = ["Damaged B2 8.71234E+12", "Damaged A3 1.2E+11"];
    let table = "id,EAN\nA,8.71234E+12\n1.2E+11,8712345678906\n";
    assert_read(table, &[("ean", "\"8.71234E+12\" C62")], &expected);
}

#[test]
fn a_range_may_run_down_and_a_path_may_have_arrows() {
    let table = "id;group;Temperature (°C)\nA;Valves -> Ball → Brass;+80...-5\n";
    assert_read(table, &[("temperature", "[-5, 80] CEL")], &[]);
    assert_eq!(import(table).entity("product_group/Valves > Ball > Brass")["name"], "Brass");
}

#[test]
fn remarks_are_left_out_of_curves() {
    let table = "id,Note,flow (l/s),head (m),Source\nA,closed,0,30,test\nA,,5,28,test\n";
    let version = import_with(table, &options(|o| o.kind = Some(TableKind::Curves)));
    assert_eq!(version.keys(Kind::TableProperty), ["product/A/head/against flow"]);
    assert!(version.warns("\"Source\""));
}

#[test]
fn options_name_a_column_by_its_header_or_its_letter() {
    let table = ",Lift,Stages,Internal,Price\n07,12,1.10,x,40\n";
    let chosen = options(|o| {
        o.columns.push("id=@A".parse().unwrap());
        o.units.push(("lift".into(), "m".into()));
        o.text_columns.push("pumps!@C".into());
        o.left_out_columns.push("@d".into());
        o.currency = Some("nok".into());
    });
    let version = import_with(table, &chosen);
    let columns = &version.report.files[0].columns;
    let samples: Vec<_> = columns.iter().map(|column| column.samples.join(", ")).collect();
    assert_eq!(samples, ["07", "12 m", "1.10", "", "40.00 NOK"]);
    assert!(version.report.doubts.is_empty() && version.report.warnings.is_empty());
    assert_eq!(version.count(Kind::SingleProperty), 3);
    version.assert_round_trip(&ImportOptions::default());

    let mut remembered = crate::commercial::remembering(&version);
    assert_eq!(import_with(table, &remembered).digest(), version.digest());
    remembered.automatic_columns.push("Lift".into());
    assert_eq!(import_with(table, &remembered).value("product/07/lift"), "12 C62");
}

#[test]
fn a_column_of_information_is_written_so() {
    let table = "id,Mass (kg)\nA,40\n";
    let version = import_with(table, &options(|o| o.info_columns.push("mass".into())));
    assert_ne!(version.digest(), import(table).digest());
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn a_role_that_an_option_gives_is_taken_from_the_column_that_had_it() {
    let table = "id,Short,Long\nA,Pump,Bilge pump\n";
    let first = import_with(table, &options(|o| o.columns.push("name=Short".parse().unwrap())));
    let mut next = crate::commercial::remembering(&first);
    assert_eq!(import_with(table, &next).entity("product/A")["name"], "Pump");
    next.columns.push("name=Long".parse().unwrap());
    let version = import_with(table, &next);
    assert_eq!(version.entity("product/A")["name"], "Bilge pump");
    assert_eq!(version.value("product/A/short"), "\"Pump\" C62");
}

#[test]
fn options_that_contradict_each_other_or_name_no_column_are_refused() {
    let refusal =
        |set: fn(&mut ImportOptions)| refusal_with("id,Lift,Note\nA,3,x\n", &options(set));
    let both = refusal(|o| {
        (o.commercial_columns, o.technical_columns) = (vec!["@B".into()], vec!["lift".into()]);
    });
    assert!(both.contains("\"Lift\" cannot be both commercial and technical"), "{both}");
    let units =
        refusal(|o| o.units = vec![("Lift".into(), "m".into()), ("Lift".into(), "ft".into())]);
    assert!(units.contains("cannot be both in \"m\" and in \"ft\""), "{units}");
    let roles =
        refusal(|o| o.columns = ["name=Lift", "name=Note"].map(|it| it.parse().unwrap()).into());
    assert!(roles.contains("two columns cannot both be the name"), "{roles}");
    assert!(refusal(|o| o.text_columns.push("@F".into())).contains("there is no column \"@F\""));
    assert!(refusal(|o| o.currency = Some("$".into())).contains("is not one currency"));
}

#[test]
fn amounts_without_one_currency_are_one_doubt_for_their_column() {
    let version = checked("id,Cost,Price ($)\nA,10,20\nB,11,21\n");
    let kinds: Vec<_> = version.report.doubts.iter().map(|doubt| doubt.kind).collect();
    assert_eq!(kinds, [DoubtKind::Currency; 2]);
    assert!(version.report.warnings.is_empty());
}
