//! The SDK under the command line, on a connection that breaks.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use futures_util::TryStreamExt;
use keelhub_client::{Client, Profile, records::Product, v1::Record};
use tokio::{
    io::{AsyncReadExt, copy},
    net::{TcpListener, TcpStream},
};

use crate::harness::{Engine, Hub};

const UNLIMITED: u64 = u64::MAX;

/// The supplier, behind a relay that cuts its first connection after so many bytes up or down.
async fn cut_after(hub: &Hub, up: u64, down: u64) -> (Client, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let profile = Profile::load(&hub.supplier.profile).unwrap();
    let (target, relay) = (profile.address.clone(), listener.local_addr().unwrap());
    let connections = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&connections);
    tokio::spawn(async move {
        while let Ok((near, _)) = listener.accept().await {
            let first = count.fetch_add(1, Ordering::SeqCst) == 0;
            let (up, down) = if first { (up, down) } else { (UNLIMITED, UNLIMITED) };
            let (from_client, mut to_client) = near.into_split();
            let (from_hub, mut to_hub) = TcpStream::connect(&target).await.unwrap().into_split();
            tokio::spawn(async move {
                let (mut from_client, mut from_hub) = (from_client.take(up), from_hub.take(down));
                tokio::select! {
                    _ = copy(&mut from_client, &mut to_hub) => {}
                    _ = copy(&mut from_hub, &mut to_client) => {}
                }
            });
        }
    });
    (Client::connect(&profile.with_address(relay.to_string())).await.unwrap(), connections)
}

/// Some 4 MB of records, which is several messages, and 3 MB when packed.
fn catalog(seed: u64) -> Vec<Record> {
    let mut random = fastrand::Rng::with_seed(seed);
    let product = |n| {
        let description: String = (0..4000).map(|_| random.alphanumeric()).collect();
        Product::new(format!("P-{n:04}"), "Pump").description(description)
    };
    (0..1000).flat_map(product).collect()
}

#[tokio::test]
async fn a_push_a_pull_and_a_diff_each_carry_on_after_a_cut() {
    let hub = Hub::start(Engine::Sqlite).await;
    let (client, connections) = cut_after(&hub, 2 << 20, UNLIMITED).await;
    assert!(client.push("catalog").send(catalog(1)).await.unwrap().created);
    assert_eq!(connections.load(Ordering::SeqCst), 2);

    let (client, connections) = cut_after(&hub, UNLIMITED, 5 << 19).await;
    let records = client.pull("catalog").open().await.unwrap().into_stream();
    let pulled: Vec<_> = records.map_ok(|record| record.decode()).try_collect().await.unwrap();
    assert!(pulled == catalog(1), "the pull differs from the push");
    assert_eq!(connections.load(Ordering::SeqCst), 2);

    client.with_compression(true).push("catalog").send(catalog(2)).await.unwrap();
    let (client, connections) = cut_after(&hub, UNLIMITED, 5 << 20).await;
    let changes = client.diff("catalog@1", "catalog").await.unwrap().collect().await.unwrap();
    assert!(changes.into_iter().filter_map(|change| change.after).eq(catalog(2)));
    assert_eq!(connections.load(Ordering::SeqCst), 2);
}

#[tokio::test]
async fn built_records_are_those_of_the_same_table() {
    let hub = Hub::start(Engine::Sqlite).await;
    let table = "id,name,flow (m3/h),heat (°C),material,price,currency\n\
                 A/1,Pump,350.5,0.5..60.5,bronze,18400.50,EUR\n";
    super::push(&hub, table, "").await.success();
    let pump = (Product::new("A/1", "Pump").property("material", "bronze"))
        .quantity("flow", 350.5, "m3/h")
        .and_then(|pump| pump.range("heat", Some(0.5), Some(60.5), "°C"))
        .and_then(|pump| pump.money("price", "18400.50", "EUR"))
        .unwrap();
    let client = Client::connect(&Profile::load(&hub.supplier.profile).unwrap()).await.unwrap();
    // Calls can be spawned, which needs their futures to be `Send`.
    let pushed = tokio::spawn(client.push("catalog").send(pump)).await.unwrap().unwrap();
    assert_eq!((pushed.added, pushed.removed), (0, 0));
}
