//! `keelhub diff`

use anyhow::Result;
use keelhub_client::{Client, Diff};
use keelhub_model::Selector;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, json, progress::Terminal},
};

/// Show what changed from one version to another
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version to compare from
    #[arg(value_name = "LIB@A")]
    before: Selector,
    /// The version to compare to [default: the latest of the same library]
    #[arg(value_name = "LIB@B")]
    after: Option<Selector>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let after = self.after.map_or_else(|| self.before.library(), |after| after.to_string());
        let mut diff = client.diff(&self.before, after).await?;
        if context.json {
            while let Some(changes) = diff.next_batch().await? {
                for change in &changes {
                    output::json(&json::change(change)?)?;
                }
            }
            return Ok(());
        }
        let summary = match print(&client, &mut diff, Table::default()).await? {
            0 => "no differences".to_owned(),
            items => format!("differences in {}", text::count(items, "item")),
        };
        let (before, after) = (text::version(diff.before()), text::version(diff.after()));
        output::note(format!("{before} to {after}: {summary}"));
        Ok(())
    }
}

/// Prints the changes by item, and says how many items differ.
pub async fn print(client: &Client, diff: &mut Diff, mut table: Table<2>) -> Result<usize> {
    let differences = keelhub_workflows::diff::of(client, diff, &Terminal).await?;
    for difference in &differences {
        for line in &difference.lines {
            table.row([&difference.title, line]);
        }
    }
    table.print()?;
    Ok(differences.len())
}
