//! `keelhub validate`

use anyhow::Result;
use keelhub_workflows::text;

use crate::{
    context::Context,
    import::{self, ImportArgs},
    output::{self, Table, columns, json},
};

/// Check files as the hub would, offline, and show how their columns are read
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    import: ImportArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (checked, report) = import::check(&self.import.load(context).await?)?;
        let snapshot = &checked.snapshot;
        if context.json {
            return Ok(output::json(&columns::add_to(
                json::snapshot(snapshot, checked.unchecked),
                &report,
            ))?);
        }
        columns::print(&report)?;
        let records = text::count(snapshot.record_count(), "record");
        output::line(format!("Valid: {records}, digest {}", snapshot.digest()))?;
        Ok(Table::of_counts(&snapshot.counts()).print()?)
    }
}
