//! `keelhub validate`

use std::io;

use anyhow::Result;
use keelhub_formats::{FileReport, Meaning};

use crate::{
    context::Context,
    import::Import,
    output::{self, Table, json, text},
};

/// Check files as the hub would, offline, and show how their columns are read
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    import: Import,
}

impl Args {
    #[expect(clippy::unused_async, reason = "every command is run the same way")]
    pub async fn run(self, context: &Context) -> Result<()> {
        let (checked, sources) = self.import.check()?;
        let snapshot = &checked.snapshot;
        if context.json {
            return Ok(output::json(&json::snapshot(snapshot, checked.unchecked))?);
        }
        sources.report.files.iter().try_for_each(print_columns)?;
        let records = text::count(snapshot.record_count(), "record");
        output::line(format!("Valid: {records}, digest {}", snapshot.digest()))?;
        Ok(Table::of_counts(&snapshot.counts()).print()?)
    }
}

fn print_columns(file: &FileReport) -> io::Result<()> {
    let Some(kind) = file.kind else { return Ok(()) };
    output::line(format!("{} is read as a {kind} in {}:", file.name, file.encoding))?;
    let mut table = Table::indented().with_numbers(1);
    for column in &file.columns {
        let meaning = match &column.meaning {
            Meaning::Role(role) => role.to_string(),
            Meaning::Property { name, unit, commercial, .. } => {
                let unit = unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
                format!(
                    "property \"{name}\"{unit}{}",
                    if *commercial { ", commercial" } else { "" }
                )
            }
            _ => "left out".to_owned(),
        };
        table.row([&column.header, &text::count(column.filled, "cell"), &meaning]);
    }
    table.print()
}
