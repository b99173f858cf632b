//! `keelhub approvals`

use anyhow::Result;
use keelhub_model::Selector;
use keelhub_workflows::{item::describe, text};

use crate::{
    context::Context,
    output::{self, Table, structure_json},
};

/// List the verdicts on the items of one exact version
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let answer = context.connect().await?.approvals(&self.version).await?;
        if answer.items.is_empty() {
            let version = text::version(&answer.version);
            output::note(format!("You can see no verdict on {version}; each covers one version."));
            return Ok(());
        }
        if context.json {
            let json =
                |approval| output::json(&structure_json::approval(&answer.version, approval));
            return Ok(answer.items.iter().try_for_each(json)?);
        }
        let mut table = Table::new(["ITEM", "STATUS", "PARTNER", "BY", "DATE", "COMMENT"]);
        for it in &answer.items {
            let item = it.item.as_ref().map(describe::title).unwrap_or_default();
            table.row([&item, &it.status, &it.partner, &it.approver, &it.date, &it.comment]);
        }
        Ok(table.without_empty_columns().print()?)
    }
}
