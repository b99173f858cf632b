//! `keelhub order attachment`, and `--attach`

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use keelhub_client::Client;
use keelhub_proto::v1::FileInfo;

use super::step_number;
use crate::{context::Context, documents::Target};

/// Save a file that was attached to an order
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The order: buyer/number, or the number alone
    order: String,
    /// The file's name, as `order show` gives it
    name: String,
    /// The step that it goes with [default: the last that has a file of this name]
    #[arg(long, value_name = "N", value_parser = step_number())]
    step: Option<i64>,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let Self { order, name, step: wanted, target } = self;
        let client = context.connect().await?;
        let steps = client.order_steps(&order).await?;
        let steps = steps.iter().rev().filter(|step| wanted.is_none_or(|n| n == step.number));
        let mut files = steps.flat_map(|step| step.attachments.iter().map(|it| (step.number, it)));
        let (step, file) = files.find(|(_, file)| file.file_name == name).with_context(|| {
            let at = wanted.map(|step| format!(" at step {step}")).unwrap_or_default();
            format!("{order} has no attachment {name:?}{at}; `keelhub order show` lists them")
        })?;
        target.save(client.attachment(&order, step, &file.sha256).await?, context.json).await
    }
}

/// The files to go with a step.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Attach {
    /// A file for the other party, such as a drawing or a certificate; may be repeated
    #[arg(long, value_name = "FILE")]
    attach: Vec<PathBuf>,
}

impl Attach {
    pub async fn upload(&self, client: &Client) -> Result<Vec<FileInfo>> {
        let mut files = Vec::new();
        for path in &self.attach {
            let file = client.put_file(path).await;
            files.push(file.with_context(|| format!("cannot attach {}", path.display()))?);
        }
        Ok(files)
    }
}
