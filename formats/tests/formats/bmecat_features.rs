//! The features of BMEcat and ETIM files are read as columns.

#![expect(clippy::unwrap_used, reason = "test support")]

use keelhub_formats::{ColumnReport, DoubtKind, Format, ImportOptions, Meaning, Setting};

use crate::{
    commercial::remembering,
    support::{Imported, import, import_files, import_with, options, read, refusal_with},
};

fn feature(name: &str, value: &str, unit: &str) -> String {
    format!("<FEATURE><FNAME>{name}</FNAME><FVALUE>{value}</FVALUE><FUNIT>{unit}</FUNIT></FEATURE>")
}

fn block(features: &[(&str, &str, &str)]) -> String {
    let features = features.iter().map(|(name, value, unit)| feature(name, value, unit));
    format!("<PRODUCT_FEATURES>{}</PRODUCT_FEATURES>", features.collect::<String>())
}

/// A catalog in euros, with the products `V2`, `V3` and so on, each on the line of its number.
fn catalog(products: &[String]) -> String {
    let product = |(line, content): (usize, &String)| {
        format!("\n<PRODUCT><SUPPLIER_PID>V{line}</SUPPLIER_PID>{content}</PRODUCT>")
    };
    let products: Vec<_> = (2..).zip(products).map(product).collect();
    format!(
        "<BMECAT><HEADER><CATALOG><CURRENCY>EUR</CURRENCY></CATALOG></HEADER><T_NEW_CATALOG>{}</T_NEW_CATALOG></BMECAT>",
        products.concat()
    )
}

fn one(features: &[(&str, &str, &str)]) -> String {
    catalog(&[block(features)])
}

fn is_hidden(version: &Imported, key: &str) -> bool {
    version.snapshot.find(key).unwrap().unwrap().1
}

fn technical(version: &Imported) -> Vec<String> {
    let shown = version.records().filter(|record| !is_hidden(version, record.key()));
    shown.map(|record| record.to_json()).collect()
}

fn doubts(version: &Imported) -> Vec<(DoubtKind, String)> {
    version.report.doubts.iter().map(|doubt| (doubt.kind, doubt.place.to_string())).collect()
}

fn column<'a>(version: &'a Imported, name: &str) -> &'a ColumnReport {
    version.report.files[0].columns.iter().find(|column| column.header == name).unwrap()
}

/// Asserts that each answer to each doubt makes that doubt go away.
fn assert_settles(file: &str) {
    for doubt in import(file).report.doubts {
        for setting in doubt.settle.clone() {
            let setting = match setting {
                Setting::Currency(_) => Setting::Currency("USD".into()),
                Setting::Unit { column, unit } if unit.is_empty() => {
                    Setting::Unit { column, unit: "kg".into() }
                }
                other => other,
            };
            let settled = import_with(file, &options(|o| setting.clone().apply(o)));
            let left = settled.report.doubts.iter().filter(|it| it.place == doubt.place);
            assert!(left.map(|it| it.kind).all(|kind| kind != doubt.kind), "{setting:?}");
        }
    }
}

fn assert_reads_back(version: &Imported) {
    let again = import(version.write(Format::Bmecat).0);
    assert_eq!((again.digest(), doubts(&again)), (version.digest(), Vec::new()));
}

#[test]
fn prices_and_discounts_among_features_are_commercial() {
    let version = import(one(&[
        ("Inkoopprijs", "412,5", ""),
        ("Adviesprijs", "$ 700", "USD"),
        ("Korting", "22", "%"),
        ("Borg", "15", "NOK"),
        ("Stages", "4", ""),
        ("Conductor", "14", "AWG"),
    ]));
    assert_eq!(doubts(&version), []);
    assert_eq!(version.value("product/V2/inkoopprijs"), "decimal 412.50 EUR");
    assert_eq!(version.value("product/V2/adviesprijs"), "decimal 700.00 USD");
    assert_eq!(version.value("product/V2/borg"), "decimal 15.00 NOK");
    assert!(is_hidden(&version, "product/V2/korting"));
    assert!(
        !is_hidden(&version, "product/V2/stages") && !is_hidden(&version, "product/V2/conductor")
    );
    assert_eq!(column(&version, "Korting").samples, ["22 %"]);
    assert_eq!(version.report.files[0].kind, None);
}

#[test]
fn evidence_in_the_last_file_holds_for_the_first_product() {
    let first = one(&[("Frame", "3", "")]);
    let last = one(&[("FRAME", "9 €", "")]).replace("V2", "W");
    let files = [("a.xml", first.as_bytes()), ("b.xml", last.as_bytes())];
    assert!(!is_hidden(&import(&first), "product/V2/frame"));
    assert!(is_hidden(&import_files(&files, &ImportOptions::default()), "product/V2/frame"));
}

#[test]
fn numbers_that_nothing_explains_are_held_with_a_doubt() {
    let file = catalog(&[String::new(), block(&[("Beszerzés", "412.50", "")])]);
    let version = import(&file);
    assert_eq!(doubts(&version), [(DoubtKind::MaybeMoney, "line 3, \"Beszerzés\"".into())]);
    assert!(is_hidden(&version, "product/V3/beszerzés"));
    assert_settles(&file);
}

#[test]
fn a_unit_on_one_product_explains_the_numbers_of_the_others() {
    let price = "<PRODUCT_PRICE_DETAILS><PRODUCT_PRICE><PRICE_AMOUNT>5</PRICE_AMOUNT></PRODUCT_PRICE></PRODUCT_PRICE_DETAILS>";
    let first = block(&[("Xyz", "41", "dB"), ("EF000001", "0.05", "")]) + price;
    assert_eq!(doubts(&import(catalog(&[first, block(&[("Xyz", "47", "")])]))), []);
}

#[test]
fn a_group_a_parent_a_translation_or_a_template_can_tell_of_money() {
    let plain = feature("Frame", "7", "");
    let coded = "<FEATURE><FT_IDREF>AAB123</FT_IDREF><FVALUE>7</FVALUE></FEATURE>";
    let system = |template: &str| {
        format!(
            "<T_NEW_CATALOG><CLASSIFICATION_SYSTEM><CLASSIFICATION_SYSTEM_FEATURE_TEMPLATES>\
            <CLASSIFICATION_SYSTEM_FEATURE_TEMPLATE><FT_ID>AAB123</FT_ID>{template}</CLASSIFICATION_SYSTEM_FEATURE_TEMPLATE>\
            </CLASSIFICATION_SYSTEM_FEATURE_TEMPLATES></CLASSIFICATION_SYSTEM>"
        )
    };
    let currency = "<FEATURE_CONTENT><FT_DATATYPE>currency</FT_DATATYPE></FEATURE_CONTENT>";
    for (features, template, hidden) in [
        (plain.clone(), "", false),
        (
            format!("<REFERENCE_FEATURE_GROUP_NAME>Prijzen</REFERENCE_FEATURE_GROUP_NAME>{plain}"),
            "",
            true,
        ),
        (
            format!(
                "<FEATURE_GROUP><FEATURE_GROUP_NAME>Discounts</FEATURE_GROUP_NAME>{plain}</FEATURE_GROUP>"
            ),
            "",
            true,
        ),
        (format!("<FEATURE><FNAME>Costs</FNAME>{plain}</FEATURE>"), "", true),
        (plain.replace("</FNAME>", "</FNAME><FNAME lang='fra'>Remise</FNAME>"), "", true),
        (coded.to_owned(), "<FT_NAME>Poles</FT_NAME>", false),
        (coded.to_owned(), "<FT_NAME>Dealer price</FT_NAME>", true),
        (coded.to_owned(), currency, true),
    ] {
        let file = catalog(&[format!("<PRODUCT_FEATURES>{features}</PRODUCT_FEATURES>")]);
        let version = import(file.replace("<T_NEW_CATALOG>", &system(template)));
        let key = if features == coded { "product/V2/aab123" } else { "product/V2/frame" };
        assert_eq!(is_hidden(&version, key), hidden, "{features} {template}");
    }
}

#[test]
fn no_key_and_no_technical_record_depends_on_an_amount() {
    let file = |amount: &str| {
        let details = format!(
            "<PRODUCT_DETAILS><DESCRIPTION_SHORT>Valve at {amount} EUR</DESCRIPTION_SHORT>\
            <DESCRIPTION_LONG>Bronze. EK: {amount}</DESCRIPTION_LONG><KEYWORD>{amount} % rebate</KEYWORD></PRODUCT_DETAILS>"
        );
        let range = format!("{amount}</FVALUE><FVALUE>99");
        catalog(&[details + &block(&[("Discount", amount, "%"), ("Discount", &range, "%")])])
    };
    let (low, high) = (import(file("12.50")), import(file("31.75")));
    assert_eq!(technical(&low), technical(&high));
    assert!(low.records().zip(high.records()).all(|(low, high)| low.key() == high.key()));
    assert_eq!(low.report.doubts.len(), 3);
    assert_settles(&file("12.50"));

    let shown =
        import_with(file("12.50"), &options(|o| o.technical_columns = vec!["description".into()]));
    assert_eq!(shown.entity("product/V2")["description"], "Bronze. EK: 12.50");
}

#[test]
fn options_name_features_and_the_library_remembers_them() {
    let file = one(&[
        ("Stages", "4", ""),
        ("Rebate", "8", ""),
        ("Frame", "1.10", ""),
        ("Load", "2", ""),
        ("Note", "x", ""),
    ]);
    let chosen = import_with(
        &file,
        &options(|o| {
            o.commercial_columns = vec!["stages".into()];
            o.technical_columns = vec!["Rebate".into()];
            o.text_columns = vec!["Frame".into()];
            o.units = vec![("Load".into(), "t".into())];
            o.left_out_columns = vec!["Note".into()];
        }),
    );
    assert!(is_hidden(&chosen, "product/V2/stages") && !is_hidden(&chosen, "product/V2/rebate"));
    assert_eq!(chosen.value("product/V2/frame"), "\"1.10\" C62");
    assert_eq!(chosen.value("product/V2/load"), "2 TNE");
    assert_eq!(column(&chosen, "Note").meaning, Meaning::LeftOut);
    assert!(chosen.snapshot.get("product/V2/note").unwrap().is_none());

    let mut later = remembering(&chosen);
    assert_eq!(import_with(&file, &later).digest(), chosen.digest());
    let update = import_with(file.replace("T_NEW_CATALOG", "T_UPDATE_PRODUCTS"), &later);
    assert_eq!(update.digest(), chosen.digest());
    assert!(update.report.update.is_some());
    later.automatic_columns = vec!["Load".into(), "Stages".into()];
    let anew = import_with(&file, &later);
    assert_eq!(anew.value("product/V2/load"), "2 C62");
    assert!(is_hidden(&anew, "product/V2/stages"));

    let mistyped = options(|o| o.commercial_columns = vec!["Stage".into()]);
    assert!(refusal_with(&file, &mistyped).contains("the columns are \"Stages\""));
}

#[test]
fn options_apply_to_an_update_of_prices() {
    let price = "<PRODUCT_PRICE_DETAILS><PRODUCT_PRICE><PRICE_AMOUNT>5</PRICE_AMOUNT></PRODUCT_PRICE></PRODUCT_PRICE_DETAILS>";
    let file =
        catalog(&[price.into()]).replace("T_NEW_CATALOG", "T_UPDATE_PRICES").replace("EUR", "");
    let in_kroner = options(|o| o.currency = Some("nok".into()));
    let (_, report) = read(&[("prices.xml", file.as_bytes())], &in_kroner).unwrap();
    assert_eq!(report.files[0].columns[0].samples, ["5.00 NOK"]);
    let shown =
        options(|o| (o.currency, o.technical_columns) = (Some("NOK".into()), vec!["price".into()]));
    assert!(refusal_with(&file, &shown).contains("never shown"));
}

#[test]
fn an_amount_without_a_currency_is_a_doubt() {
    let file = one(&[("Cost", "12", ""), ("List price", "20", "$")]).replace("EUR", "");
    let kinds: Vec<_> = import(&file).report.doubts.iter().map(|doubt| doubt.kind).collect();
    assert_eq!(kinds, [DoubtKind::Currency; 2]);
    assert_settles(&file);
}

#[test]
fn the_report_is_bounded_and_has_every_commercial_or_chosen_feature() {
    let names: Vec<_> = (0..700).map(|n| format!("Remark {n}")).chain(["Cost".into()]).collect();
    let features: Vec<_> = names.iter().map(|name| (name.as_str(), "x", "")).collect();
    let version =
        import_with(one(&features), &options(|o| o.info_columns = vec!["Remark 650".into()]));
    assert_eq!(version.report.files[0].columns.len(), 502);
    assert!(column(&version, "Cost").reading.commercial);
    assert!(column(&version, "Remark 650").reading.usage_chosen);
}

#[test]
fn xchange_features_are_judged_alike() {
    let version = import(
        r#"{"SchemaVersion": "2.0", "CurrencyCode": "SEK", "Supplier": [{"Product": [{
        "EtimClassification": [{"EtimFeatures": [{"EtimFeatureCode": "EF000001", "EtimValueNumeric": "412.50"}]}],
        "OtherClassifications": [{"ClassificationFeatures": [
            {"ClassificationFeatureName": "Purchase price", "ClassificationFeatureValue1": 80.5}]}],
        "TradeItem": [{"ItemIdentification": {"SupplierItemNumber": "V1"}}]}]}]}"#,
    );
    assert_eq!(version.value("product/V1/purchase price"), "decimal 80.50 SEK");
    assert!(!is_hidden(&version, "product/V1/ef000001"));
    assert_eq!(doubts(&version), []);
}

#[test]
fn a_unit_that_is_a_code_and_a_symbol_follows_the_name_or_the_file() {
    for (name, unit, other, expected) in [
        ("Engine power", "HP", "MMT", "BHP"),
        ("Leistung", "PS", "MMT", "HJ"),
        ("Net weight", "KGS", "MMT", "KGM"),
        ("Test pressure", "PS", "mm", "PS"),
        ("Steam flow", "KGS", "mm", "KGS"),
        ("Xyz", "HP", "mm", "BHP"),
    ] {
        let version = import(one(&[(name, "40", unit), ("Bore", "5", other)]));
        let key = format!("product/V2/{}", name.to_lowercase());
        assert_eq!((version.value(&key), doubts(&version)), (format!("40 {expected}"), Vec::new()));
        assert_reads_back(&version);
    }
    for (name, unit) in [("Xyz", "PS"), ("Length", "MTS"), ("Weight", "ton")] {
        let file = one(&[(name, "40", unit), ("Bore", "5", "MMT")]);
        let version = import(&file);
        assert_eq!(doubts(&version), [(DoubtKind::Unit, format!("line 2, \"{name}\""))]);
        assert_eq!(version.entity(&format!("localized_unit/{unit}"))["name"], unit);
        assert_settles(&file);
        assert_reads_back(&version);
    }
}

#[test]
fn delivery_times_are_working_days() {
    let lead_time = "<PRODUCT_LOGISTIC_DETAILS><DELIVERY_TIMES><LEADTIME>8</LEADTIME></DELIVERY_TIMES></PRODUCT_LOGISTIC_DETAILS>";
    let own = "<PRODUCT_DETAILS><DELIVERY_TIME>0.5</DELIVERY_TIME></PRODUCT_DETAILS>";
    let version = import(catalog(&[own.into(), lead_time.into()]));
    assert_eq!(version.value("product/V2/delivery time"), "0.5 E49");
    assert_eq!(version.value("product/V3/delivery time"), "8 E49");
    assert!(version.write(Format::Bmecat).0.contains("<DELIVERY_TIME>8<"));
    assert_reads_back(&version);

    let in_calendar_days = import("id,delivery time (d)\nA,14\n");
    assert!(!in_calendar_days.write(Format::Bmecat).0.contains("DELIVERY_TIME"));
    assert_reads_back(&in_calendar_days);
}

#[test]
fn codes_are_kept_as_typed() {
    let version = import(catalog(&["316", "2.4360"].map(|code| block(&[("Werkstoff", code, "")]))));
    assert_eq!(version.value("product/V2/werkstoff"), "\"316\" C62");
    assert_eq!(version.value("product/V3/werkstoff"), "\"2.4360\" C62");
    assert_reads_back(&version);
}

#[test]
fn an_export_keeps_each_feature_on_its_side_or_says_that_it_left_it_out() {
    let costs = [("Cost", "9", "EUR"), ("Cost", "3", "EUR"), ("Cost", "5", "EUR")];
    let file = one(&[&costs[..], &[("Netto", "412.50", ""), ("Beszerzés", "412.50", "")]].concat());
    let shown = options(|o| o.technical_columns = vec!["Netto".into(), "Beszerzés".into()]);
    assert_reads_back(&import_with(&file, &shown));

    let (text, report) = import(&file).write(Format::Bmecat);
    assert!(!text.contains("412.5"));
    assert!(report.warnings.iter().any(|it| it.message.contains("commercial: 1 of \"Beszerzés\"")));
}
