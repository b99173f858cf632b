//! Sharing a catalog with all partners of a large hub, and with one of them.

use anyhow::{Result, ensure};
use keelhub_client::Audience;
use keelhub_proto::v1::Access;

use super::{
    Setting,
    calls::{enrol_yards, one_pump},
};
use crate::{
    figures::{percentile, timed},
    measures::{WITH_ALL, WITH_ONE},
};

/// How many catalogs are shared in each way.
const CATALOGS: u32 = 21;

pub async fn run(setting: &Setting<'_>) -> Result<()> {
    let hub = setting.hub().await;
    enrol_yards(&hub, setting.options.partners).await?;
    let (supplier, yard) = (hub.supplier.client().await, hub.yard.client().await);
    let mut ways =
        [(WITH_ONE, "one", hub.yard.id.as_str().into()), (WITH_ALL, "all", Audience::All)]
            .map(|way| (way, Vec::new(), Vec::new()));
    for number in 0..CATALOGS {
        for ((_, name, audience), grants, versions) in &mut ways {
            let library = format!("{}/{name}-{number}", hub.supplier.id);
            supplier.push(&library).send(one_pump(0)).await?;
            grants.push(
                timed(supplier.share(&library, audience.clone(), Access::Technical)).await?.1,
            );
            versions.push(timed(supplier.push(&library).send(one_pump(1))).await?.1);
            ensure!(yard.version(&library).await?.label == "2", "the yard lacks {library}@2");
        }
    }
    for ((measure, ..), grants, versions) in ways {
        setting.meter.record(measure.of("The grant"), percentile(grants, 50));
        setting.meter.record(measure.of("The next version"), percentile(versions, 50));
    }
    Ok(())
}
