//! `keelhub order send`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::error::ErrorKind;
use keelhub_formats::{ImportOptions, order::OrderFile};
use keelhub_workflows::order::{issue, ubl};

use super::{attachment::Attach, file, step_number, view};
use crate::context::Context;

/// Take the step that a UBL order, response, change or cancellation stands for
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The document, which is kept with the step
    #[arg(value_name = "FILE.xml")]
    file: PathBuf,
    /// The other party: needed for a new order, and if two of yours have the document's number
    #[arg(long, value_name = "PARTNER")]
    to: Option<String>,
    /// Refuse the step if the order has moved on since this one
    #[arg(long, value_name = "STEP", value_parser = step_number())]
    expect: Option<i64>,
    #[command(flatten)]
    files: Attach,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let OrderFile::Ubl(message) = file::read(&self.file, &ImportOptions::default())? else {
            let name = self.file.display();
            bail!("{name} is a table; use `keelhub order issue` or `keelhub order propose`");
        };
        let client = context.connect().await?;
        let files = self.files.upload(&client).await?;
        let new = client.issue_order(message.number(), self.to.as_deref().unwrap_or_default());
        let taken = match issue::from_ubl(new, &message) {
            Some(_) if self.to.is_none() => {
                let usage = "this is a new order, so name its seller with --to PARTNER\n";
                return Err(clap::Error::raw(ErrorKind::MissingRequiredArgument, usage).into());
            }
            Some((issue, lines)) => issue.attach(files).send(lines).await?,
            None => {
                let order = ubl::find_order(&client, message.number(), self.to.as_deref()).await?;
                let action = message.action(&order)?;
                ubl::step(&client, &order, &message, action, self.expect)
                    .attach(files)
                    .send()
                    .await?
            }
        };
        view::taken(&taken, context.json)
    }
}
