//! `keelhub grants`

use anyhow::Result;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, json},
};

/// List who may read one of your libraries
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library
    #[arg(value_name = "LIB", value_parser = super::library)]
    library: String,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let grants = context.connect().await?.grants(&self.library).await?;
        if context.json {
            return Ok(grants.iter().try_for_each(|grant| output::json(&json::grant(grant)))?);
        }
        if grants.is_empty() {
            output::note(format!("{} is private.", self.library));
            return Ok(());
        }
        let mut table = Table::new(["SHARED WITH", "VERSION", "ACCESS"]);
        for grant in &grants {
            let version = if grant.label.is_empty() { "every version" } else { &grant.label };
            table.row([&text::grantee(grant), &version, &text::access(grant.access())]);
        }
        Ok(table.print()?)
    }
}
