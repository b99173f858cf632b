//! `keelhub list`

use anyhow::Result;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, json},
};

/// List the libraries that you may read
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only those of this partner, or the built-in ones of "std"
    #[arg(long, value_name = "PARTNER")]
    owner: Option<String>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let listing = context.connect().await?.libraries_of(self.owner.unwrap_or_default()).await?;
        if context.json {
            return Ok(print_json(&listing)?);
        }
        if listing.versions.is_empty() {
            output::note("No libraries yet: push one, or ask a partner to share one with you.");
            return Ok(());
        }
        let mut table = Table::new(["LIBRARY", "LATEST", "PUBLISHED", "ACCESS", "HOLDS"]);
        for version in &listing.versions {
            table.row([
                &version.library,
                &text::label(version),
                &text::time(version.publish_time),
                &text::access(version.access()),
                &text::contents(&version.counts, version.record_count),
            ]);
        }
        Ok(table.print()?)
    }
}

/// A line a version, each with the cursor from which a watch carries on.
pub fn print_json(listing: &keelhub_client::Listing) -> std::io::Result<()> {
    listing.versions.iter().try_for_each(|version| {
        let cursor = serde_json::json!({"cursor": listing.cursor});
        output::json(&json::join(json::version(version), cursor))
    })
}
