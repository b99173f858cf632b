//! `keelhub validate`

use anyhow::Result;

use crate::{
    context::Context,
    import::Import,
    output::{self, Table, account, json, text},
};

/// Check files as the hub would, offline, and show how their columns are read
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    import: Import,
}

impl Args {
    pub async fn run(mut self, context: &Context) -> Result<()> {
        self.import.load_classes(context).await?;
        let (checked, sources) = self.import.check()?;
        let snapshot = &checked.snapshot;
        if context.json {
            return Ok(output::json(&account::add_to(
                json::snapshot(snapshot, checked.unchecked),
                &sources.report,
            ))?);
        }
        account::print(&sources.report)?;
        let records = text::count(snapshot.record_count(), "record");
        output::line(format!("Valid: {records}, digest {}", snapshot.digest()))?;
        Ok(Table::of_counts(&snapshot.counts()).print()?)
    }
}
