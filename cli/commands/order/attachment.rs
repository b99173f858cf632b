//! `keelhub order attachment`, and `--attach`

use std::path::PathBuf;

use anyhow::Result;
use keelhub_client::Client;
use keelhub_formats::InputFile;
use keelhub_proto::v1::FileInfo;
use keelhub_workflows::order::attachments;

use super::step_number;
use crate::{context::Context, download::Target};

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
        let client = context.connect().await?;
        let download = attachments::open(&client, &self.order, &self.name, self.step).await?;
        self.target.save(download, context.json).await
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
        let named = |path: &PathBuf| {
            InputFile::named(path.file_name().unwrap_or_default().to_string_lossy(), path)
        };
        let files: Vec<_> = self.attach.iter().map(named).collect();
        Ok(attachments::upload(client, &files).await?)
    }
}
