//! The zip of a package.

use std::io::{Cursor, read_to_string};

use keelhub_formats::{
    Format,
    package::{self, Header},
};
use keelhub_proto::v1::{PackageView, Version};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::import;

#[test]
fn a_package_is_its_records_and_a_manifest_and_always_the_same_bytes() {
    let content = import("id,a\nP,1\n");
    let version = |library: &str| Version {
        library: library.into(),
        label: "1".into(),
        digest: "ab".into(),
        ..Version::default()
    };
    let mut header = Header::new(PackageView::AsSpecified, version("example-yard/hull"));
    header.sources.push(version("std/units"));
    header.withheld.push("//example-pumps/catalog@1/product/P".into());
    let write = || {
        let mut out = Vec::new();
        package::write(&header, content.records(), &mut out).unwrap();
        out
    };
    assert_eq!(write(), write());

    let mut zip = zip::ZipArchive::new(Cursor::new(write())).unwrap();
    assert_eq!(zip.len(), 2);
    assert_eq!(zip.by_index(0).unwrap().last_modified(), Some(zip::DateTime::DEFAULT));
    let mut file = |name| read_to_string(zip.by_name(name).unwrap()).unwrap();
    let records = file("records.jsonl");
    assert_eq!(records, content.write(Format::JsonLines).0);
    assert_eq!(
        serde_json::from_str::<Value>(&file("manifest.json")).unwrap(),
        json!({
            "format_version": 1, "view": "as-specified",
            "library": "example-yard/hull", "version": "1", "digest": "ab", "published": null, "message": "",
            "sources": [{"library": "std/units", "version": "1", "digest": "ab", "published": null, "message": ""}],
            "withheld": ["//example-pumps/catalog@1/product/P"],
            "records": 3, "counts": {"product": 1, "product_property_relation": 1, "single_property": 1},
            "files": {"records.jsonl": {"size": records.len(), "sha256": hex::encode(Sha256::digest(&records))}},
        })
    );
}
