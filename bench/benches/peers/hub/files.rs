//! The whole way from a file to a version, by the command line.

use std::fs;

use anyhow::{Result, ensure};

use super::{Setting, calls::command};
use crate::{
    catalog::{self, Catalog},
    figures::timed,
    measures::{BMECAT, CSV},
};

pub async fn run(setting: &Setting<'_>, catalog: &Catalog) -> Result<()> {
    let hub = setting.hub().await;
    for (measure, library, file, content) in [
        (CSV, "table", "catalog.csv", catalog::csv(&catalog.pumps)?),
        (BMECAT, "bmecat", "catalog.xml", catalog::bmecat(&catalog.pumps)?),
    ] {
        fs::write(hub.path(file), content)?;
        let (_, time) = timed(command(&hub.supplier, &["push", library, file])).await?;
        let version = hub.supplier.client().await.version(library).await?;
        let records: i64 = version.counts.values().sum();
        ensure!(records >= catalog.records.len().try_into()?, "{file} gave {records} records");
        setting.meter.record(measure, time);
    }
    Ok(())
}
