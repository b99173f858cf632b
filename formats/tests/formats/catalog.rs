//! A supplier's table of products.

use keelhub_formats::ImportOptions;
use keelhub_proto::Kind;
use serde_json::json;

use crate::support::{
    WarningLines, import, import_files, import_with, options, refusal, refusal_with,
};

pub const PUMPS: &str = "\
id,name,description,class,group,brand,price,currency,document,Flow (m3/h),Head (bar),Casing
BP-350,Bilge pump 350,\"Self-priming, vertical\",centrifugal pump,mechanical > bilge > bilge pump,Exémplo,18450.50,EUR,sheets/bp.pdf | https://pumps.example/bp,350,3.2,bronze | stainless steel
00123,Hand pump,,,mechanical>bilge,,95,USD,sheets\\bp.pdf,1.5,0.8..1.2,bronze
";

#[test]
fn a_row_becomes_a_product_with_all_that_is_its_own_beneath_its_key() {
    let version = import(PUMPS);
    assert_eq!(
        version.entity("product/BP-350"),
        json!({"id": "BP-350", "name": "Bilge pump 350", "description": "Self-priming, vertical"})
    );
    assert_eq!(version.value("product/BP-350/flow"), "350 MQH");
    assert_eq!(version.value("product/00123/price"), "decimal 95.00 USD");
    assert_eq!(version.entity("product/BP-350/flow/of")["has_property"], "product/BP-350/flow");
    assert_eq!(
        version.entity("product_group/mechanical > bilge/of")["is_group"],
        "product_group/mechanical"
    );
    assert_eq!(version.count(Kind::ProductGroup), 3);

    let shared =
        [Kind::ProductGroup, Kind::ProductGroupRelation, Kind::ProductClass, Kind::Document];
    for record in version.records() {
        assert_eq!(record.key().starts_with("product/"), !shared.contains(&record.kind()));
    }
    assert_eq!(version.report.warning_lines(), [""; 0]);
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn a_document_is_a_link_or_a_file_in_the_folder() {
    let version = import(PUMPS);
    let documents: Vec<_> =
        version.keys(Kind::Document).iter().map(|key| version.entity(key)).collect();
    assert_eq!(documents.len(), 2);
    assert_eq!(documents[0]["url"], "https://pumps.example/bp");
    assert_eq!(documents[1]["file_name"], "bp.pdf");
    for outside in ["../a.pdf", "/a.pdf", "C:\\a.pdf", "javascript:alert(1)"] {
        assert!(
            refusal(format!("id,document\nP,{outside}\n")).contains("inside the table's folder")
        );
    }
}

#[test]
fn headers_match_in_three_languages_whatever_their_spelling() {
    let rows = "\nP,Pump,Big,pumps,Exemplo,5,EUR\n";
    let english = import(format!("id,name,description,group,brand,price,currency{rows}"));
    for headers in [
        "Part_No.,PRODUCT NAME, Description ,Category,Manufacturer,Unit price,Currency",
        "Artikelnummer,Naam,Omschrijving,Groep,Merk,Prijs,Valuta",
        "Art.-Nr.,Bezeichnung,Beschreibung,Warengruppe,Hersteller,Stückpreis,Währung",
    ] {
        assert_eq!(import(format!("{headers}{rows}")).digest(), english.digest(), "{headers}");
    }
}

#[test]
fn the_first_column_is_the_id_unless_another_is_named_and_ids_stay_text() {
    let table = "size,ref\n1E5,=\"007\"\n";
    let first = import(table);
    assert_eq!(first.entity("product/1E5"), json!({"id": "1E5", "name": "1E5"}));
    assert!(first.warns("took the first column, \"size\", as the id"));
    let chosen = options(|o| o.columns = vec!["id=REF".parse().unwrap()]);
    assert_eq!(import_with(table, &chosen).keys(Kind::Product), ["product/007"]);
}

#[test]
fn an_option_that_names_no_column_is_refused() {
    let slip = options(|o| o.commercial_columns = vec!["lead tim".into()]);
    assert_eq!(
        refusal_with("id,lead time\nP,3\n", &slip),
        "commercial columns: there is no column \"lead tim\"; the columns are \"id\", \
         \"lead time\"; correct the choice of columns"
    );
}

#[test]
fn money_discounts_margins_and_named_columns_are_commercial() {
    let table = "id,Flow,Listenpreis (EUR),Discount (%),margin,Freight,Lead (fortnights),description\n\
                 P,3,10,5,2,€ 5,2,dear\nQ,3,,,,free,,\n";
    let hidden = options(|o| o.commercial_columns = vec!["lead".into(), "description".into()]);
    let version = import_with(table, &hidden);
    let records = version.records().map(|record| record.key().to_owned());
    let technical: Vec<_> =
        records.filter(|key| !version.snapshot.is_commercial(key).unwrap()).collect();
    assert_eq!(
        technical,
        [
            "product/P",
            "product/P/flow",
            "product/P/flow/of",
            "product/Q",
            "product/Q/flow",
            "product/Q/flow/of"
        ]
    );
    assert_eq!(version.entity("product/P"), json!({"id": "P", "name": "P"}));
    version.assert_round_trip(&ImportOptions::default());
    assert!(refusal("price,ref\n5,P\n").contains("cannot be both commercial and the id"));
}

#[test]
fn a_price_has_one_currency_or_a_doubt() {
    assert!(
        refusal("id,Price (EUR),currency\nP,5,USD\n").contains("says EUR and the row says USD")
    );
    assert_eq!(
        import("id,price,currency\nP,$5,USD\n").value("product/P/price"),
        "decimal 5.00 USD"
    );
    assert_eq!(crate::columns::doubts(&import("id,price\nP,5\n")), ["Currency B price"]);
}

#[test]
fn identical_rows_collapse() {
    let version = import("id,a\nP,3\nQ,1\nP,3.0\n");
    assert_eq!(version.count(Kind::Product), 2);
    assert!(version.warns("collapsed 1 identical row; pumps.csv row 4 repeats pumps.csv row 2"));
}

const MOTORS: &str = "id,Frequency (Hz),Power (kW),price (EUR)\nM,50,3,10\nM,60,3,12\nN,50,4,20\n";

#[test]
fn rows_that_share_an_id_and_differ_are_refused() {
    assert_eq!(
        refusal(MOTORS),
        "pumps.csv row 2: the id \"M\" is also in row 3, with other values in \"Frequency (Hz)\", \
         \"price (EUR)\"; keep such rows as variants, or choose a column that tells them apart"
    );
}

#[test]
fn key_columns_join_the_identity() {
    let keyed = options(|o| o.keys = vec!["frequency".into()]);
    let version = import_with(MOTORS, &keyed);
    assert_eq!(version.count(Kind::Product), 3);
    let stronger = import_with(MOTORS.replace(",3,", ",5,"), &keyed);
    assert_eq!(stronger.keys(Kind::Product), version.keys(Kind::Product));
    version.assert_round_trip(&keyed);
}

#[test]
fn variants_are_keyed_by_their_technical_content() {
    let variants = options(|o| o.variants = true);
    let version = import_with(MOTORS, &variants);
    assert_eq!(
        version.keys(Kind::Product),
        ["product/M#45b106e898d0", "product/M#af4def60a297", "product/N"]
    );
    let shuffled = "Power (kW),price (EUR),id,Frequency (Hz)\n4,21,N,50\n3,13,M,60\n3.0,11,M,50\n";
    assert_eq!(import_with(shuffled, &variants).keys(Kind::Product), version.keys(Kind::Product));
    version.assert_round_trip(&variants);

    let by_price = import_with("id,price (EUR)\nM,1\nM,2\n", &variants);
    assert_eq!(by_price.count(Kind::Product), 2);
    by_price.assert_round_trip(&variants);
}

#[test]
fn columns_that_share_a_name_are_both_kept_and_the_first_is_marked() {
    let version = import("id,Head (m),Head (ft)\nP,22,72\nQ,,10\n");
    assert_eq!(version.entity("product/P/head#m")["id"], "Head");
    assert_eq!(version.entity("product/P/head#ft")["id"], json!(null));
    assert_eq!(version.value("product/Q/head"), "10 FOT");
    version.assert_round_trip(&ImportOptions::default());
}

#[test]
fn files_share_their_groups_and_json_lines_has_the_last_word() {
    let group =
        r#"{"key":"product_group/deck","product_group":{"id":"deck","name":"Deck machinery"}}"#;
    let files = [
        ("a.csv", "id,group\nP,deck > winch\n".as_bytes()),
        ("groups.jsonl", group.as_bytes()),
        ("b.csv", b"id;group\nQ;deck>winch\nP;deck > winch\n"),
    ];
    let version = import_files(&files, &ImportOptions::default());
    assert_eq!((version.count(Kind::Product), version.count(Kind::ProductGroup)), (2, 2));
    assert_eq!(version.entity("product_group/deck")["name"], "Deck machinery");
}

#[test]
fn every_problem_is_listed_by_row_and_column() {
    assert_eq!(
        refusal("id,a,group\n\n,1,x\nP,>9..<1,x >\u{1b} > > y\nQ,1,x,more\n")
            .lines()
            .map(|line| line.split(": ").next().unwrap())
            .collect::<Vec<_>>(),
        [
            "4 problems:",
            "  pumps.csv row 3, \"id\"",
            "  pumps.csv row 4, \"a\"",
            "  pumps.csv row 4, \"group\"",
            "  pumps.csv row 5"
        ]
    );
    assert!(!refusal("id,group\nP,>\u{1b}[2J\n").contains('\u{1b}'));
}

#[test]
fn long_names_give_short_keys() {
    let long = "x".repeat(600);
    let version =
        import(format!("id,document,{long}a,{long}b\nP,https://pumps.example/{long},1,2\n"));
    assert_eq!(version.count(Kind::SingleProperty), 2);
    version.assert_round_trip(&ImportOptions::default());
}
