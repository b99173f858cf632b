//! An operator runs a hub, and partners find their way to it.

use std::fs;

use keelhub_client::Profile;
use rcgen::{CertificateParams, KeyPair};

use super::{assert_says, object, objects, ok, run};
use crate::harness::{self, Engine, Hub, keelhub};

#[tokio::test]
async fn nothing_overwrites_a_hub_or_a_profile() {
    let hub = Hub::start(Engine::Sqlite).await;
    run(&hub.operator, "init hub").await.exits(1);
    let add = "partner add example-valves --role supplier --role yard --name Valves -o";
    let refused = run(&hub.operator, &format!("{add} example-yard.toml")).await.exits(1);
    assert_says(&refused.stderr, &["never overwritten"]);
    assert_says(&ok(&hub.yard, "whoami").await, &["example-yard", "(this profile)"]);

    ok(&hub.operator, &format!("{add} valves.toml")).await;
    let valves = object(&ok(&hub.yard, "whoami --profile valves.toml --json").await);
    assert_eq!([&valves["id"], &valves["name"]], ["example-valves", "Valves"]);
    assert_eq!(valves["roles"], serde_json::json!(["supplier", "yard"]));
    run(&hub.operator, &format!("{add} again.toml")).await.exits(1);
    assert!(!hub.path("again.toml").exists());
}

#[tokio::test]
async fn with_a_signing_request_the_key_stays_with_the_partner() {
    let hub = Hub::start(Engine::Sqlite).await;
    let key = KeyPair::generate().unwrap();
    let csr = CertificateParams::default().serialize_request(&key).unwrap().pem().unwrap();
    fs::write(hub.path("own.csr"), csr).unwrap();
    ok(&hub.operator, "partner add example-own --role owner --csr own.csr -o own.toml").await;
    let keyless = run(&hub.yard, "whoami --profile own.toml").await.exits(1);
    assert_says(&keyless.stderr, &["has no key"]);

    fs::write(hub.path("own.key"), key.serialize_pem()).unwrap();
    ok(&hub.yard, "certificate complete --key own.key --profile own.toml").await;
    assert_says(&ok(&hub.yard, "whoami --profile own.toml").await, &["example-own"]);
}

#[tokio::test]
async fn a_revoked_certificate_is_refused_and_listed_so() {
    let hub = Hub::start(Engine::Sqlite).await;
    let me = object(&ok(&hub.yard, "whoami --json").await);
    let fingerprint = me["fingerprint"].as_str().unwrap();
    hub.operator.run(&["partner", "revoke", "example-yard", "--certificate", ""]).await.exits(1);
    ok(&hub.operator, &format!("partner revoke example-yard --certificate {fingerprint}")).await;
    run(&hub.yard, "whoami").await.exits(1);

    let list = ok(&hub.operator, "partner list").await;
    assert_says(&list, &[&format!("{fingerprint}  revoked")]);
    let partners = objects(&ok(&hub.operator, "partner list --json").await);
    assert!(partners.iter().any(|partner| partner["id"] == "example-pumps"));
    run(&hub.supplier, "partner list").await.exits(1);
}

#[tokio::test]
async fn each_way_of_not_getting_in_says_what_to_do() {
    let (mut hub, other) = tokio::join!(Hub::start(Engine::Sqlite), Hub::start(Engine::Sqlite));
    let nobody = harness::run(keelhub(&hub.dir()).arg("list")).await.exits(1);
    assert_says(&nobody.stderr, &["there is no profile", "KEELHUB_PROFILE"]);

    let elsewhere = format!("list --address {}", other.process.address());
    assert_says(
        &run(&hub.yard, &elsewhere).await.exits(1).stderr,
        &["not the hub that this profile trusts"],
    );

    let (ours, theirs) =
        (Profile::load(&hub.yard.profile).unwrap(), Profile::load(&other.yard.profile).unwrap());
    let foreign = Profile::new(ours.address, ours.ca, theirs.certificate, theirs.key);
    foreign.save(hub.path("foreign.toml")).unwrap();
    let refused = run(&hub.yard, "list --profile foreign.toml").await.exits(1);
    assert_says(&refused.stderr, &["refused this profile's certificate"]);

    hub.process.kill().await;
    assert_says(&run(&hub.yard, "list").await.exits(1).stderr, &["that the hub is running"]);
}

#[cfg(unix)]
#[tokio::test]
async fn a_hub_stops_cleanly_when_asked() {
    let dir = tempfile::tempdir().unwrap();
    harness::run(keelhub(dir.path()).args(["init", "hub"])).await.success();
    for signal in ["TERM", "INT"] {
        let arguments = ["serve", "hub", "--listen", "127.0.0.1:0"];
        let mut serve = super::Running::start(keelhub(dir.path()).args(arguments));
        assert_says(&serve.line().await, &["listening on 127.0.0.1:"]);
        serve.signal(signal).await;
        assert_eq!(serve.exit_code().await, Some(0));
    }
}
