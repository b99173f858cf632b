//! `keelhub log`

use anyhow::Result;
use keelhub_workflows::text;

use super::list;
use crate::{context::Context, output::Table};

/// List a library's versions, newest first
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library
    #[arg(value_name = "LIB", value_parser = super::library)]
    library: String,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let listing = context.connect().await?.versions(&self.library).await?;
        if context.json {
            return Ok(list::print_json(&listing)?);
        }
        let headings = ["VERSION", "PUBLISHED", "BY", "RECORDS", "DIGEST", "MESSAGE"];
        let mut table = Table::new(headings).with_numbers(3);
        for version in &listing.versions {
            table.row([
                &text::label(version),
                &text::time(version.publish_time),
                &version.publisher,
                &text::number(version.record_count),
                &format!("{:.12}", version.digest),
                &version.message,
            ]);
        }
        Ok(table.print()?)
    }
}
