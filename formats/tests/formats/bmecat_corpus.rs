//! Real BMEcat and ETIM files, against answers counted by other means.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{fs, path::PathBuf, process::Command};

use keelhub_formats::{Format, ImportOptions};
use keelhub_model::schema::PROPERTIES;
use keelhub_proto::Kind;

use crate::support::{Imported, import, options, read_paths, validate};

/// The properties that come from a product's details, and not from its features.
const DETAILS: &str = "price,gtin,brand,manufacturer,manufacturer number,manufacturer type,keywords,delivery time,\
    order unit,content unit,content quantity,price quantity,minimum quantity,quantity interval";

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap()).join("data").join(name)
}

fn open(name: &str, options: &ImportOptions) -> Imported {
    validate(read_paths(&[path(name)], options).unwrap())
}

fn features(version: &Imported) -> usize {
    let properties = version.snapshot.of_kind(PROPERTIES).map(Result::unwrap);
    properties.filter(|it| !DETAILS.split(',').any(|name| it.text("name") == Some(name))).count()
}

#[test]
#[ignore = "needs KEELHUB_CORPUS and xmllint"]
fn catalogs_are_read_and_written_valid() {
    for (name, products, count, groups) in [
        ("bmecat/nordwest_2005.xml", 30, 234, 70),
        ("bmecat/fischer_1.2.xml", 1, 19, 4),
        ("bmecat/weidmueller_small_2005.xml", 1, 52, 0),
        ("bmecat/weidmueller_nested_2005.xml", 1, 347, 0),
        ("bmecat/etim10_sample_2005.xml", 1, 30, 0),
        ("bmecat/new_catalog_1.2.xml", 1, 1, 0),
        // 36 of its ETIM class, and 15 of its ports and of another classification.
        ("etim/xchange_2.0_sample.json", 1, 36 + 15, 0),
    ] {
        let version = open(name, &ImportOptions::default());
        let (text, _) = version.write(Format::Bmecat);
        // Fischer's surcharge is commercial and no amount, so it is not written.
        let withheld = usize::from(name.contains("fischer"));
        for (read, count) in [(&version, count), (&import(&text), count - withheld)] {
            assert_eq!(read.report.doubts, [], "{name}");
            let found = (read.count(Kind::Product), features(read), read.count(Kind::ProductGroup));
            assert_eq!(found, (products, count, groups), "{name}");
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, text).unwrap();
        let mut xmllint = Command::new("xmllint");
        xmllint.args(["--noout", "--nonet", "--schema"]).arg(path("bmecat/bmecat_2005_1.xsd"));
        let output = xmllint.arg(file.path()).output().unwrap();
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn a_decimal_comma_is_read() {
    let version = open("bmecat/nordwest_2005.xml", &ImportOptions::default());
    let is_it = |key: &String| {
        version.entity(key)["single_value"]["real"] == 3.5 && version.value(key) == "3.5 MMT"
    };
    assert!(version.keys(Kind::SingleProperty).iter().any(is_it));
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn updates_change_a_catalog() {
    let base = open("bmecat/new_catalog_1.2.xml", &ImportOptions::default()).snapshot;
    for (name, products) in
        [("bmecat/update_products_1.2.xml", 1), ("bmecat/update_prices_1.2.xml", 0)]
    {
        let (records, report) = read_paths(&[path(name)], &ImportOptions::default()).unwrap();
        assert_eq!(records.iter().filter(|it| it.kind() == Kind::Product).count(), products);
        assert_eq!(records.iter().filter(|it| it.text("name") == Some("price")).count(), 2);
        assert!(report.update.unwrap().merge.missing(&base).unwrap().is_empty());
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn the_class_model_names_a_catalog() {
    let model = open("etim/etim6_ixf.xml.gz", &ImportOptions::default());
    let kinds = [
        Kind::ProductClass,
        Kind::ProductGroup,
        Kind::PropertyType,
        Kind::Term,
        Kind::LocalizedUnit,
    ];
    assert_eq!(kinds.map(|kind| model.count(kind)), [2380, 58, 7538, 8234, 114]);
    let version =
        open("bmecat/etim10_sample_2005.xml", &options(|o| o.classes = Some(model.snapshot)));
    assert_ne!(version.entity("product_class/EC000905")["name"], "EC000905");
    let name = version.entity("property_type/EF000227")["name"].take();
    assert_eq!(
        version.value(&format!("product/411061/{}", name.as_str().unwrap().to_lowercase())),
        "16 AMP"
    );
}
