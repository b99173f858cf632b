//! Small writes, and the watchers that hear of them.

use anyhow::Result;
use futures_util::TryStreamExt;

use super::{Setting, buyer::Buyer};
use crate::{
    load::{self, WATCH_CONNECTIONS, WATCHES_PER_CONNECTION, WRITERS},
    measures::{FAN_OUT, WRITE_RATE},
};

pub async fn run(setting: &Setting<'_>) -> Result<()> {
    let hub = setting.hub().await;
    let buyer = async |number: &str| Buyer::new(&hub.yard, &hub.supplier.id, number).await;
    let mut writers = Vec::new();
    for number in 0..WRITERS {
        writers.push(buyer(&format!("PO-{number}")).await?);
    }
    setting.meter.record(WRITE_RATE, load::write_rate(writers).await?);

    let (writer, mut watchers) = (buyer("watched").await?, Vec::new());
    for _ in 0..WATCH_CONNECTIONS {
        let client = hub.supplier.client().await;
        for _ in 0..WATCHES_PER_CONNECTION {
            watchers.push(client.watch().open().await?.into_stream().map_ok(drop).err_into());
        }
    }
    setting.meter.record(FAN_OUT, load::fan_out(writer, watchers).await?);
    Ok(())
}
