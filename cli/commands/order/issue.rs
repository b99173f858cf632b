//! `keelhub order issue`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use keelhub_client::IssueBuilder;
use keelhub_formats::order::OrderFile;
use keelhub_model::Selector;
use keelhub_workflows::order::issue::{Prepared, from_library, from_ubl, pin};

use super::{attachment::Attach, file::TableArgs, view};
use crate::{context::Context, output};

/// Order from a partner
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Your number for the order
    number: String,
    /// Its lines: a table, or a UBL Order
    #[arg(required_unless_present = "from")]
    file: Option<PathBuf>,
    /// Take the purchase order with this number from one of your libraries
    #[arg(long, value_name = "LIB[@V]", conflicts_with = "file")]
    from: Option<Selector>,
    /// The seller
    #[arg(long, value_name = "PARTNER")]
    to: String,
    /// Pin each line to its product as this catalog describes it
    #[arg(long, value_name = "LIB[@V]")]
    pin: Option<Selector>,
    /// The project of yours that it belongs to [default: main]
    #[arg(long, value_name = "ID")]
    project: Option<String>,
    /// What it is for, in a few words
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// A note to the seller
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    #[command(flatten)]
    files: Attach,
    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let issue = client.issue_order(&self.number, &self.to);
        let (mut issue, mut lines) = match (&self.file, &self.from) {
            (Some(path), _) => self.read(issue, path)?,
            (None, library) => {
                let library = library.as_ref().context("give a FILE, or --from and a library")?;
                from_library(issue, &client, library, &self.number).await?
            }
        };
        if let Some(catalog) = &self.pin {
            pin(&client, catalog, &mut lines).await?.iter().for_each(output::warn);
        }
        issue = self.project.iter().fold(issue, IssueBuilder::project);
        issue = self.title.iter().fold(issue, IssueBuilder::title);
        issue = self.message.iter().fold(issue, IssueBuilder::message);
        issue = issue.attach(self.files.upload(&client).await?);
        view::taken(&issue.send(lines).await?, context.json)
    }

    fn read(&self, issue: IssueBuilder, path: &Path) -> Result<Prepared> {
        match self.table.read(path)? {
            OrderFile::Lines(table) => Ok((issue, table.lines())),
            OrderFile::Ubl(message) => from_ubl(issue, &message).with_context(|| {
                format!("{} is not a new order; use `keelhub order send`", path.display())
            }),
        }
    }
}
