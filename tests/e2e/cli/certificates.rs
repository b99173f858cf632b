//! Certificates are added, renewed and replaced while the hub serves.

use std::fs;

use keelhub_client::{Client, Profile, ProfileUpdate};
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa,
    KeyPair, date_time_ymd,
};
use serde_json::Value;

use super::{Running, assert_says, example, object, ok, run};
use crate::harness::{self, Engine, Hub, Partner, eventually, keelhub, on_both_databases};

on_both_databases!(
    a_holder_renews_and_its_colleague_is_untouched,
    a_company_brings_certificates_from_its_own_ca,
    the_ca_is_rolled_over_and_old_packages_still_verify,
);

async fn a_holder_renews_and_its_colleague_is_untouched(hub: Hub) {
    ok(&hub.operator, "partner certify example-yard --holder Purchasing -o buyer.toml").await;
    run(&hub.yard, "partner certify example-yard --holder Me -o mine.toml").await.exits(1);
    for id in ["example-nobody", "std"] {
        run(&hub.operator, &format!("partner certify {id} --holder X -o x.toml")).await.exits(1);
    }
    let before = fs::read_to_string(&hub.yard.profile).unwrap();
    fs::write(hub.path("old.toml"), &before).unwrap();
    fs::write(&hub.yard.profile, before + "note = \"mine\"\n").unwrap();
    // A renewal whose answer never reached the disk.
    let lost = hub.yard.client().await.renew().await.unwrap();

    let held = ProfileUpdate::open(&hub.yard.profile).unwrap();
    assert_says(&run(&hub.yard, "renew").await.exits(1).stderr, &["is being changed"]);
    drop(held);
    let second = hub.second_process().await;
    let renewed =
        object(&ok(&hub.yard, &format!("renew --json --address {}", second.address())).await);
    assert_eq!(renewed["retired"].as_array().unwrap().len(), 2);

    let [old, new] = [&hub.path("old.toml"), &hub.yard.profile].map(|p| Profile::load(p).unwrap());
    assert!(old.key != new.key && old.address == new.address);
    assert_says(&fs::read_to_string(&hub.yard.profile).unwrap(), &["note = \"mine\""]);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&hub.yard.profile.metadata().unwrap()) & 0o777,
        0o600
    );
    assert_says(&run(&hub.yard, "renew --profile old.toml").await.exits(1).stderr, &["revoked"]);
    assert!(Client::connect(&lost).await.unwrap().whoami().await.is_err());
    let buyer = object(&ok(&hub.yard, "whoami --json --profile buyer.toml").await);
    let listed = buyer["certificates"].as_array().unwrap().iter();
    let listed: Vec<_> =
        listed.map(|c| (c["holder"].as_str().unwrap(), c["revoked"].is_null())).collect();
    let yard = "example-yard";
    assert_eq!(listed, [(yard, false), ("Purchasing", true), (yard, false), (yard, true)]);
    assert_eq!(buyer["certificates"][3]["replaces"], buyer["certificates"][0]["fingerprint"]);

    fs::copy(&hub.yard.profile, hub.path("old.toml")).unwrap();
    ok(&hub.yard, "renew --keep-old").await;
    assert_says(&ok(&hub.yard, "certificate retire --profile old.toml").await, &["Retired 0"]);
    assert_says(&ok(&hub.yard, "certificate retire").await, &["Retired 1"]);
    run(&hub.yard, "whoami --profile old.toml").await.exits(1);
}

async fn a_company_brings_certificates_from_its_own_ca(hub: Hub) {
    let ca = company_ca("Example Valves CA");
    for (name, year) in [("valves", 2999), ("unregistered", 2999), ("stale", 2001)] {
        // The subject claims to be another partner, which counts for nothing.
        let (mut params, key) = (named("example-yard"), KeyPair::generate().unwrap());
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
        params.not_after = date_time_ymd(year, 1, 1);
        let certificate = params.signed_by(&key, &ca).unwrap().pem();
        fs::write(hub.path(format!("{name}.pem")), certificate).unwrap();
        fs::write(hub.path(format!("{name}.key")), key.serialize_pem()).unwrap();
    }
    let add = "partner add example-valves --role yard --certificate valves.pem -o valves.toml";
    assert_says(&run(&hub.operator, add).await.exits(1).stderr, &["add its CA to trusted.pem"]);
    reloading(&hub, async {
        fs::remove_file(hub.dir().join("ca.key")).unwrap();
        fs::write(hub.dir().join("trusted.pem"), ca.pem()).unwrap();
    })
    .await;
    ok(&hub.operator, add).await;
    for (file, refusal) in
        [("valves.pem", "already"), ("stale.pem", "expired"), ("valves.key", "PEM")]
    {
        let line =
            format!("partner certify example-yard --holder X --certificate {file} -o x.toml");
        assert_says(&run(&hub.operator, &line).await.exits(1).stderr, &[refusal]);
    }

    let mut valves = hub.yard.clone();
    valves.profile = hub.path("valves.toml");
    let wrong = run(&valves, "certificate complete --key stale.key").await.exits(1);
    assert_says(&wrong.stderr, &["not the key of the profile's certificate"]);
    ok(&valves, "certificate complete --key valves.key").await;
    assert_eq!(object(&ok(&valves, "whoami --json").await)["id"], "example-valves");
    assert_says(&run(&valves, "renew").await.exits(1).stderr, &["--ca-only"]);
    assert_says(&run(&hub.yard, "renew").await.exits(1).stderr, &["no ca.key"]);
    ok(&valves, "renew --ca-only").await;
    let profile = Profile::load(&valves.profile).unwrap();
    assert_eq!(profile.ca, Profile::load(&hub.yard.profile).unwrap().ca);
    package(&valves, "valves.zip").await;
    ok(&hub.owner, "verify valves.zip").await;

    let read = |file| fs::read_to_string(hub.path(file)).unwrap();
    let stranger = Profile::new(
        profile.address,
        profile.ca,
        read("unregistered.pem"),
        read("unregistered.key"),
    );
    stranger.save(hub.path("stranger.toml")).unwrap();
    assert_says(
        &run(&valves, "whoami --profile stranger.toml").await.exits(1).stderr,
        &["not enrolled"],
    );
    reloading(&hub, async { fs::remove_file(hub.dir().join("trusted.pem")).unwrap() }).await;
    run(&valves, "whoami").await.exits(1);
}

async fn the_ca_is_rolled_over_and_old_packages_still_verify(hub: Hub) {
    package(&hub.yard, "old.zip").await;
    let step =
        async |name: &str| run(&hub.operator, &format!("certificate rollover {name} hub")).await;
    assert_says(&step("switch").await.exits(1).stderr, &["`begin`"]);
    reloading(&hub, async { drop(step("begin").await.success()) }).await;
    assert_says(&step("finish").await.exits(1).stderr, &["`switch`"]);
    reloading(&hub, async { drop(step("switch").await.success()) }).await;
    run(&hub.operator, "certificate reissue hub").await.exits(1);

    assert_says(&run(&hub.yard, "whoami").await.success().stderr, &["CAs have changed"]);
    for partner in [&hub.operator, &hub.yard, &hub.supplier] {
        ok(partner, "renew").await;
    }
    let waiting = &status(&hub).await["waiting_for"];
    assert_eq!((&waiting[0]["partner"], &waiting[1]), (&"example-shipping".into(), &Value::Null));
    assert_says(&step("finish").await.exits(1).stderr, &["example-shipping", "--force"]);
    reloading(&hub, async { drop(step("finish --force").await.success()) }).await;
    assert_eq!(status(&hub).await["rollover"], Value::Null);

    // Even knowing the new CA, a holder of the old one's certificate stays out.
    let mut late = Profile::load(&hub.owner.profile).unwrap();
    late.ca = fs::read_to_string(hub.dir().join("ca.pem")).unwrap();
    late.save(hub.path("late.toml")).unwrap();
    run(&hub.owner, "whoami --profile late.toml").await.exits(1);

    package(&hub.yard, "new.zip").await;
    ok(&hub.yard, "renew").await;
    let newcomer = hub.enrol("example-new", "owner").await;
    for partner in [&hub.supplier, &hub.yard, &newcomer] {
        ok(partner, "verify old.zip").await;
        ok(partner, "verify new.zip").await;
    }
    ok(&newcomer, "verify new.zip --ca hub/ca.pem").await;
    run(&newcomer, "verify old.zip --ca hub/ca.pem").await.exits(1);
}

#[tokio::test]
async fn a_broken_file_changes_nothing_and_a_reissue_ends_no_watch() {
    let hub = Hub::start(Engine::Sqlite).await;
    let mut watch = Running::watch(&hub.yard, "--from now").await;
    let hosts = status(&hub).await["certificates"][0]["hosts"].clone();
    fs::write(hub.dir().join("hub.key"), KeyPair::generate().unwrap().serialize_pem()).unwrap();
    logged(&hub, "keeping the certificates in use", 1).await;
    assert_says(&run(&hub.operator, "certificate status hub").await.exits(1).stderr, &["hub.key"]);
    assert_eq!(run(&hub.yard, "whoami").await.success().stderr, "");

    reloading(&hub, async { drop(ok(&hub.operator, "certificate reissue hub --days 9").await) })
        .await;
    assert_eq!(status(&hub).await["certificates"][0]["hosts"], hosts);
    logged(&hub, "the hub's certificate expires soon", 1).await;
    assert_says(&run(&hub.yard, "whoami").await.stderr, &["the hub's certificate expires"]);
    package(&hub.yard, "ship.zip").await;
    ok(&hub.owner, "verify ship.zip").await;
    assert_says(&watch.line().await, &["example-yard/ship"]);
    let mut zip = zip::ZipArchive::new(fs::File::open(hub.path("ship.zip")).unwrap()).unwrap();
    let signer = std::io::read_to_string(zip.by_name("signatures/hub.pem").unwrap()).unwrap();
    assert_eq!(signer, fs::read_to_string(hub.dir().join("hub.pem")).unwrap());
}

#[tokio::test]
async fn a_certificate_that_is_running_out_is_warned_of_and_an_operator_gets_back_in() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    let settings = hub.dir().join("hub.toml");
    let short = fs::read_to_string(&settings).unwrap().replace("days = 730", "days = 9");
    fs::write(settings, short).unwrap();
    ok(&hub.yard, "certificate recover hub -o again.toml").await;
    let list = format!("partner list --profile again.toml --address {}", hub.process.address());
    let listed = run(&hub.yard, &list).await.success();
    assert_says(&listed.stderr, &["your certificate expires on", "keelhub renew"]);
    hub.process.restart().await;
    logged(&hub, "a partner's certificate expires soon", 1).await;
}

#[tokio::test]
async fn a_hub_starts_under_a_companys_ca_on_a_port_that_it_chose() {
    let dir = tempfile::tempdir().unwrap();
    let (root, mut params) = (company_ca("Example Yard Root"), named("Example Yard Hub CA"));
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    let ca = CertifiedIssuer::signed_by(params, KeyPair::generate().unwrap(), &root).unwrap();
    fs::write(dir.path().join("ca.pem"), root.pem() + &ca.pem()).unwrap();
    fs::write(dir.path().join("ca.key"), ca.key().serialize_pem()).unwrap();
    fs::write(dir.path().join("other.key"), KeyPair::generate().unwrap().serialize_pem()).unwrap();
    let run = async |line: &str| harness::run(keelhub(dir.path()).args(line.split(' '))).await;

    let init = "init hub --listen 127.0.0.1:0 --ca ca.pem --ca-key";
    assert_says(&run(&format!("{init} other.key")).await.exits(1).stderr, &["other.key"]);
    run(&format!("{init} ca.key")).await.success();
    let profile = Profile::load(dir.path().join("hub/operator.toml")).unwrap();
    assert_eq!(profile.ca, ca.pem() + &root.pem());
    let mut serve = Running::start(keelhub(dir.path()).args(["serve", "hub"]));
    assert_eq!(serve.line().await, format!("listening on {}", profile.address));
    run("renew --profile hub/operator.toml").await.success();
}

fn named(name: &str) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    params
}

fn company_ca(name: &str) -> CertifiedIssuer<'static, KeyPair> {
    let mut params = named(name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

async fn package(partner: &Partner, file: &str) {
    partner.run(&["push", "ship", &example("specification.csv")]).await.success();
    ok(partner, &format!("package ship -o {file}")).await;
}

async fn status(hub: &Hub) -> Value {
    object(&ok(&hub.operator, "certificate status hub --json").await)
}

/// Makes a change to the hub's folder, and waits until the hub has taken it up.
async fn reloading(hub: &Hub, change: impl Future<Output = ()>) {
    const RELOADED: &str = "reloaded the certificates";
    let before = mentions(hub, RELOADED);
    change.await;
    logged(hub, RELOADED, before + 1).await;
}

async fn logged(hub: &Hub, text: &str, times: usize) {
    eventually(text, async || (mentions(hub, text) >= times).then_some(())).await;
}

fn mentions(hub: &Hub, text: &str) -> usize {
    fs::read_to_string(hub.path("hub.log")).unwrap().matches(text).count()
}
