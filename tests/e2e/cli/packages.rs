//! A yard hands a ship over as a package, and the owner checks it.

use std::{
    collections::BTreeMap,
    fs,
    io::{Read, Write},
};

use rustls::{
    SignatureScheme,
    crypto::aws_lc_rs::sign::any_supported_type,
    pki_types::{PrivateKeyDer, pem::PemObject},
};
use serde_json::{Value, json};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{assert_says, object, ok, run};
use crate::harness::{self, Engine, Hub, Output, Partner};

type Files = BTreeMap<String, Vec<u8>>;

const CATALOG: &str = "id,name,flow rate (m3/h),lead time (d),price,currency,document\n\
                       BP-350,Bilge <b>pump</b>,350,777,18400.00,EUR,sheet.txt\n\
                       FP-90,Fire pump,70,777,9100.00,EUR,\n";
const SPECIFICATION: &str = "id,name,system,flow rate (m3/h),lead time (d)\n\
                             P-101,Main bilge pump,bilge,>= 320,<= 900\n\
                             P-301,Main fire pump,fire main,>= 80,\n";
const DESIGN: &str = "id,name,specification,product\n\
                      D-101,Bilge pump set,P-101,example-pumps/catalog@1:BP-350\n\
                      D-301,Fire pump set,P-301,example-pumps/catalog@1:FP-90\n";
const DRAWING: &str = r#"{"key":"ga","document":{"id":"GA-1","name":"General arrangement"}}
{"key":"ga/of","document_assignment":{"item":"component_design/D-101","document":"ga"}}"#;

/// A hub on which the yard has designed `ship`, and the files of its as-designed package.
async fn handed_over() -> (Hub, Files) {
    let mut hub = Hub::start(Engine::Sqlite).await;
    for (name, content) in [
        ("sheet.txt", "A data sheet"),
        ("catalog.csv", CATALOG),
        ("specification.csv", SPECIFICATION),
        ("design.csv", DESIGN),
        ("drawing.jsonl", DRAWING),
    ] {
        fs::write(hub.path(name), content).unwrap();
    }
    let push = ["push", "catalog", "catalog.csv", "--commercial-column", "lead time (d)"];
    hub.supplier.run(&push).await.success();
    ok(&hub.supplier, "share catalog --with example-yard --commercial").await;
    ok(&hub.yard, "push ship specification.csv design.csv drawing.jsonl").await;

    fs::remove_file(hub.dir().join("ca.key")).unwrap();
    hub.process.restart().await;
    ok(&hub.yard, "package ship --view as-designed -o ship.zip").await;
    let files = unpack(&hub, "ship.zip");
    (hub, files)
}

fn unpack(hub: &Hub, name: &str) -> Files {
    let mut zip = ZipArchive::new(fs::File::open(hub.path(name)).unwrap()).unwrap();
    let count = zip.len();
    let file = |index| {
        let (mut file, mut content) = (zip.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut content).unwrap();
        (file.name().unwrap().into_owned(), content)
    };
    (0..count).map(file).collect()
}

/// Packs the files anew, and has the owner verify them.
async fn verify(hub: &Hub, files: &Files) -> Output {
    let mut zip = ZipWriter::new(fs::File::create(hub.path("repacked.zip")).unwrap());
    for (name, content) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap();
    run(&hub.owner, "verify repacked.zip").await
}

fn text(files: &Files, name: &str) -> String {
    String::from_utf8(files[name].clone()).unwrap()
}

fn sign(partner: &Partner, content: &[u8]) -> Vec<u8> {
    let key = keelhub_client::Profile::load(&partner.profile).unwrap().key;
    let key = any_supported_type(&PrivateKeyDer::from_pem_slice(key.as_bytes()).unwrap()).unwrap();
    key.choose_scheme(&[SignatureScheme::ECDSA_NISTP256_SHA256]).unwrap().sign(content).unwrap()
}

/// The files with some replaced, and a manifest for them that the partner has signed.
fn signed_anew(partner: &Partner, files: &Files, changes: &[(&str, &[u8])]) -> Files {
    let mut files = files.clone();
    let mut manifest: Value = serde_json::from_slice(&files["manifest.json"]).unwrap();
    for (name, content) in changes {
        let hash = keelhub_model::Digest::of(content).to_string();
        manifest["files"][name] = json!({"size": content.len(), "sha256": hash});
        files.insert((*name).to_owned(), content.to_vec());
    }
    let manifest = manifest.to_string().into_bytes();
    files.insert("signatures/manifest.sig".into(), sign(partner, &manifest));
    files.insert("manifest.json".into(), manifest);
    files
}

#[tokio::test]
async fn a_package_has_its_documents_and_a_report_and_nothing_commercial() {
    let (hub, files) = handed_over().await;
    assert_eq!(text(&files, "documents/sheet.txt"), "A data sheet");
    let report = text(&files, "report.html");
    assert_says(
        &report,
        &["Bilge &lt;b&gt;pump", "deviates", "GA-1", "href=\"documents/sheet.txt"],
    );
    for secret in ["18400", "777 d", "\"real\":777", "\"integer\":777"] {
        assert!(!report.contains(secret) && !text(&files, "records.jsonl").contains(secret));
    }
    assert!(files.values().all(|file| !String::from_utf8_lossy(file).contains("PRIVATE KEY")));

    let bilge = "package ship --view as-designed --system bilge -o bilge.zip --json";
    assert_eq!(object(&ok(&hub.yard, bilge).await)["missing_documents"], json!(["ga"]));
    let report = text(&unpack(&hub, "bilge.zip"), "report.html");
    assert!(report.contains("P-101") && !report.contains("P-301") && !report.contains("FP-90"));
    let unknown = run(&hub.yard, "package ship --system sails -o sails.zip").await.exits(1);
    assert_says(&unknown.stderr, &["there is no system \"sails\""]);

    ok(&hub.yard, "share ship --with example-shipping").await;
    ok(&hub.owner, "package example-yard/ship --view as-designed -o own.zip").await;
    let own = unpack(&hub, "own.zip");
    assert!(own.keys().all(|name| !name.starts_with("documents/")));
    assert_says(&text(&own, "report.html"), &["//example-pumps/catalog@1/product/BP-350"]);
    assert!(!text(&own, "report.html").contains("350 m³/h"));
}

#[tokio::test]
async fn verify_works_offline_and_says_which_ca_it_trusts() {
    let (mut hub, _) = handed_over().await;
    hub.process.stop().await;
    let verified = object(&ok(&hub.owner, "verify ship.zip --json").await);
    assert_eq!(verified["issued_to"]["partner"], "example-yard");
    assert_eq!(verified["ca_from"], "profile");

    let alone = || harness::keelhub(&hub.path(""));
    let ca = hub.dir().join("ca.pem");
    let given = harness::run(alone().args(["verify", "ship.zip", "--ca"]).arg(ca)).await.success();
    assert_says(&given.stdout, &["Verified", verified["ca"].as_str().unwrap(), "from --ca"]);
    let unproven = harness::run(alone().args(["verify", "ship.zip"])).await.success();
    assert_says(&unproven.stdout, &["unproven origin"]);
    assert_says(&unproven.stderr, &["anyone can make one"]);

    harness::run(alone().args(["init", "other"])).await.success();
    let other = run(&hub.owner, "verify ship.zip --ca other/ca.pem").await.exits(1);
    assert_says(&other.stderr, &["is not from the trusted CA"]);
}

#[tokio::test]
async fn changing_removing_or_adding_any_one_file_fails_verify() {
    let (hub, files) = handed_over().await;
    verify(&hub, &files).await.success();
    assert_eq!(files.len(), 11);
    for (name, content) in &files {
        let mut flipped = content.clone();
        flipped[content.len() / 2] ^= 1;
        for changed in [Some(flipped), Some([content, &b"\n"[..]].concat()), None] {
            let mut files = files.clone();
            files.remove(name);
            files.extend(changed.map(|content| (name.clone(), content)));
            assert_says(&verify(&hub, &files).await.exits(1).stderr, &["does not verify"]);
        }
    }
    for name in ["note.txt", "documents/more.txt", "signatures/more.sig", "documents/"] {
        let mut files = files.clone();
        files.insert(name.into(), b"more".into());
        assert_says(&verify(&hub, &files).await.exits(1).stderr, &[name, "has been added"]);
    }
}

#[tokio::test]
async fn no_partner_can_sign_for_what_the_hub_did_not_give_it() {
    let (hub, files) = handed_over().await;
    verify(&hub, &signed_anew(&hub.yard, &files, &[])).await.success();

    let records = text(&files, "records.jsonl").replace("Main fire pump", "Small fire pump");
    let statement = &files["signatures/attestation.json"];
    let as_hub: [(&str, &[u8]); 2] = [
        ("signatures/hub.pem", &files["signatures/partner.pem"]),
        ("signatures/attestation.sig", &sign(&hub.yard, statement)),
    ];
    let other = keelhub_client::Profile::load(&hub.supplier.profile).unwrap().certificate;
    for (partner, changes, refusal) in [
        (&hub.yard, &[("records.jsonl", records.as_bytes())][..], "does not hold the records"),
        (&hub.yard, &[("documents/sheet.txt", b"Another sheet")], "is not a document that the hub"),
        (&hub.yard, &as_hub, "hub.pem is not a hub's"),
        (&hub.supplier, &[("signatures/partner.pem", other.as_bytes())], "is not the one that"),
    ] {
        let refused = verify(&hub, &signed_anew(partner, &files, changes)).await.exits(1);
        assert_says(&refused.stderr, &[refusal]);
    }
}
