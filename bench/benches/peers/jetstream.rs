//! NATS `JetStream`: a message for each record in a stream on disk, which it does not sync.

use std::{collections::VecDeque, path::Path};

use anyhow::Result;
use async_nats::{
    Subject,
    jetstream::{
        self,
        consumer::push::OrderedConfig,
        stream::{Config, StorageType},
    },
};
use futures_util::{StreamExt, TryStreamExt};
use tokio::process::Command;

use crate::{
    catalog::{Catalog, decode},
    e2e::harness::eventually,
    figures::{Meter, timed},
    measures::{DISK, MEMORY, PULL_RATE, PUSH_RATE},
    server::{Server, free_port},
};

const NAME: &str = "catalog";
const IN_FLIGHT: usize = 4000;

pub async fn bulk(program: &Path, catalog: &Catalog, meter: Meter<'_>) -> Result<()> {
    let port = free_port()?.to_string();
    let mut nats = Command::new(program);
    nats.args(["--jetstream", "--store_dir", ".", "--addr", "127.0.0.1", "--port", &port]);
    let server = Server::spawn(&mut nats, tempfile::tempdir()?)?;
    let connect = async || async_nats::connect(format!("127.0.0.1:{port}")).await.ok();
    let client = eventually("NATS", connect).await;
    let context = jetstream::new(client.clone());
    let config = Config { name: NAME.into(), storage: StorageType::File, ..Config::default() };
    let stream = context.create_stream(config).await?;

    let push = async {
        let (subject, mut receipts) = (Subject::from_static(NAME), VecDeque::new());
        for record in &catalog.records {
            receipts.push_back(context.publish(subject.clone(), record.clone().into()).await?);
            if receipts.len() >= IN_FLIGHT {
                for receipt in receipts.drain(..IN_FLIGHT / 2) {
                    receipt.await?;
                }
            }
        }
        for receipt in receipts {
            receipt.await?;
        }
        anyhow::Ok(())
    };
    let ((), push) = timed(push).await?;
    let records = catalog.records.len() as f64;
    meter.record(PUSH_RATE, records / push);
    meter.record(MEMORY, server.memory()?);

    let pull = async {
        let config = OrderedConfig { deliver_subject: client.new_inbox(), ..Default::default() };
        let messages = stream.create_consumer(config).await?.messages().await?;
        let (mut messages, mut pulled) = (messages.take(catalog.records.len()), 0);
        while let Some(message) = messages.try_next().await? {
            decode(&message.payload)?;
            pulled += 1;
        }
        catalog.expect_all(pulled)
    };
    let ((), pull) = timed(pull).await?;
    meter.record(PULL_RATE, records / pull);
    meter.record(DISK, server.disk("jetstream")?);
    Ok(())
}
