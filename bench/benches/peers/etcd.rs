//! etcd: a key for each record.

use std::path::Path;

use anyhow::Result;
use etcd_client::{Client, GetOptions, Txn, TxnOp};
use futures_util::{StreamExt, TryStreamExt, stream};
use keelhub_model::RawRecord;
use tokio::process::Command;

use crate::{
    catalog::{Catalog, decode},
    e2e::harness::eventually,
    figures::{Meter, timed},
    load::{self, WATCH_CONNECTIONS, WATCHES_PER_CONNECTION, WRITERS, Writer},
    measures::{DISK, FAN_OUT, MEMORY, PULL_RATE, PUSH_RATE, WRITE_RATE},
    server::{Server, free_port},
};

/// The most that etcd takes in one transaction.
const TRANSACTION: usize = 128;
const IN_FLIGHT: usize = 16;
/// Its database, without the write-ahead log.
const DATA: &str = "default.etcd/member/snap";
/// About the size of an order's step.
const VALUE: [u8; 256] = [b'x'; 256];

struct Etcd {
    server: Server,
    url: String,
}

impl Etcd {
    async fn start(program: &Path) -> Result<Self> {
        let [url, peers] = [free_port()?, free_port()?].map(|p| format!("http://127.0.0.1:{p}"));
        let mut etcd = Command::new(program);
        etcd.args(["--listen-client-urls", &url, "--advertise-client-urls", &url])
            .args(["--listen-peer-urls", &peers, "--initial-advertise-peer-urls", &peers])
            .arg(format!("--initial-cluster=default={peers}"));
        let etcd = Self { server: Server::spawn(&mut etcd, tempfile::tempdir()?)?, url };
        let answers = async || etcd.connect().await.ok()?.get("key", None).await.ok();
        Box::pin(eventually("etcd", answers)).await;
        Ok(etcd)
    }

    async fn connect(&self) -> Result<Client> {
        Ok(Box::pin(Client::connect([&self.url], None)).await?)
    }
}

pub async fn bulk(program: &Path, catalog: &Catalog, meter: Meter<'_>) -> Result<()> {
    let etcd = Etcd::start(program).await?;
    let mut keys = etcd.connect().await?.kv_client().max_decoding_message_size(usize::MAX);

    let put = |record: &RawRecord| TxnOp::put(record.key(), record.as_bytes(), None);
    let transactions = stream::iter(catalog.records.chunks(TRANSACTION)).map(Ok);
    let push = transactions.try_for_each_concurrent(IN_FLIGHT, |records| {
        let (mut keys, puts) = (keys.clone(), records.iter().map(put).collect::<Vec<_>>());
        async move { keys.txn(Txn::new().and_then(puts)).await.map(drop) }
    });
    let ((), push) = timed(push).await?;
    let records = catalog.records.len() as f64;
    meter.record(PUSH_RATE, records / push);
    // One range is the fastest way to read, and needs much more memory than pages would.
    meter.record(MEMORY, etcd.server.memory()?);

    let pull = async {
        let all = keys.get("", Some(GetOptions::new().with_all_keys())).await?;
        all.kvs().iter().try_for_each(|entry| decode(entry.value()))?;
        catalog.expect_all(all.kvs().len())
    };
    let ((), pull) = timed(pull).await?;
    meter.record(PULL_RATE, records / pull);
    meter.record(DISK, etcd.server.disk(DATA)?);
    Ok(())
}

pub async fn live(program: &Path, meter: Meter<'_>) -> Result<()> {
    let etcd = Etcd::start(program).await?;
    let mut writers = Vec::new();
    for number in 0..WRITERS {
        writers.push(Putter { client: etcd.connect().await?, key: format!("order/{number}") });
    }
    meter.record(WRITE_RATE, load::write_rate(writers).await?);

    let writer = Putter { client: etcd.connect().await?, key: "order/watched".to_owned() };
    let mut watchers = Vec::new();
    for _ in 0..WATCH_CONNECTIONS {
        let mut client = etcd.connect().await?;
        for _ in 0..WATCHES_PER_CONNECTION {
            let mut watch = client.watch(writer.key.as_str(), None).await?;
            // The first message says that the watch is open.
            watch.message().await?;
            watchers.push(watch.map_ok(drop).err_into());
        }
    }
    meter.record(FAN_OUT, load::fan_out(writer, watchers).await?);
    Ok(())
}

struct Putter {
    client: Client,
    key: String,
}

impl Writer for Putter {
    async fn write(&mut self) -> Result<()> {
        self.client.put(self.key.as_str(), VALUE, None).await?;
        Ok(())
    }
}
