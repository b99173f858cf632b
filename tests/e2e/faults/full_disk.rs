//! A full disk refuses writes clearly and harms nothing, and writes go on once there is room.

use std::{fs, io, path::PathBuf, process::Stdio, time::Duration};

use futures_util::future::join_all;
use keelhub_client::{Client, Profile};
use keelhub_proto::v1::{ErrorReason, Record};
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

use crate::{
    harness::{Engine, Hub, Partner, eventually, within},
    support::{
        records::{described, sorted},
        told,
    },
};

/// Serves a copy of the hub from a small disk, which no other process has mounted.
const SERVE: &str = r#"mkdir disk && mount -t tmpfs -o size=32m tmpfs disk && cp -r hub/. disk &&
    exec "$0" serve disk --listen 127.0.0.1:0 2>>hub.log"#;

#[tokio::test]
#[ignore = "needs unshare, and user namespaces"]
async fn sqlite() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.process.stop().await;
    let (mut process, address, disk) = serve_from_small_disk(&hub).await;
    let supplier = client(&hub.supplier, &address).await;
    supplier.push("pumps").send(noise(1, 1)).await.unwrap();

    let ballast = disk.join("ballast");
    let filled = fs::write(&ballast, vec![1; 32 << 20]);
    assert_eq!(filled.unwrap_err().kind(), io::ErrorKind::StorageFull);
    writes_are_refused_and_reads_go_on(&supplier).await;
    fs::remove_file(ballast).unwrap();
    supplier.push("pumps").request_id("refused-0").send(noise(2, 1)).await.unwrap();

    for file in ["hub.db", "hub.db-wal"] {
        fs::copy(disk.join(file), hub.dir().join(file)).unwrap();
    }
    process.kill().await.unwrap();
    hub.process.restart().await;
    only_the_two_versions_are_there(&hub).await;
}

#[tokio::test]
#[ignore = "needs unshare, and user namespaces"]
async fn certificates_are_revoked_from_the_room_kept_for_it() {
    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.process.stop().await;
    let (_process, address, disk) = serve_from_small_disk(&hub).await;
    let [operator, supplier] = [&hub.operator, &hub.supplier].map(|it| client(it, &address));
    let (operator, supplier) = (operator.await, supplier.await);
    let reserve = || fs::metadata(disk.join("hub.db.reserve")).map_or(0, |file| file.len());
    eventually("the reserve", async || (reserve() == 1 << 20).then_some(())).await;

    fs::write(disk.join("ballast"), vec![1; 32 << 20]).unwrap_err();
    for (round, revoked) in (0..).zip([&hub.yard, &hub.owner]) {
        // Other writes take whatever room the last revocation has left.
        let mut seeds = 100 * round..;
        while supplier.push("pumps").send(noise(seeds.next().unwrap(), 1)).await.is_ok() {}
        let revoked_client = client(revoked, &address).await;
        operator.revoke_partner(&revoked.id).await.unwrap();
        let refusal = revoked_client.whoami().await.unwrap_err();
        assert_eq!(refusal.reason(), Some(ErrorReason::CertificateRefused));
    }
    assert!(reserve() < 1 << 20);
}

/// The server's disk is not the test's to fill, so a trigger raises the error of a full one.
#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn postgres() {
    let hub = Hub::start(Engine::postgres()).await;
    let supplier = hub.supplier.client().await.with_patience(Duration::ZERO);
    supplier.push("pumps").send(noise(1, 1)).await.unwrap();

    let fill = "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
        CREATE TRIGGER no_room BEFORE INSERT ON deliveries EXECUTE FUNCTION no_room()";
    hub.database.execute(fill).await;
    writes_are_refused_and_reads_go_on(&supplier).await;
    hub.database.execute("DROP FUNCTION no_room CASCADE").await;
    supplier.push("pumps").request_id("refused-0").send(noise(2, 1)).await.unwrap();

    only_the_two_versions_are_there(&hub).await;
}

/// The hub's process, its address, and the disk as that process sees it.
async fn serve_from_small_disk(hub: &Hub) -> (Child, String, PathBuf) {
    let mut unshare = Command::new("unshare");
    unshare.args(["--map-root-user", "--mount", "sh", "-c", SERVE, env!("CARGO_BIN_EXE_keelhub")]);
    unshare.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(hub.path(""));
    let mut process = unshare.stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let mut lines = BufReader::new(process.stdout.as_mut().unwrap()).lines();
    let line = within("the hub to listen", lines.next_line()).await.unwrap().unwrap();
    let disk = format!("/proc/{}/cwd/disk", process.id().unwrap());
    (process, line.replace("listening on ", ""), disk.into())
}

/// A client that tries each call once.
async fn client(partner: &Partner, address: &str) -> Client {
    let mut profile = Profile::load(&partner.profile).unwrap();
    address.clone_into(&mut profile.address);
    Client::connect(&profile).await.unwrap().with_patience(Duration::ZERO)
}

/// Small pushes fail as they commit and large ones before, alone and sharing a transaction.
async fn writes_are_refused_and_reads_go_on(supplier: &Client) {
    let push = async |(products, number): (u32, u32)| {
        let push = supplier.push("pumps").request_id(format!("refused-{number}"));
        let error = push.send(noise(2, products)).await.unwrap_err();
        assert_eq!(error.reason(), Some(ErrorReason::Unavailable), "{error}");
        error.to_string().contains("disk is full")
    };
    assert!(push((1, 0)).await && push((200, 1)).await);
    assert!(join_all([(200, 2), (200, 3), (1, 4)].map(push)).await.contains(&true));
    let (version, _) = supplier.pull("pumps").snapshot().await.unwrap();
    assert_eq!(version.label, "1");
}

async fn only_the_two_versions_are_there(hub: &Hub) {
    for number in [1, 2] {
        let pulled = hub.supplier.pull(&format!("pumps@{number}")).await.unwrap();
        assert_eq!(pulled.records(), sorted(noise(number, 1)));
    }
    assert_eq!(
        told(&hub.supplier.history().await),
        ["published example-pumps/pumps@1", "published example-pumps/pumps@2"]
    );
}

/// Products with 20 kB of description each, which hardly compresses.
fn noise(seed: u64, products: u32) -> Vec<Record> {
    let mut random = fastrand::Rng::with_seed(seed);
    let product = |number| {
        let text: String = (0..20_000).map(|_| random.alphanumeric()).collect();
        described(&format!("P-{number}"), &text)
    };
    (0..products).map(product).collect()
}
