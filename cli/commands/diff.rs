//! `keelhub diff`

use std::io;

use anyhow::Result;
use keelhub_model::Selector;
use keelhub_workflows::{
    diff::{self, Difference},
    text,
};

use crate::{
    context::Context,
    output::{self, Table, json},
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
        if context.json {
            let mut diff = client.diff(&self.before, after).await?;
            while let Some(changes) = diff.next_batch().await? {
                for change in &changes {
                    output::json(&json::change(change)?)?;
                }
            }
            return Ok(());
        }
        let (versions, differences) = diff::of(&client, &self.before, after).await?;
        print(&differences, Table::default())?;
        let summary = match differences.len() {
            0 => "no differences".to_owned(),
            items => format!("differences in {}", text::count(items, "item")),
        };
        let [before, after] = versions.each_ref().map(text::version);
        output::note(format!("{before} to {after}: {summary}"));
        Ok(())
    }
}

/// Prints the changes by item.
pub fn print(differences: &[Difference], mut table: Table<2>) -> io::Result<()> {
    for difference in differences {
        for line in &difference.lines {
            table.row([&difference.title, line]);
        }
    }
    table.print()
}
