//! `keelhub approve`

use anyhow::Result;
use jiff::civil::Date;
use keelhub_client::Approved;
use keelhub_model::Selector;
use keelhub_workflows::{item::describe, text};

use crate::{
    context::Context,
    output::{self, structure_json},
};

/// Give your verdict on an item in one exact version, and show it to the item's owner
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version that you have seen; without @V, the one that is latest at this moment
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// The id or key of a breakdown, an element, a design, a document or any other item
    id: String,
    /// The verdict, such as approved or rejected
    #[arg(long, value_name = "S")]
    status: String,
    /// Remarks or conditions
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// The person or office that gives it [default: the holder of your certificate]
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// The day of the verdict [default: today]
    #[arg(long, value_name = "DATE", value_parser = super::date)]
    on: Option<Date>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let mut verdict = context.connect().await?.approve(&self.version, self.id, self.status);
        if let Some(message) = self.message {
            verdict = verdict.comment(message);
        }
        if let Some(approver) = self.by {
            verdict = verdict.approver(approver);
        }
        if let Some(day) = self.on {
            verdict = verdict.date(day);
        }
        let Approved { version, approval, .. } = verdict.send().await?;
        if context.json {
            return Ok(output::json(&structure_json::approval(&version, &approval))?);
        }
        let id = approval.item.as_ref().map(describe::id).unwrap_or_default();
        output::line(format!("{id} in {}: {}", text::version(&version), approval.status))?;
        let owner = version.library.split('/').next().unwrap_or_default();
        Ok(output::line(format!("Kept in {}, which {owner} can read.", approval.held_in))?)
    }
}
