//! `keelhub order acknowledge`, `accept`, `decline` and `cancel`

use anyhow::{Result, ensure};
use keelhub_model::order::{self, Action};
use keelhub_proto::v1::{Order, StepKind};
use keelhub_workflows::order::describe;

use super::{StepOptions, view};
use crate::{
    context::Context,
    output::{self, prompt},
};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    step: StepOptions,
    /// Answer the current step without asking first
    #[arg(short, long)]
    yes: bool,
}

impl Args {
    pub async fn run(self, context: &Context, action: Action) -> Result<()> {
        let client = context.connect().await?;
        let order = client.order(&self.step.order).await?;
        let kind = action.kind();
        // A step that is not open is left for the hub to refuse, with its reason.
        let is_open = order.open_steps().any(|open| open == kind);
        if self.step.expect.is_none() && !self.yes && prompt::is_attended() && is_open {
            ensure!(ask(&order, kind).await?, "nothing was sent");
        }
        let step = self.step.begin(&client, action, Some(order.step));
        view::taken(&self.step.send(&client, step).await?, context.json)
    }
}

async fn ask(order: &Order, kind: StepKind) -> Result<bool> {
    output::note(view::status(order));
    let (agreed, on_the_table) = (order::agreed(order), order::on_the_table(order));
    for change in order::changes(&agreed, &on_the_table) {
        output::note(format!("  {}", describe::change(&change)));
    }
    let total = describe::total(&on_the_table);
    if !total.is_empty() {
        output::note(format!("  total {total}"));
    }
    prompt::confirm(&format!("Do you {}?", order::step_name(kind))).await
}
