//! `keelhub order issue`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use keelhub_client::{Client, IssueBuilder};
use keelhub_formats::{order::OrderFile, ubl};
use keelhub_model::{Selector, Snapshot, VersionId, keys, order::records};
use keelhub_proto::{Kind, v1::LineTerms};

use super::{attachment::Attach, file::Reading, view};
use crate::{
    context::Context,
    fetch,
    output::{self, text},
};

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
    reading: Reading,
}

/// An order that is ready to be issued, and its lines.
type Prepared = (IssueBuilder, Vec<LineTerms>);

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let issue = client.issue_order(&self.number, &self.to);
        let (mut issue, mut lines) = match (&self.file, &self.from) {
            (Some(path), _) => self.read(issue, path)?,
            (None, library) => {
                let library = library.as_ref().context("give a FILE, or --from and a library")?;
                self.planned(issue, &client, library).await?
            }
        };
        if let Some(catalog) = &self.pin {
            pin(&client, catalog, &mut lines).await?;
        }
        issue = self.project.iter().fold(issue, IssueBuilder::project);
        issue = self.title.iter().fold(issue, IssueBuilder::title);
        issue = self.message.iter().fold(issue, IssueBuilder::message);
        issue = issue.attach(self.files.upload(&client).await?);
        view::taken(&issue.send(lines).await?, context.json)
    }

    fn read(&self, issue: IssueBuilder, path: &Path) -> Result<Prepared> {
        match self.reading.read(path)? {
            OrderFile::Lines(table) => Ok((issue, table.lines())),
            OrderFile::Ubl(message) => from_ubl(issue, &message).with_context(|| {
                format!("{} is not a new order; use `keelhub order send`", path.display())
            }),
        }
    }

    async fn planned(
        &self,
        issue: IssueBuilder,
        client: &Client,
        library: &Selector,
    ) -> Result<Prepared> {
        let ((version, records), number) = (version(client, library).await?, &self.number);
        let planned = records::planned(&records, Some(&version), number)?
            .with_context(|| format!("{version} has no purchase_order with the id {number:?}"))?;
        Ok((issue.project(planned.project).title(planned.title), planned.lines))
    }
}

/// Fills in an order from a document, if that is a UBL Order.
pub fn from_ubl(issue: IssueBuilder, message: &ubl::Message) -> Option<Prepared> {
    let order = message.as_issue()?;
    let issue = issue.project(order.project).title(order.title);
    Some((issue.message(message.note()).document(message.source()), order.lines))
}

async fn pin(client: &Client, catalog: &Selector, lines: &mut [LineTerms]) -> Result<()> {
    let (version, records) = version(client, catalog).await?;
    for LineTerms { line, terms } in lines {
        let unpinned = terms.as_mut().filter(|t| t.pin.is_empty() && !t.product.is_empty());
        let Some(terms) = unpinned else { continue };
        let key = keys::item(Kind::Product, &terms.product);
        if records.get(&key)?.is_some() {
            terms.pin = version.reference(&key);
        } else {
            let product = &terms.product;
            output::warn(format!(
                "line {line} is not pinned: {version} has no product {product:?}"
            ));
        }
    }
    Ok(())
}

async fn version(client: &Client, library: &Selector) -> Result<(VersionId, Snapshot)> {
    let (version, records) = fetch::snapshot(client.pull(library)).await?;
    Ok((text::version(&version).parse()?, records))
}
