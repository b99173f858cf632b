//! Keelhub as users run it: a process of its own with its default settings, behind mTLS.

use std::{fs, time::Duration};

use anyhow::{Result, ensure};
use futures_util::TryStreamExt;
use keelhub_client::{Client, Upload};
use keelhub_model::order::Action;
use keelhub_proto::v1::{LineTerms, Terms};
use tokio::process::Command;

use crate::{
    catalog::{Catalog, Duty, decode},
    e2e::harness::{Hub, run},
    figures::{Measure, Round, timed},
    load::{self, HITS, WATCH_CONNECTIONS, WATCHES_PER_CONNECTION, WRITERS, Writer},
    server::peak_memory,
};

const LIBRARY: &str = "catalog";
/// How long steps are timed on a hub that does nothing else.
const IDLE: Duration = Duration::from_secs(6);

pub async fn bulk(hub: &mut Hub, catalog: &Catalog) -> Result<Round> {
    let empty = hub.database.size().await;
    let ((), push) = timed(push(&hub.supplier.client().await, LIBRARY, catalog)).await?;
    let (stored, memory) = (hub.database.size().await, peak_memory(hub.process.id())?);

    // A new process has nothing cached.
    hub.process.restart().await;
    let client = hub.supplier.client().await;
    let ((), pull) = timed(pull(&client, catalog)).await?;

    let revision = client.push(LIBRARY).based_on("1").send(catalog.revision());
    let (revised, change) = timed(revision).await?;
    let grown = hub.database.size().await - stored;
    let diff = async { client.diff("catalog@1", "catalog@2").await?.collect().await };
    let (changes, diff) = timed(diff).await?;
    ensure!(revised.changed >= 100 && revised.changed == changes.len() as u64, "{revised:?}");

    let records = catalog.records.len() as f64;
    Ok(vec![
        (Measure::Push, push),
        (Measure::PushRate, records / push),
        (Measure::PullRate, records / pull),
        (Measure::Disk, (stored - empty) as f64 / 1e6),
        (Measure::Memory, memory),
        (Measure::Change, change),
        (Measure::Diff, diff),
        (Measure::ChangeDisk, grown as f64 / 1e6),
    ])
}

pub async fn live(hub: &Hub) -> Result<Round> {
    let mut writers = Vec::new();
    for number in 0..WRITERS {
        writers.push(Buyer::new(hub, &format!("PO-{number}")).await?);
    }
    let write_rate = load::write_rate(writers).await?;

    let (writer, mut watchers) = (Buyer::new(hub, "watched").await?, Vec::new());
    for _ in 0..WATCH_CONNECTIONS {
        let client = hub.supplier.client().await;
        for _ in 0..WATCHES_PER_CONNECTION {
            watchers.push(client.watch().open().await?.into_stream().map_ok(drop).err_into());
        }
    }
    let fan_out = load::fan_out(writer, watchers).await?;
    Ok(vec![(Measure::WriteRate, write_rate), (Measure::FanOut, fan_out)])
}

pub async fn large(hub: &Hub, catalog: &Catalog) -> Result<Round> {
    let client = hub.supplier.client().await;
    let ((), push_time) = timed(push(&client, LIBRARY, catalog)).await?;
    pull(&client, catalog).await?;

    let search = async |Duty { flow: (from, to), head }| {
        let search = client.search().condition(format!("flow = {from}..{to} m3/h"));
        let found = search.condition(format!("head >= {head} bar")).limit(HITS).list().await?;
        anyhow::Ok((found.total, found.hits.len()))
    };
    let (_, first_search) = timed(search(Duty { flow: (1.0, 2.0), head: 1.0 })).await?;
    let search = load::search_time(catalog, search).await?;
    let memory = peak_memory(hub.process.id())?;

    let rest = async {
        tokio::time::sleep(IDLE).await;
        Ok(())
    };
    let idle = load::write_time(Buyer::new(hub, "idle").await?, rest).await?;
    let (buyer, upload) = (Buyer::new(hub, "busy").await?, upload(catalog)?);
    // The supplier's temporary file would be on another machine, and not wait for the hub's disk.
    run(&mut Command::new("sync")).await.success();
    let another = async { Ok(client.push("another").upload(upload).await.map(drop)?) };
    let busy = load::write_time(buyer, another).await?;
    Ok(vec![
        (Measure::LargePush, push_time),
        (Measure::LargeMemory, memory),
        (Measure::FirstSearch, first_search),
        (Measure::Search, search),
        (Measure::IdleStep, idle),
        (Measure::BusyStep, busy),
    ])
}

/// The whole way from a file to a version, by the command line.
pub async fn files(hub: &Hub, catalog: &Catalog) -> Result<Round> {
    let mut round = Round::new();
    for (measure, library, file, content) in [
        (Measure::Csv, "table", "catalog.csv", catalog.csv()?),
        (Measure::Bmecat, "bmecat", "catalog.xml", catalog.bmecat()?),
    ] {
        fs::write(hub.path(file), content)?;
        let push = async { anyhow::Ok(hub.supplier.run(&["push", library, file]).await.success()) };
        round.push((measure, timed(push).await?.1));
        let pull = hub.supplier.client().await.pull(library).open().await?;
        let records: i64 = pull.version().counts.values().sum();
        ensure!(records >= catalog.records.len().try_into()?, "{file} gave {records} records");
    }
    Ok(round)
}

fn upload(catalog: &Catalog) -> Result<Upload> {
    let mut upload = Upload::new();
    catalog.records.iter().try_for_each(|record| upload.add_raw(record))?;
    Ok(upload)
}

async fn push(client: &Client, library: &str, catalog: &Catalog) -> Result<()> {
    catalog.expect_all(client.push(library).upload(upload(catalog)?).await?.added.try_into()?)
}

/// The SDK also checks each record, and the digest of all.
async fn pull(client: &Client, catalog: &Catalog) -> Result<()> {
    let (mut pull, mut pulled) = (client.pull(LIBRARY).open().await?, 0);
    while let Some(batch) = pull.next_batch().await? {
        batch.records.iter().try_for_each(|record| decode(record.as_bytes()))?;
        pulled += batch.records.len();
    }
    catalog.expect_all(pulled)
}

/// A yard that proposes another quantity on its order, again and again.
struct Buyer {
    client: Client,
    order: String,
    step: i64,
}

impl Buyer {
    async fn new(hub: &Hub, number: &str) -> Result<Self> {
        let client = hub.yard.client().await;
        let order = client.issue_order(number, &hub.supplier.id).send(lines(0)).await?.order;
        Ok(Self { client, order: order.name, step: order.step })
    }
}

impl Writer for Buyer {
    async fn write(&mut self) -> Result<()> {
        let step = self.client.take_step(&self.order, Action::Propose(lines(self.step)));
        self.step = step.expect_step(self.step).send().await?.order.step;
        Ok(())
    }
}

fn lines(step: i64) -> Vec<LineTerms> {
    let terms = Terms {
        product: "BP-350".into(),
        quantity: (step + 1).to_string(),
        unit_price: "18450.00".into(),
        currency: "EUR".into(),
        delivery_date: "2027-04-15".into(),
        ..Terms::default()
    };
    vec![LineTerms { line: "1".into(), terms: Some(terms) }]
}
