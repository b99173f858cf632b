//! Pushing, pulling, changing and comparing the catalog.

use anyhow::{Result, ensure};

use super::{
    Setting,
    calls::{self, LIBRARY},
};
use crate::{
    catalog::{self, Catalog},
    figures::timed,
    measures::{CHANGE, CHANGE_DISK, DIFF, DISK, MEMORY, PULL_RATE, PUSH, PUSH_RATE},
    queries::Queries,
    server::peak_memory,
};

pub async fn run(setting: &Setting<'_>, catalog: &Catalog, queries: &Queries) -> Result<()> {
    let (mut hub, meter) = (setting.hub().await, setting.meter);
    let (records, (duty, matches)) = (catalog.records.len() as f64, &queries.duties[0]);
    let (client, empty) = (hub.supplier.client().await, hub.database.size().await);
    let ((), push) = timed(calls::push(&client, LIBRARY, catalog)).await?;
    meter.record(PUSH_RATE, records / push);
    meter.record(PUSH, push);
    meter.record(MEMORY, peak_memory(hub.process.id())?);

    // After a search, the database holds the index too.
    calls::by_duty(&client, duty).await?.expect(*matches)?;
    calls::restart(&mut hub).await;
    let stored = hub.database.size().await;
    meter.record(DISK, (stored - empty) as f64 / 1e6);

    let client = hub.supplier.client().await;
    let ((), pull) = timed(calls::pull(&client, catalog)).await?;
    meter.record(PULL_RATE, records / pull);

    let revision: Vec<_> = catalog::records(&catalog.ten(1)).collect();
    let (revised, change) = timed(client.push(LIBRARY).based_on("1").send(revision)).await?;
    meter.record(CHANGE, change);
    let diff = async { client.diff("catalog@1", "catalog@2").await?.collect().await };
    let (changes, diff) = timed(diff).await?;
    ensure!(revised.changed >= 100 && revised.changed == changes.len() as u64, "{revised:?}");
    meter.record(DIFF, diff);

    calls::by_duty(&client, duty).await?;
    hub.process.stop().await;
    meter.record(CHANGE_DISK, hub.database.size().await.saturating_sub(stored) as f64 / 1e6);
    Ok(())
}
