//! BMEcat and ETIM files.

use keelhub_formats::{DecimalMark, Format, ImportOptions};
use keelhub_proto::Kind;
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use crate::support::{Imported, WarningLines, import, import_with, options, read, refusal};

const CATALOG: &str = include_str!("../../../examples/data/catalog.bmecat.xml");
const MODEL: &str = r#"<IXF>
<Units><Unit><Code>EU000001</Code><Translations><Translation language="en-GB"><Description>Millimetre</Description><Abbreviation>mm</Abbreviation></Translation></Translations></Unit></Units>
<Features><Feature><Code>EF000001</Code><Type>Range</Type><Translations><Translation language="nl-NL"><Description>Doorlaat</Description></Translation><Translation language="en-GB"><Description>Bore</Description></Translation></Translations></Feature>
<Feature><Code>EF000002</Code><Translations><Translation language="en-GB"><Description>Material</Description></Translation></Translations></Feature></Features>
<Values><Value><Code>EV000001</Code><Translations><Translation language="en-GB"><Description>Bronze</Description></Translation></Translations></Value></Values>
<Classes><Class><Code>EC000001</Code><Translations><Translation language="en-GB"><Description>Valve</Description><Synonyms><Synonym>Cock</Synonym></Synonyms></Translation></Translations>
<Features><Feature><FeatureCode>EF000001</FeatureCode><UnitCode>EU000001</UnitCode></Feature><Feature><FeatureCode>EF000002</FeatureCode><Values><Value><ValueCode>EV000001</ValueCode></Value></Values></Feature></Features></Class></Classes></IXF>"#;
const XCHANGE: &str = r#"{"SchemaVersion": "2.0", "Supplier": [{"Product": [
{"EtimClassification": [{"EtimReleaseVersion": "9.0", "EtimClassCode": "EC000001", "EtimFeatures": [
  {"EtimFeatureCode": "EF000001", "EtimValueRangeLower": 20, "EtimValueRangeUpper": 32.5},
  {"EtimFeatureCode": "EF000002", "EtimValueCode": "EV000001"}]}],
 "TradeItem": [{"ItemIdentification": {"SupplierItemNumber": "V1"}, "Pricing": [{"GrossListPrice": 12.125}]}]}
]}], "CurrencyCode": "EUR"}"#;
const CODED: &str =
    "<ARTICLE_FEATURES><REFERENCE_FEATURE_SYSTEM_NAME>ETIM-9.0</REFERENCE_FEATURE_SYSTEM_NAME>
<REFERENCE_FEATURE_GROUP_ID>EC000001</REFERENCE_FEATURE_GROUP_ID>
<FEATURE><FNAME>EF000001</FNAME><FVALUE>20</FVALUE><FVALUE>32,5</FVALUE></FEATURE>
<FEATURE><FNAME>EF000002</FNAME><FVALUE>EV000001</FVALUE></FEATURE></ARTICLE_FEATURES>
<ARTICLE_PRICE_DETAILS><ARTICLE_PRICE price_type='net_list'><PRICE_AMOUNT>12.125</PRICE_AMOUNT>
<PRICE_CURRENCY>EUR</PRICE_CURRENCY></ARTICLE_PRICE></ARTICLE_PRICE_DETAILS>";

fn article(content: &str) -> String {
    format!(
        "<BMECAT><T_NEW_CATALOG><ARTICLE><SUPPLIER_AID>V1</SUPPLIER_AID>{content}</ARTICLE></T_NEW_CATALOG></BMECAT>"
    )
}

fn exported(version: &Imported) -> Imported {
    import(version.write(Format::Bmecat).0)
}

#[test]
fn a_catalog_gives_products_features_prices_and_groups() {
    let version = import(CATALOG);
    assert_eq!(version.entity("product/BP-350")["name"], "Bilge pump 350");
    assert_eq!(version.value("product/BP-350/flow rate"), "350 MQH");
    assert_eq!(version.value("product/BP-350/head"), "[2.8, 3.5] BAR");
    assert_eq!(version.value("product/BP-350/brand"), "\"Example Pumps\" C62");
    assert_eq!(version.count(Kind::ProductGroupRelation), 1);
    assert_eq!(version.count(Kind::ProductProductGroupRelation), 2);
    let mut prices = version.keys(Kind::SingleProperty);
    prices.retain(|key| key.starts_with("product/BP-350/price#"));
    prices.sort_by_key(|key| version.entity(key)["id"] != "price");
    assert_eq!(version.value(&prices[0]), "decimal 18400.00 EUR");
    assert_eq!(
        version.entity(&prices[1])["description"],
        "from quantity 5; valid until 2027-12-31"
    );
    assert!(prices.iter().all(|key| version.snapshot.is_commercial(key).unwrap()));
    assert!(version.warns("not taken: 1 texts in other languages"));
    assert_eq!(exported(&version).digest(), version.digest());

    let dutch = import_with(CATALOG, &options(|o| o.language = "nl".parse().ok()));
    assert_eq!(dutch.entity("product/BP-350")["name"], "Lenspomp 350");
}

#[test]
fn a_table_reads_back_from_bmecat_with_its_values() {
    let long = "seawater resistant ".repeat(6);
    let table = format!(
        "id,name,brand,Head (bar),Flow (m3/h),Material,Note,Price (EUR)\nA/1,<A> & co,Acme,>= 2.8,1.25,bronze | steel,{long},9.5\n"
    );
    let version = import(table);
    assert_eq!(exported(&version).digest(), version.digest());
}

#[test]
fn an_export_says_what_it_left_out() {
    let version = import("id,Discount (%),Price (PLN),Head (bar)\nA,12,5,> 3\n");
    let (text, report) = version.write(Format::Bmecat);
    assert!(!text.contains("Discount"));
    let warnings = report.warning_lines().join("\n");
    assert!(
        warnings.contains("2 single_property")
            && warnings.contains("1 bounds that read back as included"),
        "{warnings}"
    );
}

#[test]
fn a_doubtful_comma_is_refused_until_the_mark_is_named() {
    let file = article(
        "<ARTICLE_FEATURES><FEATURE><FNAME>n</FNAME>\n<FVALUE>1,250</FVALUE></FEATURE></ARTICLE_FEATURES>",
    );
    assert!(
        refusal(&file)
            .contains("line 2: \"1,250\" could be 1.250 or 1250; choose the decimal mark")
    );
    let version = import_with(&file, &options(|o| o.decimal = Some(DecimalMark::Comma)));
    assert_eq!(version.value("product/V1/n"), "1.25 C62");
}

#[test]
fn a_number_used_twice_is_refused_with_both_lines() {
    let file = article("</ARTICLE>\n<ARTICLE><SUPPLIER_AID>V1</SUPPLIER_AID>");
    assert!(refusal(file).contains("line 2: the product \"V1\" is also on line 1"));
}

#[test]
fn a_class_model_gives_both_etim_formats_the_same_names_and_units() {
    let with_classes = options(|o| o.classes = Some(import(MODEL).snapshot));
    let version = import_with(XCHANGE, &with_classes);
    assert_eq!(version.value("product/V1/bore"), "[20, 32.5] MMT");
    assert_eq!(version.value("product/V1/material"), "\"Bronze\" C62");
    assert_eq!(version.value("product/V1/price"), "decimal 12.125 EUR");
    assert_eq!(version.entity("product_class/EC000001")["aliases"][0], "Cock");
    assert_eq!(import_with(article(CODED), &with_classes).digest(), version.digest());

    let coded = import(XCHANGE);
    assert_eq!(coded.value("product/V1/ef000002"), "\"EV000001\" C62");
    assert!(coded.warns("choose an ETIM class model"));
}

#[test]
fn a_price_needs_an_iso_date() {
    let dated =
        |date: &str| XCHANGE.replace("12.125", &format!("1, \"PriceExpiryDate\": \"{date}\""));
    assert!(refusal(dated("01/02/2027")).contains("line 2: a price of this product has the date"));
    assert_eq!(
        import(dated("2027-02")).entity("product/V1/price")["description"],
        "valid until 2027-02"
    );
}

#[test]
fn entity_bombs_and_deep_nesting_are_refused() {
    let entity = |n: u32| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let entities: String = (0..10).map(entity).collect();
    let bomb = format!("<!DOCTYPE BMECAT [<!ENTITY e0 'ha'>{entities}]>{}", article("&e10;"));
    assert!(refusal(bomb).contains("expands too far"));
    assert!(refusal(article(&"<FEATURE>".repeat(100_000))).contains("more than 1000 deep"));
    assert!(refusal(format!("<IXF>{}", "<a>".repeat(100_000))).contains("more than 1000 deep"));
    let deep =
        XCHANGE.replace("12.125", &format!("{}{}", "[".repeat(100_000), "]".repeat(100_000)));
    assert!(refusal(deep).contains("recursion limit"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(4), cases: 300, failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_mangled_file_is_read_or_refused_by_name(
        sample in 0..3_usize,
        edits in vec((any::<Index>(), 0..12_usize, "[-<>/&\"{}\\[\\],.:0-9eEé ]{0,4}"), 1..4),
    ) {
        let mut bytes = [CATALOG, MODEL, XCHANGE][sample].as_bytes().to_vec();
        for (at, length, text) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..(start + length).min(bytes.len()), text.bytes());
        }
        match read(&[("mangled", &bytes)], &ImportOptions::default()) {
            Ok((records, report)) => prop_assert_eq!(records.len() as u64, report.records),
            Err(refusal) => prop_assert!(refusal.contains("mangled"), "{}", refusal),
        }
    }
}
