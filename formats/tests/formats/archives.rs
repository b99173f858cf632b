//! Files inside gzip and zip.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use keelhub_proto::Kind;

use crate::support::{import, refusal};

const TABLE: &[u8] = b"id,name\nP,Pump\n";

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    gzip.write_all(content).unwrap();
    gzip.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn packing_changes_nothing() {
    for content in [TABLE, include_bytes!("samples/pumps.xlsx")] {
        assert_eq!(import(gzip(content)).digest(), import(content).digest());
        assert_eq!(import(zip(&[("a.csv", content)])).digest(), import(content).digest());
    }
}

#[test]
fn a_zip_is_its_data_files() {
    let names = ["a/pumps.CSV", "../spec.csv", "__MACOSX/a/._pumps.csv", "README.txt"];
    let version = import(zip(&names.map(|name| (name, TABLE))));
    assert_eq!((version.count(Kind::Product), version.count(Kind::ComponentSpecification)), (1, 1));
    assert!(version.warns("left out 2 files of no data format"));
}

#[test]
fn archives_that_cannot_be_read_are_refused_by_cause() {
    for (content, cause) in [
        (gzip(&gzip(TABLE)), "an archive inside an archive"),
        (zip(&[("a.csv", &zip(&[("b.csv", TABLE)]))]), "an archive inside an archive"),
        (zip(&[("a.csv", TABLE), ("b.zip", b"")]), "b.zip: this is an archive inside"),
        (zip(&[("a.pdf", b"")]), "no file that ends in"),
        (zip(&[("manifest.json", b"{}"), ("records.jsonl", b"")]), "this is a package"),
        (gzip(TABLE)[..20].to_vec(), "cut short"),
        (gzip(&vec![b'a'; 1 << 20]).repeat(10_000), "archive bomb"),
    ] {
        let refusal = refusal(content);
        assert!(refusal.contains(cause), "{refusal}");
    }
}
