//! `keelhub order show`

use anyhow::Result;
use serde_json::{Value, json};

use super::{save::Save, step_number, view};
use crate::{
    context::Context,
    output::{self, json::join, order_json},
};

/// Show an order with its history, or save it as a file
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The order: buyer/number, or the number alone
    order: String,
    /// As it stood after this step
    #[arg(long, value_name = "N", value_parser = step_number())]
    step: Option<i64>,
    #[command(flatten)]
    save: Save,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let target = self.save.open()?;
        let client = context.connect().await?;
        let at = client.order_at(&self.order, self.step).await?;
        if let Some(target) = target {
            return target.write(&client, &at, context.json).await;
        }
        let mut steps = client.order_steps(&at.order.name).await?;
        steps.retain(|step| step.number <= at.order.step);
        if context.json {
            let steps = json!({"steps": steps.iter().map(order_json::step).collect::<Value>()});
            return Ok(output::json(&join(order_json::order(&at.order), steps))?);
        }
        view::sheet(&at.order, &steps)?;
        if self.step.is_none() {
            view::advice(&at.order)?;
        }
        Ok(())
    }
}
