//! `keelhub order`

mod answer;
mod attachment;
mod deliver;
mod file;
mod issue;
mod list;
mod propose;
mod save;
mod send;
mod show;
mod view;

use anyhow::Result;
use clap::Subcommand;
use keelhub_client::{Client, OrderAt, StepBuilder};
use keelhub_model::order::Action;

use crate::context::Context;

/// Issue, negotiate and follow purchase orders
#[derive(Debug, clap::Args)]
#[command(after_help = "ORDER is buyer/number, or the number if only one of your orders has it.")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Issue(issue::Args),
    /// Say that you have seen an order or a proposal, without agreeing to it
    Acknowledge(answer::Args),
    /// Agree to the other party's proposal as a whole
    Accept(answer::Args),
    /// Turn down the other party's proposal; with nothing agreed, that closes the order
    Decline(answer::Args),
    Propose(propose::Args),
    /// Close an order on which nothing is agreed, or else propose to
    Cancel(answer::Args),
    /// Say that you have sent goods: all that is left, unless you say how much
    Despatch(deliver::Args),
    /// Say that goods have come in: all that is left, unless you say how much
    Receive(deliver::Args),
    Send(send::Args),
    List(list::Args),
    Show(show::Args),
    Attachment(attachment::Args),
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        match self.command {
            Command::Issue(args) => args.run(context).await,
            Command::Acknowledge(args) => args.run(context, Action::Acknowledge).await,
            Command::Accept(args) => args.run(context, Action::Accept).await,
            Command::Decline(args) => args.run(context, Action::Decline).await,
            Command::Propose(args) => args.run(context).await,
            Command::Cancel(args) => args.run(context, Action::Cancel).await,
            Command::Despatch(args) => args.run(context, Action::Despatch).await,
            Command::Receive(args) => args.run(context, Action::Receive).await,
            Command::Send(args) => args.run(context).await,
            Command::List(args) => args.run(context).await,
            Command::Attachment(args) => args.run(context).await,
            Command::Show(args) => args.run(context).await,
        }
    }
}

/// What every later step is told.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
struct StepOptions {
    /// The order: buyer/number, or the number alone
    order: String,
    /// Why; the other party sees this
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// Refuse the step if the order has moved on since this one
    #[arg(long, value_name = "STEP", value_parser = step_number())]
    expect: Option<i64>,
    #[command(flatten)]
    files: attachment::Attach,
}

impl StepOptions {
    /// The step, made to depend on `--expect`, or else on the step that was `read`.
    fn begin(&self, client: &Client, action: Action, read: Option<i64>) -> StepBuilder {
        let step = client.take_step(&self.order, action);
        let step = step.message(self.message.clone().unwrap_or_default());
        match self.expect.or(read) {
            Some(seen) => step.expect_step(seen),
            None => step,
        }
    }

    /// Takes the step, with the files of `--attach`.
    async fn send(&self, client: &Client, step: StepBuilder) -> Result<OrderAt> {
        Ok(step.attach(self.files.upload(client).await?).send().await?)
    }
}

fn step_number() -> clap::builder::RangedI64ValueParser {
    clap::value_parser!(i64).range(1..)
}
